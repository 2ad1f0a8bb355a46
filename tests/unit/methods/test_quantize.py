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
from histocover.methods.fhq.flexible import Coefficients
from histocover.methods.quantize import COMPARED, QuantizeOptions, describe_levels, fit_levels
from histograms import bell, counts_of, described, noise

METHODS = [*COMPARED, "regrade", "none"]
OLINDA = "delivered/olinda-landsat7/L7_ETMs.tif"
AMAZON = "delivered/amazon-landsat5/LT52240631988227CUB02_B{}.TIF"


def pixels(spread):
    return np.random.default_rng(0).gamma(4, spread, 10_000).astype(int) + 5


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
    figures = described(counts_of(bell(120, 20)), peak=(80.0, 160.0))
    assert figures["inflections"] == [80, 160]
    assert figures["f"] == pytest.approx(0.954, abs=0.002)


def test_given_inflection_points_set_the_width_and_the_middle_of_the_levels():
    figures = described(counts_of(bell(120, 20)), peak=(70.0, 150.0))
    qw = 80 / (20 - 5 / (NormalDist(120, 20).cdf(150) - NormalDist(120, 20).cdf(70)))
    inside = [edge for edge in figures["edges"] if 70 < edge < 150]
    assert inside == (np.ceil(110 + qw * np.arange(-6.5, 7)) - 0.5).tolist()


def test_errors_are_in_the_bands_units():
    counts, options = counts_of([1] * 100), QuantizeOptions("linear", 25)
    encoding = Encoding(0.1, -7)
    figures = describe_levels(counts, encoding, options, fit_levels(counts, encoding, options))
    # Four DNs lie 1.5, 0.5, 0.5 and 1.5 from their mean.
    assert figures["error"] == pytest.approx(0.1)
    assert figures["land_error"] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(
    ("path", "band"), [(OLINDA, 4), (OLINDA, 5), (AMAZON.format(4), 1), (AMAZON.format(5), 1)]
)
def test_two_peaked_real_bands_centre_on_land(data, path, band):
    counts = histogram(read_raster(data / path, band))
    water, figures = np.argmax(counts), described(counts)
    assert water < 20, "the tallest peak is the water's"
    assert water < figures["land"][0] < figures["inflections"][0] < figures["inflections"][1]
    assert figures["f"] > 0.4
    assert figures == described(counts, peak="land")
    assert described(counts, peak="water")["peak"] == pytest.approx(water, abs=1)


@pytest.mark.parametrize("spacing", [2, 3, 16, 250])
def test_an_even_comb_gives_the_levels_of_its_source(spacing):
    pixels = bell(120, 12) + bell(40, 3, 2e5)
    plain = fit_levels(counts_of(pixels), Encoding(), QuantizeOptions())
    comb = fit_levels(counts_of(pixels, spacing=spacing), Encoding(), QuantizeOptions())
    assert comb.starts == tuple(start * spacing for start in plain.starts)


@pytest.mark.parametrize("stretch", [0.7, 1.3, 1.5, 2.4, 37.7])
def test_an_uneven_comb_does_not_derail_it(stretch):
    figures = described(histogram(np.rint(np.rint(noise(55, 12)) * stretch).astype(np.uint16)))
    assert np.divide(figures["inflections"], stretch) == pytest.approx([43, 67], abs=12 / 2)
    assert figures["f"] >= 0.5
    assert 20 <= figures["levels"] <= 34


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


@pytest.mark.parametrize("spread", [8, 200])
def test_a_stray_pixel_leaves_the_levels(spread):
    clean, strayed = (
        fit_levels(np.bincount(dn, minlength=DN_COUNT), Encoding(), QuantizeOptions()).table()
        for dn in (pixels(spread), np.append(pixels(spread), 65534))
    )
    assert np.mean(clean[pixels(spread)] != strayed[pixels(spread)]) < 0.01
