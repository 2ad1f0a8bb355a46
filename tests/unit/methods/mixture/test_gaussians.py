import numpy as np
import pytest

from histocover.methods.mixture.gaussians import Gaussians, regularization


def sums_of(pixels, cells):
    vectors = np.column_stack([np.ones(len(pixels)), pixels])
    parts = (vectors[cells == cell] for cell in range(cells.max() + 1))
    return np.array([(v.T @ v)[np.triu_indices(vectors.shape[1])] for v in parts])


def test_separability_follows_the_formula():
    pair = Gaussians(np.ones(2), np.array([[0.0], [2.0]]), np.array([[[1.0]], [[4.0]]]))
    bhattacharyya = 4 / (8 * 2.5) + np.log(2.5 / 2) / 2
    assert pair.separability()[0, 1] == pytest.approx(2 * (1 - np.exp(-bhattacharyya)))


def test_only_the_leading_features_set_the_regularization():
    pixels = np.array([[-1, 0], [1, 50], [-1, 0], [1, 50], [7, 0], [13, 0]])
    totals = sums_of(pixels, np.array([0, 0, 0, 0, 1, 1]))
    within = (4 * 1 + 2 * 9) / 6
    assert regularization(totals, np.array([True, False])) == pytest.approx([0.3 * within, 0.01])
