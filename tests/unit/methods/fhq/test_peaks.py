import numpy as np
import pytest

from histocover.methods.fhq.histogram import WindowedHistogram
from histocover.methods.fhq.peaks import butterworth, find_peaks
from histograms import bell, counts_of, described


@pytest.mark.parametrize(("order", "cutoff"), [(5, 30), (2, 16)])
@pytest.mark.parametrize("cycles", [8, 16, 30, 40])
def test_equation_4_damps_each_frequency(order, cutoff, cycles):
    wave = np.cos(2 * np.pi * cycles * np.arange(256) / 256)
    gain = 1 / (1 + (cycles / cutoff) ** (2 * order))
    assert butterworth(wave, order, cutoff)[96:160] == pytest.approx(gain * wave[96:160], abs=1e-3)


def test_a_spike_does_not_wrap_round_the_filter():
    assert np.abs(butterworth(np.eye(256)[255], 5, 30)[:64]).max() < 1e-6


def test_a_gaussian_has_its_inflection_points_at_one_sigma():
    figures = described(counts_of(bell(120, 20)))
    assert figures["peak"] == 120
    assert figures["inflections"] == pytest.approx([100, 140], abs=0.6)
    assert figures["f"] == pytest.approx(0.683, abs=0.015)
    widths, top = np.diff(figures["edges"]), np.searchsorted(figures["edges"], 120) - 1
    assert widths[top] in (3, 4)
    assert min(widths[1], widths[-2]) > 2 * widths[top]


@pytest.mark.parametrize(
    ("mean", "pixels", "peaks"),
    [(112, 1e6, 1), (116, 1e6, 2), (200, 8e3, 1), (200, 12e3, 2)],
    ids=["valley at 55%", "valley at 40%", "0.8% of the pixels", "1.2% of the pixels"],
)
def test_a_second_peak_needs_a_deep_valley_and_enough_pixels(mean, pixels, peaks):
    band = WindowedHistogram.of(counts_of(bell(80, 10) + bell(mean, 10, pixels)))
    assert len(find_peaks(band, 5, 30)) == peaks


def test_a_ripple_on_the_peak_is_no_inflection_point():
    assert described(counts_of(bell(120, 30) + bell(125, 2, 4e4)))["f"] >= 0.5


def test_a_pile_of_saturated_pixels_is_no_peak():
    pixels = bell(120, 45)
    pixels[255] = 1.5e6
    assert described(counts_of(pixels))["peak"] == pytest.approx(120, abs=1)
