import numpy as np
import pytest
from scipy.stats import zscore

from cubes import counted
from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import DN_COUNT
from histocover.methods.mixture.gaussians import in_deviations
from histocover.methods.mixture.scaling import UNIT, band_scaler, texture_scaler
from histocover.methods.quantize import Levels


def pixels(spread):
    return np.random.default_rng(0).gamma(4, spread, 10_000).astype(int) + 5


def test_features_are_standardized_and_ignore_gain_and_offset():
    dn = np.random.default_rng(0).gamma(4, 20, 20_000).astype(np.uint16)
    plain, scaled = (band_scaler("b", histogram(g)).table()[g] for g in (dn, dn * 9 + 7000))
    assert abs(plain.astype(int) - scaled).max() <= 3
    for feature in (band_scaler, texture_scaler):
        layers = dn[None]
        cube = counted(layers, [feature("b", histogram(dn))], [Levels((0,))])
        assert in_deviations(cube.sums)[0] / dn.size == pytest.approx([1, 0, 1], abs=0.03)


def test_features_are_standardized_logarithms():
    dn = np.random.default_rng(0).gamma(4, 200, 20_000).astype(np.uint16)
    values, dark = dn.astype(float), np.quantile(dn, 0.01)
    for feature, curve in [
        (band_scaler, np.log(values - dark + 6 * (values.mean() - dark))),
        (texture_scaler, np.log(values**4 + 0.05 * np.median(values) ** 4)),
    ]:
        scaled = feature("band", histogram(dn)).table()[dn] / UNIT
        assert np.abs(scaled - zscore(curve)).mean() < 0.01  # The table is straight between knots.


def test_signed_and_unsigned_numbers_give_the_same_feature():
    unsigned, signed = (
        band_scaler("red", np.bincount(dn, minlength=DN_COUNT)).table()[dn]
        for dn in (pixels(200), pixels(200) + 2**15)
    )
    assert np.array_equal(unsigned, signed)
