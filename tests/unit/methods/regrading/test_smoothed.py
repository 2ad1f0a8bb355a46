"""Smoothed regrading against its definitions."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.commands.arrays.quantize import quantize
from histocover.methods.regrading.smoothed import (
    constant_padding,
    inverse_linear_padding,
    linear_regrading,
    smoothed_regrading,
    weighted_regrading,
)
from regradings import each_smoothing, histograms, noise, pairs

small = st.integers(1, 6).flatmap(histograms)


def cumulative(h, x):
    """D_h(x), exactly."""
    whole, part = divmod(x * len(h), 1)
    return Fraction(int(h[:whole].sum()) + (part * int(h[whole]) if part else 0), int(h.sum()))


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
