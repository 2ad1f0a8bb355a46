"""From the centres of clusters, in whatever units they came, to something like reflectance."""

from collections.abc import Mapping

import numpy as np

from histocover.methods.digital_numbers import Floats

Bands = Mapping[str, Floats]
"""For each layer's name, such as `nir`, `nir@wet` or `texture`, its mean in each cluster."""

VISIBLE = ("blue", "green", "red")
SUNLIGHT = {"blue": 1970, "green": 1830, "red": 1550, "nir": 1030, "swir1": 230, "swir2": 82}
"""Rounded solar irradiance in W/m²/µm. Radiance over it is proportional to reflectance."""

# The scales and offsets in which reflectance is usually stored.
_STORAGE = ((1, 0), (1000, 0), (10_000, 0), (10_000, 1000))
_LEAST_REFLECTANCE = 1e-3


def guess_scale_and_offset(bands: Bands, units: str) -> tuple[int, int] | None:
    """The usual scale and offset at which some cluster has a canopy's reflectance."""
    if units == "reflectance":
        return 1, 0
    if units != "radiance" and not 2 < max(band.max() for band in bands.values()) <= 255:
        for scale, offset in _STORAGE:
            nir, red = ((band - offset) / scale for band in (bands["nir"], reddest(bands)))
            if red.min() > -0.01 and ((nir > 0.18) & (nir < 0.65) & (red < 0.07)).any():
                return scale, offset
    return None


def reflectance(bands: Bands, scale: int, offset: int) -> dict[str, Floats]:
    """Above 0, so that ratios and logarithms exist."""
    return {
        name: np.maximum((band - offset) / scale, _LEAST_REFLECTANCE)
        for name, band in bands.items()
    }


def subtract_dark_object(bands: Bands, units: str, black: float) -> dict[str, Floats]:
    """Numbers of unknown scale and offset, made roughly proportional to reflectance, and above 0.

    This is dark object subtraction. No cluster is quite black, so the darkest keeps the share
    `black` of the near infrared of bright clusters.
    """
    if units == "radiance":
        bands = {name: band / SUNLIGHT[name] for name, band in bands.items()}
    elif _is_stretched(bands):
        bands = _unstretched(bands)
    haze = least_visible(bands)
    span = max(np.quantile(bands["nir"], 0.85) - haze, 0.1 * np.ptp(reddest(bands)), 1e-12)
    dark = black * span

    def zero(name: str) -> float:
        if name in VISIBLE:  # The darkest cluster is a canopy or water, and both are greenish.
            return float(bands[name].min() - dark * (1.3 if name == "green" else 1))
        # Without water, nothing is dark in the infrared.
        return float(min(haze - dark, bands[name].min() - dark / 2))

    return {name: band - zero(name) for name, band in bands.items()}


def reddest(bands: Bands) -> Floats:
    """The red band, or else the green."""
    return bands["red" if "red" in bands else "green"]


def least_visible(bands: Bands) -> float:
    """The lowest value of any cluster in any visible band."""
    return float(min(bands[name].min() for name in VISIBLE if name in bands))


def _is_stretched(bands: Bands) -> bool:
    """Whether every band fills a byte. Haze would keep a sensor's own visible numbers higher."""
    dark = all(bands[name].min() < 50 for name in VISIBLE if name in bands)
    return dark and all(150 < band.max() < 260 for band in bands.values())


def _unstretched(bands: Bands) -> dict[str, Floats]:
    """For a picture whose bands were each stretched to fill a byte, which loses their ratios."""
    lowest = 0.02 if bands["nir"].min() < 15 else 0.15  # Water, or else the darkest land.
    infrared = {name: lowest + (0.4 - lowest) * band / 255 for name, band in bands.items()}
    # The reddest cluster is taken to be soil, with 1.4 times as much near infrared as red.
    red = reddest(bands)
    gain = max(infrared["nir"][red.argmax()] / 1.4 - 0.03, 0.05) / red.max()
    # From canopy to soil, blue and green rise less than red.
    gains = {name: gain * (1 if name == "red" else 0.85) for name in VISIBLE if name in bands}
    return infrared | {name: 0.03 + band_gain * bands[name] for name, band_gain in gains.items()}
