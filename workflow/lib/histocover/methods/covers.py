"""Guessing what covers the ground from the centres of clusters.

The rules are the textbook ones. Vegetation is dark in red and bright in the near infrared, and
water is dark in all of the infrared. A canopy shades itself, so trees are darker than grass that
is as green. Fields are smoother than woods, towns and rock, and a harvest interrupts their season.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.reflectance import (
    SUNLIGHT,
    VISIBLE,
    Bands,
    guess_scale_and_offset,
    least_visible,
    reddest,
    reflectance,
    subtract_dark_object,
)

_LAND_REFLECTANCE = {"nir": 0.28, "swir1": 0.2}
_CANOPY_SWIR1 = 0.15


class Cover(StrEnum):
    """A broad kind of land cover, which classes of different maps can be compared by."""

    WATER = "water"
    TREES = "trees"
    LOW = "low vegetation"
    BARE = "bare or built"
    SNOW = "snow or ice"
    CLOUD = "cloud or shadow"


class Look(StrEnum):
    """The name that is suggested for a cluster."""

    WATER = "Water"
    WET = "Wet or shaded"
    DENSE = "Dense vegetation"
    GREEN = "Vegetation"
    GRASS = "Grass or crops"
    SPARSE = "Sparse vegetation"
    BARE = "Bare or built"
    BRIGHT = "Bright ground or cloud"
    CLOUD = "Cloud"
    SNOW = "Snow or ice"

    @property
    def cover(self) -> Cover | None:
        """None for a look that several covers share."""
        return _COVERS.get(self)


_COVERS = {
    Look.WATER: Cover.WATER,
    Look.DENSE: Cover.TREES,
    Look.GRASS: Cover.LOW,
    Look.SPARSE: Cover.LOW,
    Look.BARE: Cover.BARE,
    Look.CLOUD: Cover.CLOUD,
    Look.SNOW: Cover.SNOW,
}
_PLAIN_NAMES = {
    Cover.WATER: ("open water", "lake", "river", "sea"),
    Cover.TREES: ("forest", "woodland", "tree cover"),
    Cover.LOW: ("grass", "grassland", "herbaceous", "pasture", "crops", "cropland"),
    Cover.BARE: ("bare", "bare soil", "barren", "rock", "sand", "urban", "built-up", "developed"),
    Cover.SNOW: ("snow", "ice"),
    Cover.CLOUD: ("cloud", "clouds", "shadow", "cloud shadow"),
}
COVER_OF_NAME = {name: cover for cover, names in _PLAIN_NAMES.items() for name in (cover, *names)}
"""The names of classes, in lower case, that leave no doubt of the cover."""


@dataclass(frozen=True)
class Limits:
    """The constants that were chosen on labelled scenes, by tests/benchmarks/covers.py."""

    green: float = 0.35
    """The least greenness of vegetation, where a full canopy has 1."""
    green_by_roughness: float = 0.3
    """How much more it needs for each unit of roughness."""
    shade: float = 0.25
    """The logarithm of how much brighter than the darkest canopies trees can be."""
    shade_by_nir: float = 0.6
    """Without a true shortwave reflectance: how much the near infrared adds to that brightness."""
    black: float = 0.15
    """Without a scale: the darkest cluster's brightness, as a share of bright near infrared."""


def suggest_looks(layers: Bands, units: str, limits: Limits | None = None) -> list[Look] | None:
    """A look for each cluster, or None without NDVI or the bands that make it.

    `layers` has each layer's (clusters,) means. `units` is "reflectance", "radiance", or any other
    word if the scale is unknown.
    """
    series = {name: _series(layers, name) for name in (*SUNLIGHT, "ndvi")}
    series = {name: values for name, values in series.items() if values.size}
    if "nir" in series and {"red", "green"} & series.keys():
        rules = _spectral_rules(series, layers.get("texture"), units, limits or Limits())
    elif "ndvi" in series and np.abs(series["ndvi"]).max() <= 10_000:
        rules = _ndvi_rules(series["ndvi"])
    else:
        return None
    if not rules:
        return None
    return first_that_fits(rules)


def first_that_fits(rules: dict[Look, Flags]) -> list[Look]:
    """For each cluster, the first look whose (clusters,) flags hold for it, or else BARE."""
    clusters = len(next(iter(rules.values())))
    return [
        next((look for look, fits in rules.items() if fits[cluster]), Look.BARE)
        for cluster in range(clusters)
    ]


def _series(layers: Bands, band: str) -> Floats:
    """(periods, clusters)."""
    periods = [means for name, means in layers.items() if name.partition("@")[0] == band]
    return np.array(periods, float)


