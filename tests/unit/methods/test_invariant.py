import numpy as np
import pytest
from scipy.stats import spearmanr

from histocover.methods.regrading.match import correlation, invariant_pixels

RANDOM = np.random.default_rng(0)
GROUND = RANDOM.gamma(6, 100, (4, 5000))
TARGET = GROUND.astype(np.uint16)
SOURCE = (GROUND * 1.4 + 200 + RANDOM.normal(0, 15, GROUND.shape)).astype(np.uint16)


def test_unmasked_cloud_is_left_out_and_the_ground_is_kept():
    cloudy = SOURCE.copy()
    cloudy[:, :750] = RANDOM.integers(4000, 6000, 750)
    invariant = invariant_pixels(cloudy, TARGET)
    assert invariant[:750].mean() < 0.02
    assert invariant[750:].mean() > 0.95
    assert invariant_pixels(TARGET, TARGET).all()


def test_the_correlation_is_spearmans():
    noisy = (SOURCE // 200 + RANDOM.integers(0, 5, SOURCE.shape)).astype(np.uint16)
    expected = np.mean([spearmanr(a, b).statistic for a, b in zip(noisy, TARGET, strict=True)])
    assert correlation(noisy, TARGET) == pytest.approx(expected, abs=1e-3)
    assert correlation(np.zeros_like(TARGET), TARGET) is None
