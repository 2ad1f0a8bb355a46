"""Neither the type of the numbers nor one wild pixel changes what is found."""

import numpy as np
import pytest

from histocover.methods.digital_numbers import DN_COUNT, Encoding
from histocover.methods.mixture.scaling import band_scaler
from histocover.methods.quantize import QuantizeOptions, fit_levels


def pixels(spread):
    return np.random.default_rng(0).gamma(4, spread, 10_000).astype(int) + 5


def test_signed_and_unsigned_numbers_give_the_same_feature():
    unsigned, signed = (
        band_scaler("red", np.bincount(dn, minlength=DN_COUNT)).table()[dn]
        for dn in (pixels(200), pixels(200) + 2**15)
    )
    assert np.array_equal(unsigned, signed)


@pytest.mark.parametrize("spread", [8, 200])
def test_a_stray_pixel_leaves_the_levels(spread):
    clean, strayed = (
        fit_levels(np.bincount(dn, minlength=DN_COUNT), Encoding(), QuantizeOptions()).table()
        for dn in (pixels(spread), np.append(pixels(spread), 65534))
    )
    assert np.mean(clean[pixels(spread)] != strayed[pixels(spread)]) < 0.01
