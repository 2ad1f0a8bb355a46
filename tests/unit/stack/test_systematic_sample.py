from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.stack import systematic_sample as lattice


@given(st.integers(3, 40), st.integers(3, 40), st.integers(0, 99))
def test_the_lattice_sample_is_the_same_under_any_tiling(rows, columns, seed):
    window, random = Window(-13, 6, 30, 47), np.random.default_rng(seed)
    layers = random.integers(0, 999, (2, *window.shape), np.uint16)
    layers[:, random.random(window.shape) < seed / 100] = NODATA
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lattice, "_MOST_PIXELS", 60)
        whole = lattice.SystematicSample.of(layers, window)
        tiles = (
            lattice.SystematicSample.of(layers[:, *b.within(window)], b)
            for b in window.blocks(rows, columns)
        )
        parts = reduce(add, tiles)
    assert whole.layers.shape[1] <= 60
    assert not (whole.places % whole.step).any()
    assert np.array_equal(layers[:, *(whole.places.T - window[:2]).T], whole.layers)
    assert sorted(np.vstack([parts.places, parts.layers]).T.tolist()) == (
        np.vstack([whole.places, whole.layers]).T.tolist()
    )
