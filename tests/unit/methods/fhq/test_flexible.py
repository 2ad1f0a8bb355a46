import numpy as np
import pytest

from histocover.methods.fhq.flexible import Coefficients, fhq_edges, levels_in_peak
from histocover.methods.fhq.histogram import WindowedHistogram
from histograms import bell, counts_of


@pytest.mark.parametrize(("f", "dnl"), [(1, 15), (0.625, 12), (0.5, 10), (0.3, 6), (0, 0)])
def test_equations_1a_and_1b(f, dnl):
    assert levels_in_peak(f, 20, 5) == pytest.approx(dnl)


def test_equation_1b_meets_1a_for_other_coefficients():
    assert levels_in_peak(0.5 - 1e-9, 40, 7) == pytest.approx(levels_in_peak(0.5, 40, 7))


def test_equation_2_gives_equal_levels_from_the_top_to_the_inflection_points():
    band = WindowedHistogram.of(counts_of(np.full(200, 50)))
    edges = fhq_edges(band, 80, (39.5, 164.5), Coefficients())
    qw = 125 / 12  # f = 0.625
    inside = edges[(edges > 39.5 - qw) & (edges < 164.5 + qw)]
    assert inside == pytest.approx(80 + qw * np.arange(-4.5, 9))


def test_dnl_is_not_rounded():
    edges = fhq_edges(
        WindowedHistogram.of(counts_of(np.full(200, 50))), 100, (39.5, 159.5), Coefficients()
    )
    top = np.searchsorted(edges, 100)
    assert edges[top] - edges[top - 1] == pytest.approx(120 / (20 - 5 / 0.6))


@pytest.mark.parametrize(("reach", "equal_levels"), [(24, 2), (26, 3)])
def test_region_a_ends_with_the_level_that_holds_the_inflection_point(reach, equal_levels):
    band = WindowedHistogram.of(counts_of(bell(128, 20)))
    edges = fhq_edges(band, 128, (68 + reach, 128 + reach), Coefficients(a=6, b=0))  # QW is 10.
    widths = np.diff(edges[edges > 128])
    assert np.isclose(widths, 10).sum() == equal_levels


def test_where_too_few_pixels_are_left_eqw_reaches_to_the_last():
    band = WindowedHistogram.of(counts_of([100] * 50 + [1] * 40))
    edges = fhq_edges(band, 24.5, (-0.5, 49.5), Coefficients(a=5, b=0))
    # The level up to 49.5 is 10 wide with 1,000 pixels, and the 40 after it reach to 89.5.
    assert np.diff(edges[edges > 39]) == pytest.approx([10, (10 + 40) / 2, (25 + 15) / 2])


@pytest.mark.parametrize(("c", "d"), [(1, 1), (1, 2), (1, 0), (0, 1)])
def test_equation_3_in_both_wings(c, d):
    pixels = np.rint(bell(128, 30)) + 1
    edges = fhq_edges(
        WindowedHistogram.of(counts_of(pixels)), 128, (98, 158), Coefficients(c=c, d=d)
    )
    fine = np.repeat(pixels, 1000) / 1000
    for cuts, density in ((edges + 0.5, fine), (255.5 - edges[::-1], fine[::-1])):
        first = np.searchsorted(cuts, 158)
        for inner, outer, following in (cuts[i - 1 : i + 2] for i in (first, first + 1)):
            last_level = density[round(inner * 1000) : round(outer * 1000)].sum()
            eqw = np.searchsorted(np.cumsum(density[round(outer * 1000) :]), last_level) / 1000
            qw = (c * (outer - inner) + d * eqw) / (c + d)
            assert following - outer == pytest.approx(qw, abs=0.01)
