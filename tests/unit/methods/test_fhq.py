"""FHQ and the four other quantizers, on histograms and arrays."""

import json
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import read_raster
from histocover.commands.arrays.quantize import compare_quantizers, quantize
from histocover.config.problems import validated
from histocover.config.quantize import Quantize
from histocover.errors import HistocoverError
from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import DN_COUNT, NODATA, Encoding
from histocover.methods.fhq.flexible import Coefficients, fhq_edges, levels_in_peak
from histocover.methods.fhq.histogram import WindowedHistogram
from histocover.methods.fhq.peaks import butterworth, find_peaks
from histocover.methods.quantize import COMPARED, QuantizeOptions, describe_levels, fit_levels

METHODS = [*COMPARED, "regrade", "none"]
OLINDA = "delivered/olinda-landsat7/L7_ETMs.tif"
AMAZON = "delivered/amazon-landsat5/LT52240631988227CUB02_B{}.TIF"


def counts_of(pixels, first=0, spacing=1):
    counts = np.zeros(DN_COUNT, np.int64)
    counts[first : first + len(pixels) * spacing : spacing] = np.rint(pixels)
    return counts


def bell(mean, sigma, pixels=1e6):
    return pixels * np.diff([NormalDist(mean, sigma).cdf(x - 0.5) for x in range(257)])


def described(counts, **settings):
    options = QuantizeOptions(**settings)
    return describe_levels(counts, Encoding(), options, fit_levels(counts, Encoding(), options))


def noise(mean=120, sigma=20):
    return np.random.default_rng(1).normal(mean, sigma, (300, 300))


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


@pytest.mark.parametrize(("order", "cutoff"), [(5, 30), (2, 16)])
@pytest.mark.parametrize("cycles", [8, 16, 30, 40])
def test_equation_4_damps_each_frequency(order, cutoff, cycles):
    wave = np.cos(2 * np.pi * cycles * np.arange(256) / 256)
    gain = 1 / (1 + (cycles / cutoff) ** (2 * order))
    assert butterworth(wave, order, cutoff)[96:160] == pytest.approx(gain * wave[96:160], abs=1e-3)


def test_a_spike_does_not_wrap_round_the_filter():
    assert np.abs(butterworth(np.eye(256)[255], 5, 30)[:64]).max() < 1e-6


def test_a_gaussian_has_its_inflection_points_at_one_sigma():
    found = described(counts_of(bell(120, 20)))
    assert found["peak"] == 120
    assert found["inflections"] == pytest.approx([100, 140], abs=0.6)
    assert found["f"] == pytest.approx(0.683, abs=0.015)
    widths, top = np.diff(found["edges"]), np.searchsorted(found["edges"], 120) - 1
    assert widths[top] in (3, 4)
    assert min(widths[1], widths[-2]) > 2 * widths[top]


def test_a_larger_a_gives_more_levels():
    counts = counts_of(bell(120, 25))
    more = described(counts, coefficients=Coefficients(a=40))["levels"]
    assert more > described(counts)["levels"] + 20


@pytest.mark.parametrize(
    ("water_share", "peak", "top"),
    [
        (0.3, "auto", 130),
        (0.3, "water", 20),
        (0.3, 25.0, 20),
        (0.8, "auto", 20),
        (0.8, "land", 130),
        (0.8, 150.0, 130),
    ],
)
def test_choosing_the_peak(water_share, peak, top):
    pixels = water_share * bell(20, 3) + (1 - water_share) * bell(130, 20)
    assert described(counts_of(pixels), peak=peak)["peak"] == top


def test_given_inflection_points_are_used():
    found = described(counts_of(bell(120, 20)), peak=(80.0, 160.0))
    assert found["inflections"] == [80, 160]
    assert found["f"] == pytest.approx(0.954, abs=0.002)


def test_given_inflection_points_set_the_width_and_the_middle_of_the_levels():
    found = described(counts_of(bell(120, 20)), peak=(70.0, 150.0))
    qw = 80 / (20 - 5 / (NormalDist(120, 20).cdf(150) - NormalDist(120, 20).cdf(70)))
    inside = [edge for edge in found["edges"] if 70 < edge < 150]
    assert inside == (np.ceil(110 + qw * np.arange(-6.5, 7)) - 0.5).tolist()


