"""Normalization and destriping, on histograms and arrays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from helpers import read_raster
from histocover.commands.arrays.match import destripe, match_histogram
from histocover.errors import HistocoverError
from histocover.methods.counts import detector_histograms
from histocover.methods.digital_numbers import DN_COUNT, NODATA
from histocover.methods.regrading.match import (
    MatchOptions,
    correlation,
    invariant_pixels,
    matching_table,
)
from regradings import each_smoothing, noise, pairs

GAINS = np.array([1, 1.08, 0.93, 1.04, 0.9, 0.97])
OFFSETS = np.array([0, 3, -2, -4, 2, 5])
RANDOM = np.random.default_rng(0)
GROUND = RANDOM.gamma(6, 100, (4, 5000))
TARGET = GROUND.astype(np.uint16)
SOURCE = (GROUND * 1.4 + 200 + RANDOM.normal(0, 15, GROUND.shape)).astype(np.uint16)


def striped(band):
    detector = np.arange(len(band))[:, None] % 6
    return np.rint(band * GAINS[detector] + OFFSETS[detector]).clip(0, 255).astype(np.uint8)


def striping(image, truth):
    """How far the detectors disagree about the same true value, as an RMS over the pixels."""
    cell = truth.astype(int) * 6 + np.arange(len(truth))[:, None] % 6

    def mean_by(group):
        group = group.ravel()
        return np.bincount(group, image.ravel())[group] / np.bincount(group)[group]

    return np.sqrt(np.mean((mean_by(cell) - mean_by(truth)) ** 2))


@each_smoothing
@given(pairs(), st.integers(0, NODATA - 12), st.floats(0, 1))
def test_a_matching_table_is_monotone_and_keeps_nodata_apart(smoothing, pair, shift, lambda_):
    source, target = np.zeros((2, DN_COUNT), np.int64)
    source[100 : 100 + pair[0].size], target[shift : shift + pair[1].size] = pair
    table = matching_table(source, target, MatchOptions(smoothing, lambda_)).astype(int)
    assert (np.diff(table) >= 0).all()
    assert table[NODATA - 1] < table[NODATA] == NODATA


def test_dns_beyond_those_seen_follow_the_gain():
    source, target = np.zeros((2, DN_COUNT), np.int64)
    source[100:200], target[1000:1300:3] = 1, 1
    table = matching_table(source, target, MatchOptions())
    assert table[[90, 150, 210]].tolist() == [970, 1150, 1330]


def test_matching_undoes_a_monotone_change():
    truth = np.rint(noise(100, 20)).astype(np.uint16)
    assert (match_histogram(truth**2 + 5, truth) == truth).all()


@each_smoothing
@pytest.mark.parametrize("kinds", [("uint16", "uint16"), ("int16", "uint16"), ("f4", "f8")])
def test_lambda_leads_from_the_reference_back_to_the_band(smoothing, kinds):
    band, reference = noise(900, 150).astype(kinds[0]), noise(1200, 220, 1).astype(kinds[1])
    full, half, none = (
        match_histogram(band, reference, lambda_=x, smoothing=smoothing if x else None)
        for x in (0, 0.5, 1)
    )
    shares = [0.01, 0.3, 0.5, 0.9]
    assert np.quantile(full, shares) == pytest.approx(np.quantile(reference, shares), abs=2)
    assert band.mean() + 1 < half.mean() < full.mean() - 1
    assert np.abs(none - band.astype(float)).max() <= 0.5


def test_matching_to_other_units():
    reference = noise(0.2, 0.03, 1).astype(np.float32)
    matched = match_histogram(noise(9000, 500).astype(np.uint16), reference)
    assert matched.dtype == np.float32
    assert (matched.mean(), matched.std()) == pytest.approx(
        (reference.mean(), reference.std()), 1e-3
    )


def test_nodata_stays_and_no_pixel_becomes_nodata():
    band = np.ma.masked_equal(np.array([[9, 1, 2, 3, 77]], np.uint8), 77)
    matched = match_histogram(band, np.array([[5, 15, 25]], np.uint8), nodata=9)
    assert matched.data.tolist() == [[9, 5, 15, 25, 77]]
    assert (matched.mask == band.mask).all()
    ramp = np.arange(200, dtype=np.uint8)[None]
    halfway = match_histogram(ramp[:, :90], ramp[:, 110:], smoothing="iii", lambda_=0.5, nodata=100)
    assert halfway.min() < 100 < halfway.max()
    assert 100 not in halfway


@given(st.integers(1, 7), st.integers(0, 20), st.integers(1, 9))
def test_each_row_counts_for_its_detector(detectors, top, rows):
    dn = np.random.default_rng(0).integers(0, 5, (rows, 4)).astype(np.uint16)
    slow = np.zeros((detectors, 5), int)
    for (row, _), value in np.ndenumerate(dn):
        slow[(top + row) % detectors, value] += 1
    assert (detector_histograms(dn, detectors, top)[:, :5] == slow).all()


@pytest.mark.parametrize("to", ["mean", 1])
@pytest.mark.parametrize("band", range(1, 7))
def test_simulated_stripes_leave_a_real_band(data, band, to):
    truth = read_raster(data / "delivered/olinda-landsat7/L7_ETMs.tif", band)
    before = striped(truth)
    after = destripe(before, 6, to=to)
    assert striping(after, truth) <= 0.15 * striping(before, truth)
    assert after.std() == pytest.approx((truth if to == 1 else before).std(), rel=0.02)
    if to == 1:
        assert (after[::6] == before[::6]).all()


def test_what_cannot_be_matched_is_refused():
    band = noise(100, 10)
    band[::6] = np.nan
    for call, reason in [
        (lambda: destripe(band, 6, to=1), "Detector 1 has only nodata"),
        (lambda: destripe(band, 6, to=7), "no detector 7"),
        (lambda: destripe(band[:3], 6), "fewer rows"),
        (lambda: destripe(band, 6, smoothing="v"), "no effect while lambda is 0"),
        (lambda: match_histogram(band, band[:1]), "reference is all nodata"),
    ]:
        with pytest.raises(HistocoverError, match=reason):
            call()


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