def _spectral_rules(
    series: Bands, texture: Floats | None, units: str, limits: Limits
) -> dict[Look, Flags]:
    """The clusters that each look fits. The first that fits wins."""
    # Snow, bare fields and leafless woods say little, so a cluster is judged in its greener half.
    ndvi = _ndvi(series["nir"], reddest(series))
    in_leaf = ndvi >= np.median(ndvi, axis=0)
    bands = {name: np.average(series[name], 0, in_leaf) for name in SUNLIGHT if name in series}
    scale_and_offset = guess_scale_and_offset(bands, units)
    calibrated = scale_and_offset is not None
    if scale_and_offset:
        values, seasons = (
            reflectance(bands, *scale_and_offset),
            reflectance(series, *scale_and_offset),
        )
        harvested, greened = _harvested(seasons), _greened(seasons)
    else:  # NDVI has no scale either, so the seasons' limits cannot be applied.
        values = subtract_dark_object(bands, units, limits.black)
        harvested = greened = np.zeros(len(bands["nir"]), bool)

    nir, red = values["nir"], reddest(values)
    green = values.get("green", red)
    longest = "swir1" if "swir1" in values else "nir"
    infrared = values[longest]
    visible = np.mean([values[name] for name in VISIBLE if name in values], axis=0)
    # Haze and unknown gains flatten the ratio, so the greenest cluster counts as a full canopy,
    # if it is green enough to be one.
    ratio = np.log(nir / red)
    greenness = ratio / np.clip(ratio.max(), 1.8 if calibrated else 1.0, 2.6)

    # Without a scale, dark and bright can only mean darker and brighter than most clusters.
    land = {
        name: typical if calibrated else np.quantile(values[name], 0.65)
        for name, typical in _LAND_REFLECTANCE.items()
        if name in values
    }
    dark = np.maximum(infrared / land[longest], 0.6 * nir / land["nir"])
    bright = visible > (0.4 if calibrated else max(5 * np.median(visible), 0.8 * land["nir"]))
    white = bright & (greenness < 0.25) & (values.get("blue", green) > 0.85 * red)
    absorbs = infrared < 0.5 * green

    roughness = _roughness(texture, dark > 0.55)
    vegetated = greenness > limits.green + limits.green_by_roughness * roughness
    trees = vegetated & (_shade(values, greenness, calibrated, limits.shade_by_nir) < limits.shade)
    return {
        Look.SNOW: bright & absorbs & (nir > 0.6 * green),
        Look.WATER: (absorbs & (nir < green)) | ((dark < 0.3) & (greenness < 0.45)),
        Look.CLOUD: white & calibrated & (longest == "swir1"),
        Look.BRIGHT: white,
        # Asphalt is as dark, but it is brighter in the shortwave than in the near infrared.
        Look.WET: (dark < 0.55) & (greenness < 0.6) & (infrared < 1.2 * nir),
        Look.DENSE: trees & ~harvested,
        Look.GRASS: vegetated & (greenness > 0.6),
        Look.SPARSE: vegetated | greened,
    }


def _ndvi_rules(ndvi: Floats) -> dict[Look, Flags]:
    """NDVI alone tells trees from grass only where one stays green and the other does not."""
    if np.abs(ndvi).max() > 1.5:
        if np.abs(ndvi).max() <= 255:  # Bytes have no usual scale.
            return {}
        ndvi = ndvi / 10_000
    peak = ndvi.max(axis=0)
    return {
        Look.WATER: np.median(ndvi, axis=0) < -0.05,
        Look.GRASS: _interrupted(ndvi) & (peak > 0.5),
        Look.DENSE: (ndvi.min(axis=0) > 0.7) & (len(ndvi) > 2),
        Look.GREEN: peak > 0.5,
        Look.SPARSE: peak > 0.25,
    }


def _ndvi(nir: Floats, red: Floats) -> Floats:
    return (nir - red) / np.maximum(np.abs(nir) + np.abs(red), 1e-12)


def _roughness(texture: Floats | None, land: Flags) -> Floats:
    """The logarithm of the local deviation, over its median on land."""
    if texture is None or not land.any():
        return np.zeros(len(land))
    logarithm = np.log(np.maximum(texture, 1e-30)) / 2
    return np.clip(logarithm - np.median(logarithm[land]), -0.7, 0.7)


def _shade(bands: Bands, greenness: Floats, calibrated: bool, by_nir: float) -> Floats:
    """The logarithm of the brightness over that of the darkest canopies, where leaves absorb."""
    if not (leafy := greenness > 0.7).any():
        return np.full(len(leafy), np.inf)
    names = [name for name in ("green", "swir1") if name in bands] or ["red"]
    # Reflectance may be that at the top of the atmosphere, where haze evens out the canopies.
    haze = 0.7 * min(least_visible(bands), *(bands[name].min() for name in names)) * calibrated
    brightness = np.mean([np.log(bands[name] - haze) for name in names], axis=0)
    relative = brightness - np.quantile(brightness[leafy], 0.15)
    if calibrated and "swir1" in bands:
        # A scene may have no trees at all, which only a true reflectance can show.
        return (relative + np.log(bands["swir1"] / _CANOPY_SWIR1)) / 2
    # Grass scatters more of the near infrared than the trees beside it.
    return relative + by_nir * np.log(bands["nir"] / np.median(bands["nir"][greenness > 0.5]))


def _greened(seasons: Bands) -> Flags:
    """Whether ground is fully green in one of several periods."""
    ndvi = _ndvi(seasons["nir"], reddest(seasons))
    return (ndvi.max(axis=0) > 0.65) & (len(ndvi) > 1)


def _harvested(seasons: Bands) -> Flags:
    """Snow on a wood's floor lowers NDVI as a harvest does, so a snowy cluster is not judged."""
    red = reddest(seasons)
    snowy = (red > seasons.get("swir1", np.inf)).any(axis=0)
    return _interrupted(_ndvi(seasons["nir"], red)) & ~snowy


def _interrupted(ndvi: Floats) -> Flags:
    """Whether the season has two peaks, or ground lies bare while other ground stays green."""
    order = (np.arange(len(ndvi))[:, None] + ndvi.argmin(axis=0)) % len(ndvi)
    year = np.take_along_axis(ndvi, order, axis=0)
    peaks = np.minimum(np.maximum.accumulate(year), np.maximum.accumulate(year[::-1])[::-1])
    lowest = ndvi.min(axis=0)
    bared = (lowest < 0.35) & (ndvi.max(axis=0) > 0.6) & (lowest.max() > 0.55)
    return ((peaks - year).max(axis=0) > 0.25) | bared