@pytest.mark.parametrize(
    ("mean", "pixels", "peaks"),
    [(112, 1e6, 1), (116, 1e6, 2), (200, 8e3, 1), (200, 12e3, 2)],
    ids=["valley at 55%", "valley at 40%", "0.8% of the pixels", "1.2% of the pixels"],
)
def test_a_second_peak_needs_a_deep_valley_and_enough_pixels(mean, pixels, peaks):
    band = WindowedHistogram.of(counts_of(bell(80, 10) + bell(mean, 10, pixels)))
    assert len(find_peaks(band, 5, 30)) == peaks


def test_the_window_leaves_out_a_percent_of_far_outliers():
    counts = counts_of(np.full(1001, 99), first=1000) + counts_of(np.ones(1000), first=50_000)
    # It reaches past the middle 96% of the pixels, 1020 to 1990, by their range.
    assert WindowedHistogram.of(counts).last == pytest.approx(1990 + 970, abs=3)


def test_errors_are_in_the_bands_units():
    counts, options = counts_of([1] * 100), QuantizeOptions("linear", 25)
    encoding = Encoding(0.1, -7)
    found = describe_levels(counts, encoding, options, fit_levels(counts, encoding, options))
    # Four grades lie 1.5, 0.5, 0.5 and 1.5 from their mean.
    assert found["error"] == pytest.approx(0.1)
    assert found["land_error"] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(
    ("path", "band"), [(OLINDA, 4), (OLINDA, 5), (AMAZON.format(4), 1), (AMAZON.format(5), 1)]
)
def test_two_peaked_real_bands_centre_on_land(data, path, band):
    counts = histogram(read_raster(data / path, band))
    water, found = np.argmax(counts), described(counts)
    assert water < 20, "the tallest peak is the water's"
    assert water < found["land"][0] < found["inflections"][0] < found["inflections"][1]
    assert found["f"] > 0.4
    assert found == described(counts, peak="land")
    assert described(counts, peak="water")["peak"] == pytest.approx(water, abs=1)


@pytest.mark.parametrize("spacing", [2, 3, 16, 250])
def test_an_even_comb_gives_the_levels_of_its_source(spacing):
    pixels = bell(120, 12) + bell(40, 3, 2e5)
    plain = fit_levels(counts_of(pixels), Encoding(), QuantizeOptions())
    comb = fit_levels(counts_of(pixels, spacing=spacing), Encoding(), QuantizeOptions())
    assert comb.starts == tuple(start * spacing for start in plain.starts)


@pytest.mark.parametrize("stretch", [0.7, 1.3, 1.5, 2.4, 37.7])
def test_an_uneven_comb_does_not_derail_it(stretch):
    found = described(histogram(np.rint(np.rint(noise(55, 12)) * stretch).astype(np.uint16)))
    assert np.divide(found["inflections"], stretch) == pytest.approx([43, 67], abs=12 / 2)
    assert found["f"] >= 0.5
    assert 20 <= found["levels"] <= 34


def test_a_ripple_on_the_peak_is_no_inflection_point():
    assert described(counts_of(bell(120, 30) + bell(125, 2, 4e4)))["f"] >= 0.5


def test_a_pile_of_saturated_pixels_is_no_peak():
    pixels = bell(120, 45)
    pixels[255] = 1.5e6
    assert described(counts_of(pixels))["peak"] == pytest.approx(120, abs=1)


@pytest.mark.parametrize(
    ("dtype", "gain", "offset", "outlier"),
    [
        ("uint16", 40, 7000, 65535),
        ("int16", 40, -6000, 32000),
        ("int32", 1e5, 0, -2e9),
        ("float32", 1e-3, -0.1, 1e30),
        ("float64", 1e-12, 0, -5),
    ],
)
def test_deep_data_with_outliers_is_quantized_like_bytes(dtype, gain, offset, outlier):
    band = (noise() * gain + offset).astype(dtype)
    band[0, :5] = outlier
    levels = quantize(band)
    assert 20 <= levels.max() <= 34
    assert (np.diff(levels.ravel()[np.argsort(band, axis=None)].astype(int)) >= 0).all()
    error = np.abs(quantize(band, means=True) - band)[(levels > 1) & (levels < levels.max())]
    assert error.mean() / gain < 1.3


