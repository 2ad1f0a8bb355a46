"""The names that release 0.1.0 suggested, which models of format 1 keep.

A config or a partial legend may refer to a class by its suggested name, so these rules are frozen.
"""

import numpy as np

from histocover.methods.covers import Look, first_that_fits
from histocover.methods.digital_numbers import Floats
from histocover.methods.reflectance import SUNLIGHT, VISIBLE, Bands

_LAND_REFLECTANCE = {"nir": 0.28, "swir1": 0.2}
_CANOPY_NDVI = 0.82


def first_looks(bands: Bands, units: str) -> list[Look] | None:
    """A look for each cluster, or None without the near infrared and a red or green band.

    The arguments are as in `covers.suggest_looks`.
    """
    if "nir" not in bands or not {"red", "green"} & bands.keys():
        return None
    calibrated = units == "reflectance"
    values = _without_haze(bands, units)
    nir = values["nir"]
    green = values["green" if "green" in values else "red"]
    longest = "swir1" if "swir1" in values else "nir"
    infrared = values[longest]
    visible = np.mean([values[name] for name in VISIBLE if name in values], axis=0)
    ndvi = _greenness(values, calibrated)

    # Without a scale, dark and bright can only mean darker and brighter than most clusters.
    land = {
        name: typical if calibrated else np.quantile(values[name], 0.65)
        for name, typical in _LAND_REFLECTANCE.items()
        if name in values
    }
    dark = np.maximum(infrared / land[longest], 0.6 * nir / land["nir"])
    bright = visible > (0.3 if calibrated else max(3 * np.median(visible), 0.8 * land["nir"]))
    absorbs = infrared < 0.5 * green
    # A closed canopy shades itself, so it is darker than grass that is as green.
    shade = infrared if longest == "swir1" else green
    leafy = ndvi > 0.55
    canopy = 1.5 * np.quantile(shade[leafy], 0.15) if leafy.any() else 0.0
    if calibrated and longest == "swir1":
        canopy = min(canopy, _LAND_REFLECTANCE["swir1"])
    rules = {
        Look.SNOW: bright & absorbs & (longest == "swir1"),
        Look.WATER: (absorbs & (nir < green)) | ((dark < 0.3) & (ndvi < 0.4)),
        Look.BRIGHT: bright & (ndvi < 0.3),
        # Asphalt is as dark, but it is brighter in the shortwave than in the near infrared.
        Look.WET: (dark < 0.55) & (ndvi < 0.6) & (infrared < 1.2 * nir),
        Look.DENSE: (ndvi > 0.6) & (shade <= canopy),
        Look.GRASS: leafy,
        Look.SPARSE: ndvi > 0.3,
    }
    return first_that_fits(rules)


def _without_haze(bands: Bands, units: str) -> dict[str, Floats]:
    """The common bands, roughly proportional to reflectance, and above 0.

    Uncalibrated numbers hold haze and an offset. Only part of the darkest value is taken off,
    because the darkest cluster of a desert is far from black.
    """
    values = {
        name: np.asarray(bands[name], np.float64) / (sunlight if units == "radiance" else 1)
        for name, sunlight in SUNLIGHT.items()
        if name in bands
    }
    if units != "reflectance":
        haze = min(values[name].min() for name in VISIBLE if name in values)
        for name, band in values.items():
            darkest = band.min() if name in VISIBLE else min(band.min(), haze)
            values[name] = band - (0.7 * darkest if darkest > 0 else darkest)
    floor = 1e-3 * max(band.max() for band in values.values())
    return {name: np.maximum(band, max(floor, 1e-12)) for name, band in values.items()}


def _greenness(values: Bands, calibrated: bool) -> Floats:
    """NDVI. With unknown gains, a clearly green cluster is taken to be a full canopy."""
    ratio = values["nir"] / values["red" if "red" in values else "green"]
    if not calibrated and ratio.max() > 2.5:
        full = (1 + _CANOPY_NDVI) / (1 - _CANOPY_NDVI)
        # Bare ground, at a ratio near 1, stays where it is.
        ratio = ratio ** (np.log(full) / np.log(ratio.max()))
    return (ratio - 1) / (ratio + 1)
