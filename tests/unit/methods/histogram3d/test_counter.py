from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubes import LEVELS, SEEDS, counted, random_layers
from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import NODATA
from histocover.methods.histogram3d import cube as cube_module
from histocover.methods.mixture.scaling import Scaler


@given(SEEDS, st.integers(1, 300), st.integers(0, 300))
def test_the_cube_is_that_of_a_plain_loop_however_it_is_split(seed, pixels, cut):
    layers, features = random_layers(seed, pixels)
    tables, expected = [feature.table() for feature in features], Counter()
    for pixel in layers.T[layers[0] != NODATA]:
        place = [axis.table()[value] - 1 for axis, value in zip(LEVELS, pixel, strict=True)]
        vector = [1, *(int(table[value]) for table, value in zip(tables, pixel, strict=True))]
        expected[np.ravel_multi_index(place, (4, 2, 5))] += np.outer(vector, vector)
    cube = counted(layers[:, :cut], features) + counted(layers[:, cut:], features)
    assert cube.cells.tolist() == sorted(expected)
    assert cube.sums.tolist() == [expected[c][np.triu_indices(4)].tolist() for c in cube.cells]
    assert cube.coarsened((4, 2, 5), 6).sums.sum(axis=0).tolist() == cube.sums.sum(axis=0).tolist()


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(cube_module, "_MOST_NUMBERS", 100)
    with pytest.raises(HistocoverError, match="more than 10 occupied cells"):
        counted(*random_layers(0, 300))


def test_a_cell_of_many_extreme_pixels_does_not_overflow():
    feature = Scaler("band", (0, 1), (-4096, 4096))
    cube = counted(np.ones((1, 1000), np.uint16), [feature], LEVELS[:1])
    assert cube.sums.tolist() == [[1000, 1000 * 4096, 1000 * 4096**2]]