def test_undeclared_fill_does_not_squeeze_a_float_band():
    band = (noise() / 1000).astype(np.float32)
    band[:30] = -9999
    assert np.unique(quantize(band)[30:]).size >= 20


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [np.uint8(0), np.uint16(65535), np.int16(-7), np.float32(0.3)])
def test_a_constant_band_is_one_level(method, value):
    band = np.full((3, 4), value)
    assert (quantize(band, method) == 1).all()
    assert quantize(band, method, means=True) == pytest.approx(band, rel=1e-4)


def test_nodata_is_level_0_and_changes_no_level():
    band = noise()
    wide = np.ma.masked_equal(np.pad(band, 40, constant_values=5), 5)
    wide[0, :2] = np.nan, -1
    assert (quantize(wide, nodata=-1) == np.pad(quantize(band), 40)).all()
    assert not quantize(np.full((2, 2), np.nan)).any()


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


def test_the_window_bounds_the_levels():
    band = np.arange(200, dtype=np.uint8)[None]
    expected = np.clip(np.ceil((band.astype(int) - 50) / 25), 1, 4)
    assert (quantize(band, "linear", 4, window=(50, 150)) == expected).all()


def test_equations_9_and_10_from_the_histogram_equal_those_from_the_pixels(data):
    band = read_raster(data / OLINDA, 4)
    found = described(histogram(band))
    assert np.mean(band < found["land"][1]) < 0.97 <= np.mean(band <= found["land"][1])
    land = (band >= found["land"][0]) & (band <= found["land"][1])
    for method, figures in compare_quantizers(band).items():
        levels = quantize(band, method)
        distance = np.zeros(band.shape)
        for level in np.unique(levels):
            distance[levels == level] = np.abs(band[levels == level] - band[levels == level].mean())
        assert figures["error"] == pytest.approx(distance.mean())
        assert figures["land_error"] == pytest.approx(distance[land].mean())
        assert figures["normalized_error"] == pytest.approx(distance.mean() / found["error"])


@given(
    st.dictionaries(
        st.integers(0, 40) | st.integers(0, NODATA - 1), st.integers(1, 10**9), max_size=30
    ),
    st.sampled_from(METHODS),
    st.none() | st.integers(2, 255),
    st.sampled_from(["auto", "land", "water"]),
)
def test_any_histogram_gives_ascending_levels_and_plain_figures(pixels, method, count, peak):
    counts = np.zeros(DN_COUNT, np.int64)
    counts[list(pixels)] = list(pixels.values())
    options = QuantizeOptions(method, count, peak=peak)
    levels = fit_levels(counts, Encoding(), options)
    assert levels.starts[0] == 0
    assert (np.diff(levels.starts) > 0).all()
    assert levels.count <= (255 if method in ("fhq", "none") else count or 255)
    stretched = fit_levels(counts, Encoding(), options, keep_skipped=True)
    assert stretched.error(counts) == pytest.approx(levels.error(counts))
    figures = describe_levels(counts, Encoding(), options, levels)
    assert sum(figures["histogram"]["counts"]) == counts.sum()
    json.dumps(figures, allow_nan=False)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"levels": 8}, "levels cannot be set for fhq"),
        ({"method": "linear", "peak": "land"}, "method linear cannot use it"),
        ({"lambda_": 0.5}, "lambda is for regrade"),
        ({"method": "regrade", "lambda_": 2}, "lambda: should be less"),
        ({"a": 10}, "twice b"),
        ({"c": 0, "d": 0}, "cannot both be 0"),
        ({"window": (9, 3)}, "window: should be"),
        ({"peak": 0.3}, "peak: 0.3 lies outside"),
    ],
)
def test_unusable_settings_are_refused(settings, reason):
    with pytest.raises(HistocoverError, match=reason):
        quantize(noise(), **settings)


@pytest.mark.parametrize(
    "typed", [{}, {"method": "regrade", "lambda": 0.4}, {"peak": {"nir": [3, 9], "red": "land"}}]
)
def test_a_written_section_reads_back_the_same(typed):
    section = validated(Quantize, typed)
    again = validated(Quantize, json.loads(section.model_dump_json()))
    assert [again.options(b) for b in ("nir", "red")] == [
        section.options(b) for b in ("nir", "red")
    ]
