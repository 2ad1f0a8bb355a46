"""When imagery is said to suit a saved model poorly."""

import numpy as np
import pytest

from histocover.report.summary.warnings import most_unfamiliar


@pytest.mark.parametrize("pixels", [300, 3000, 10_000, 300_000])
@pytest.mark.parametrize("p", [1, 3])
def test_new_pixels_of_the_same_ground_suit_a_model_of_any_size_and_others_do_not(pixels, p):
    random = np.random.default_rng(0)

    def cells(centre):
        levels = random.normal(centre, 5, (3, pixels)).astype(int)
        return np.ravel_multi_index(levels, (80,) * 3, mode="clip")

    fitted, counts = np.unique(cells(30), return_counts=True)
    same, other = (1 - np.isin(cells(centre), fitted[counts >= p]).mean() for centre in (30, 45))
    assert same <= most_unfamiliar(counts, p) <= other
