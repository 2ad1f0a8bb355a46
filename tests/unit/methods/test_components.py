import numpy as np
import pytest

from histocover.methods.components import ENCODING, Components
from histocover.methods.counts import histogram
from histocover.methods.mixture.scaling import UNIT, Scaler, band_scaler


def series(random, pixels=3000):
    """Three periods of two bands, which one hidden factor drives; the second period against it."""
    factor = random.normal(0, 300, pixels) * np.repeat([1, -1, 1], 2)[:, None]
    return (5000 + factor + random.normal(0, 30, (6, pixels))).astype(np.uint16)


def test_components_are_the_principal_ones():
    layers = series(np.random.default_rng(0))
    scales = [band_scaler("band", histogram(layer)) for layer in layers]
    found = Components.of(scales, layers, np.zeros(3000, np.uint16), 2)
    numbers = np.array([s.table()[layer] for s, layer in zip(scales, layers, strict=True)]) / UNIT
    spreads = np.linalg.svd(numbers - numbers.mean(1, keepdims=True))[1] / np.sqrt(3000)
    dn = found.to_dn(layers)
    assert ENCODING.values(dn).std(axis=1) == pytest.approx(spreads, abs=0.002)
    assert found.layers_at(dn[:, 7]) == pytest.approx(layers[:, 7], abs=4)


def test_a_filled_gap_gets_the_components_that_the_clear_pixel_has():
    layers, gaps = series(np.random.default_rng(0)), np.repeat(np.uint16([0, 2]), [2000, 1000])
    patched = layers.copy()
    patched[2:4, 2000:] = layers[:2, 2000:]
    scales = [band_scaler("band", histogram(layer)) for layer in layers]
    found = Components.of(scales, patched, gaps, 2)
    true, mended, naive = (
        ENCODING.values(found.to_dn(*given)[0, 2000:])
        for given in ((layers,), (patched, gaps), (patched,))
    )
    assert np.abs(mended - true).mean() < 0.1 < 1 < np.abs(naive - true).mean()


def test_components_follow_the_spread_of_the_sample_wherever_its_mean_lies():
    spread, noise = np.random.default_rng(0).normal(0, [[60], [5]], (2, 3000))
    layers = np.array([5600 + spread + noise, 5600 - spread + noise]).astype(np.uint16)
    scales = [Scaler("band", (4000, 6000), (-4 * UNIT, 4 * UNIT))] * 2
    first = Components.of(scales, layers, np.zeros(3000, np.uint16), 2).weights[0]
    assert np.divide(first[0], first[1]) == pytest.approx(-1, abs=0.02)
