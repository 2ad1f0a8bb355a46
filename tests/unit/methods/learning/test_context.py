"""The kernels of a pixel's neighbourhood, beside slow twins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.methods.learning.context import HALO, WINDOWS, context, stacked

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 4), st.integers(1, 9))
def test_context_is_the_mean_and_variance_of_each_windows_valid_pixels(seed, rows, columns):
    random, shape = np.random.default_rng(seed), (rows + 2 * HALO, columns + 2 * HALO)
    valid = random.random(shape) < 0.7
    valid[HALO:-HALO, HALO:-HALO] = True
    layer = (random.integers(-2047, 2048, shape) * valid).astype(np.int32)
    means, variances = context(layer[None], layer[None], valid)
    for row, column in np.ndindex(rows, columns):
        assert means[0, row, column] == layer[row + HALO, column + HALO]
        for place, side in enumerate(WINDOWS):
            at = tuple(slice(n + HALO - side // 2, n + HALO + side // 2 + 1) for n in (row, column))
            values = layer[at][valid[at]]
            assert means[1 + place, row, column] == pytest.approx(values.mean(), abs=0.01)
            assert variances[place, row, column] == pytest.approx(values.var(), abs=2)


def test_the_logarithm_is_exact_at_powers_of_two_and_near_between():
    def logarithm(values):
        rows = values[None]
        own, found, other = stacked(rows, rows / 2, -rows, np.float32([0]))
        assert np.array_equal([own, other], [values, -values])
        return found + 1

    assert logarithm(np.float32([0.25, 1, 1024])).tolist() == [-2, 0, 10]
    values = np.geomspace(1, 1e7, 500, dtype=np.float32)
    assert np.abs(logarithm(values) - np.log2(values)).max() < 0.09
