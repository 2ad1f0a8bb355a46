import numpy as np
import pytest

from histocover.commands.arrays.quantize import quantize
from histograms import noise


def test_the_four_other_methods_follow_their_equations():
    band = np.rint(noise()).astype(np.uint8)
    values, low, high = band.astype(int), int(band.min()), int(band.max())
    place = (values - low) / (high - low)
    assert (quantize(band, "linear", 10) == np.maximum(np.ceil(place * 10), 1)).all()
    assert np.abs(quantize(band, "scale", 10) - (1 + 9 * place)).max() <= 0.5
    darker = (np.searchsorted(np.sort(values, axis=None), values)) / band.size
    assert (quantize(band, "equalize", 10) == np.floor(darker * 10) + 1).all()
    skewed = quantize(np.exp(noise() / 40), "normal", 6)
    shares = np.bincount(skewed.ravel())[1:] / band.size
    assert shares == pytest.approx([0.0215, 0.1363, 0.3423, 0.3423, 0.1363, 0.0215], abs=0.002)
