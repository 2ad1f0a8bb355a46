"""Smoothed regrading and its three uses, on histograms and arrays."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import read_raster
from histocover.commands.arrays.match import destripe, match_histogram
from histocover.commands.arrays.quantize import quantize
from histocover.errors import HistocoverError
from histocover.methods.counts import detector_histograms
from histocover.methods.digital_numbers import DN_COUNT, NODATA
from histocover.methods.regrading.match import MatchOptions, matching_table
from histocover.methods.regrading.smoothed import (
    constant_padding,
    inverse_linear_padding,
    linear_regrading,
    smoothed_regrading,
    weighted_regrading,
)

each_smoothing = pytest.mark.parametrize("smoothing", ["i", "ii", "iii", "iv", "v"])
GAINS = np.array([1, 1.08, 0.93, 1.04, 0.9, 0.97])
OFFSETS = np.array([0, 3, -2, -4, 2, 5])


def histograms(size):
    pixels = st.integers(0, 9) | st.integers(0, 10**6)
    return st.lists(pixels, min_size=size, max_size=size).filter(any).map(np.array)


def pairs():
    return st.integers(1, 12).flatmap(lambda n: st.tuples(*[histograms(n)] * 2))


def cumulative(h, x):
    """D_h(x), exactly."""
    whole, part = divmod(x * len(h), 1)
    return Fraction(int(h[:whole].sum()) + (part * int(h[whole]) if part else 0), int(h.sum()))


def noise(mean, sigma, seed=0):
    return np.random.default_rng(seed).normal(mean, sigma, (240, 200))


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


small = st.integers(1, 6).flatmap(histograms)


@given(small, small, st.integers(1, 5))
def test_theorem_2_against_exhaustive_search(f, g, m):
    wanted = np.array([float(cumulative(g, Fraction(k, m))) for k in range(1, m + 1)])

    def distance(table, p):
        return np.linalg.norm(np.cumsum(np.bincount(table, f, m)) / f.sum() - wanted, p)

    for p in (1, 2, np.inf):
        best = min(distance(each, p) for each in combinations_with_replacement(range(m), f.size))
        assert distance(weighted_regrading(f, g, m), p) <= best + 1e-12


@given(small, small, st.integers(1, 9))
def test_equation_5_in_exact_arithmetic(f, g, m):
    middles = [cumulative(f, Fraction(2 * j + 1, 2 * f.size)) for j in range(f.size)]
    reached = [cumulative(g, Fraction(k + 1, m)) for k in range(m)]
    expected = [next(k for k in range(m) if middle <= reached[k]) for middle in middles]
    assert weighted_regrading(f, g, m).tolist() == expected


@given(st.integers(1, 300), st.integers(1, 300))
def test_the_linear_regrading(n, m):
    expected = [math.ceil(Fraction(2 * j - 1, 2) * m / n) for j in range(1, n + 1)]
    assert (linear_regrading(n, m) + 1).tolist() == expected


@each_smoothing
@given(pairs(), st.integers(1, 20), st.floats(0, 1))
def test_regradings_are_monotone(smoothing, pair, m, lambda_):
    table = smoothed_regrading(*pair, m, smoothing, lambda_)
    assert table.size == pair[0].size
    assert (np.diff([0, *table, m - 1]) >= 0).all()


@each_smoothing
@given(pairs(), st.integers(1, 20))
def test_lambda_0_is_the_plain_match(smoothing, pair, m):
    assert (smoothed_regrading(*pair, m, smoothing, 0) == weighted_regrading(*pair, m)).all()


@each_smoothing
def test_the_formulas_tend_to_both_ends(smoothing):
    f, g = np.random.default_rng(0).integers(100, 1000, (2, 41))
    assert (smoothed_regrading(f, g, 15, smoothing, 1e-300) == weighted_regrading(f, g, 15)).all()
    assert (smoothed_regrading(f, g, 15, smoothing, 1 - 1e-9) == linear_regrading(41, 15)).all()


@each_smoothing
@given(pairs(), st.integers(1, 20))
def test_lambda_1_is_linear(smoothing, pair, m):
    assert (smoothed_regrading(*pair, m, smoothing, 1) == linear_regrading(pair[0].size, m)).all()


@pytest.mark.parametrize(
    ("smoothing", "f_lambda", "g_lambda"),
    [
        ("i", [8, 0, 0, 8], [2, 9, 3, 2]),
        ("ii", [6, 3, 1, 6], [0, 12, 4, 0]),
        ("iii", [7, 1, 1, 7], [1, 10, 4, 1]),
    ],
)
def test_the_linear_smoothings_blend_histograms_of_equal_totals(smoothing, f_lambda, g_lambda):
    table = smoothed_regrading(
        np.array([1, 0, 0, 1]), np.array([0, 30, 10, 0]), 99, smoothing, 0.25
    )
    assert (table == weighted_regrading(np.array(f_lambda), np.array(g_lambda), 99)).all()


def test_constant_padding():
    assert constant_padding(np.array([0.0, 12, 4, 0]), 0.25).tolist() == [2.25, 12, 4, 2.25]


@given(st.integers(1, 12).flatmap(histograms), st.floats(0, 100))
def test_inverse_linear_padding_equals_its_definition(h, c):
    h = h / h.sum()
    slow = [max(x / (1 + c * x * abs(i - j)) for i, x in enumerate(h)) for j in range(h.size)]
    assert inverse_linear_padding(h, c) == pytest.approx(slow)


@pytest.mark.parametrize(("m", "c"), [(200, 200), (1000, 256)])
def test_smoothing_v_pads_with_the_documented_constant(m, c):
    """c = -ln(λ) min(m, 256) / |h|, here with ln(λ) = -0.01."""
    f, g = np.array([900, 0, 0, 5, 0, 95]), np.array([0, 3, 40, 0, 0, 7])
    padded = [
        np.max(h / (1 + 0.01 * c / h.sum() * h * abs(np.arange(6)[:, None] - np.arange(6))), axis=1)
        for h in (f, g)
    ]
    table = smoothed_regrading(f, g, m, "v", math.exp(-0.01))
    assert table.tolist() == weighted_regrading(*padded, m).tolist()


@each_smoothing
def test_enhancement_runs_from_equal_counts_to_equal_widths(smoothing):
    band = np.rint(noise(2000, 300)).astype(np.uint16)
    flat, between, linear = (
        quantize(band, "regrade", 10, window=(1000, 2999), smoothing=smoothing, lambda_=lambda_)
        for lambda_ in (0, 0.5, 1)
    )
    assert np.bincount(flat.ravel())[1:] == pytest.approx([band.size / 10] * 10, rel=0.02)
    assert (linear == np.clip((band.astype(int) - 1000) // 200 + 1, 1, 10)).all()
    assert linear.std() < between.std() < flat.std()


@each_smoothing
@given(pairs(), st.integers(0, NODATA - 12), st.floats(0, 1))
def test_a_matching_table_is_monotone_and_keeps_nodata_apart(smoothing, pair, shift, lambda_):
    source, target = np.zeros((2, DN_COUNT), np.int64)
    source[100 : 100 + pair[0].size], target[shift : shift + pair[1].size] = pair
    table = matching_table(source, target, MatchOptions(smoothing, lambda_)).astype(int)
    assert (np.diff(table) >= 0).all()
    assert table[NODATA - 1] < table[NODATA] == NODATA


def test_grades_beyond_those_seen_follow_the_gain():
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
    for (row, _), grade in np.ndenumerate(dn):
        slow[(top + row) % detectors, grade] += 1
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
