"""Colours that resemble the ground and can be told apart.

Each class has an ideal colour, and takes the nearest one that is far enough from those already
taken. Distances are in Ottosson's Oklab, where about 0.02 is just noticeable.
"""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from histocover.methods.covers import Cover, Look
from histocover.methods.digital_numbers import Floats
from histocover.methods.reflectance import VISIBLE, Bands

# From the darkest to the brightest cluster of each look.
_RAMPS = {
    Look.WATER: ("#1d4f91", "#3579bd", "#7fb8dd"),
    Look.WET: ("#35666b", "#4f8f8b", "#86b5ab"),
    Look.DENSE: ("#123f24", "#26703a", "#4f9c48"),
    Look.GRASS: ("#6f9c3d", "#9cc65a", "#c9e58c"),
    Look.GREEN: ("#3f7d4e", "#66a368", "#9ccb94"),
    Look.SPARSE: ("#938a4c", "#c9bc6c", "#efe2a0"),
    Look.BARE: ("#85604f", "#c08a6c", "#e6bfa6"),
    Look.BRIGHT: ("#c9c0bb", "#e6ddd5", "#f7f1e8"),
    Look.CLOUD: ("#9d8fc4", "#bfb0e3", "#dccff5"),  # White or grey would pass for nodata.
    Look.SNOW: ("#c3dbe8", "#dcedf5", "#f2fbff"),
}
_TO_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
# A lighter or darker green still reads as vegetation; another hue does not.
_COST_OF_CHANGE = np.array([1.0, 1.6, 1.6])
_TELLING = np.array([0.5, 1.0, 1.0])
# Bands rise and fall together, so a composite's own colours are nearly grey. This factor times
# their lightness adds colour, but little to dark clusters, whose hue is mostly haze.
_MORE_VIVID = 3


def oklab(colours: Sequence[str]) -> Floats:
    """(colours, 3): the lightness and the two colour axes of each '#rrggbb'."""
    channels = [list(bytes.fromhex(colour[1:])) for colour in colours]
    return _from_srgb(np.array(channels).reshape(-1, 3) / 255)


def cluster_colours(bands: Bands, looks: Sequence[Look] | None) -> list[str]:
    """A colour for each cluster: by its look, or else as a composite of the bands shows it."""
    return distinct_colours(_composite(bands) if looks is None else _by_look(bands, looks))


def cover_colour(cover: Cover) -> str:
    """The '#rrggbb' in the middle of the cover's ramp."""
    return next(ramp[1] for look, ramp in _RAMPS.items() if look.cover is cover)


def change_colours(moves: Sequence[tuple[str, str]]) -> list[str]:
    """For moves from one colour to another: the new one, pushed further from the old."""
    old, new = (oklab([move[side] for move in moves]) for side in (0, 1))
    ideals = new + (new - old) / 3
    ideals[:, 0] = ideals[:, 0].clip(0.4, 0.75)  # Unchanged ground is pale.
    return distinct_colours(ideals)


def most_typical(colours: Sequence[str]) -> str:
    """The '#rrggbb' that is nearest to the mean of them all."""
    points = oklab(colours)
    return colours[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]


def distinct_colours(ideals: Floats) -> list[str]:
    """A '#rrggbb' near each of these (colours, 3) Oklab points, and apart from the others.

    The first ones come nearest to their ideals.
    """
    channels, choices = _choices()
    spacing = min(0.09, 0.17 / max(len(ideals), 1) ** (1 / 3))
    clearance = np.full(len(choices), np.inf)
    taken = []
    for ideal in ideals:
        cost = np.linalg.norm((choices - ideal) * _COST_OF_CHANGE, axis=1)
        best = np.where(clearance >= min(spacing, clearance.max()), cost, np.inf).argmin()
        clearance = np.minimum(clearance, np.linalg.norm(choices - choices[best], axis=1))
        taken.append("#" + channels[best].tobytes().hex())
    return taken


def colour_near(ideal: str, taken: Sequence[str]) -> str:
    """The '#rrggbb' nearest to `ideal` of those that can be told from all that are taken."""
    channels, choices = _choices()
    clearance = _clearance(tuple(taken))
    cost = np.linalg.norm((choices - oklab([ideal])) * _COST_OF_CHANGE, axis=1)
    is_apart = clearance >= min(_named_spacing(len(taken) + 1), clearance.max())
    return "#" + channels[np.where(is_apart, cost, np.inf).argmin()].tobytes().hex()


def _named_spacing(count: int) -> float:
    """The `unlikeness` that the colours of so many named classes should have."""
    return min(0.1, 0.17 / count ** (1 / 3))


def unlikeness(colours: Sequence[str], others: Sequence[str]) -> Floats:
    """(colours, others): distances in which lightness counts less, as a shade is no new colour."""
    return np.linalg.norm((oklab(colours)[:, None] - oklab(others)) * _TELLING, axis=2)


@functools.lru_cache(maxsize=8)
def _clearance(taken: tuple[str, ...]) -> Floats:
    """Each choice's `unlikeness` to the nearest of these.

    Classes get their colours in turn, so that of all but the last is mostly remembered.
    """
    choices = _choices()[1]
    if not taken:
        return np.full(len(choices), np.inf)
    offsets = (choices - oklab(taken[-1:])) * _TELLING
    return np.minimum(_clearance(taken[:-1]), np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))


def _by_look(bands: Bands, looks: Sequence[Look]) -> Floats:
    shown = [name for name in ("green", "red", "nir", "swir1") if name in bands]
    brightness = sum(_stretched(bands[name]) for name in shown) + np.zeros(len(looks))
    ideals = np.zeros((len(looks), 3))
    for look in set(looks):
        members = np.flatnonzero([cluster_look is look for cluster_look in looks])
        rank = brightness[members].argsort(kind="stable").argsort()
        along = (rank + 0.5) / len(members)
        for axis, stops in enumerate(oklab(_RAMPS[look]).T):
            ideals[members, axis] = np.interp(along, (0.1, 0.5, 0.9), stops)
    return ideals


def _composite(bands: Bands) -> Floats:
    """True colour if it can be had. Else the last, middle and first third of the bands.

    For bands in order of wavelength that is the usual SWIR, NIR, visible composite.
    """
    if all(name in bands for name in VISIBLE):
        channels = _with_hues_kept(np.stack([bands[name] for name in VISIBLE[::-1]], axis=1))
    else:
        listed = list(bands.values())
        middle = len(listed) // 2
        groups = [listed[middle + 1 :], [listed[middle]], listed[:middle]]
        stretched = [[_stretched(band) for band in group or listed] for group in groups]
        means = [np.mean(group, axis=0) for group in stretched]
        channels = np.stack(means, axis=1)
    colours = _from_srgb(0.2 + 0.75 * channels)
    colours[:, 1:] *= _MORE_VIVID * colours[:, :1]
    return colours


def _with_hues_kept(channels: Floats) -> Floats:
    """From 0 to 1, by one curve that brightens the middle. Ranks would turn green to brown."""
    spans = np.ptp(channels, axis=0)
    scaled = (channels - channels.min(axis=0)) / np.where(spans > 0, spans, 1)
    middle = max(float(np.median(scaled.mean(axis=1))), 0.05)
    return np.log1p(scaled / middle) / np.log1p(1 / middle)


def _stretched(values: Floats) -> Floats:
    """From 0 to 1, half by value and half by rank, so that one cloud does not darken the rest."""
    distinct, rank = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        return np.full(len(values), 0.5)
    return ((values - distinct[0]) / np.ptp(distinct) + rank / (len(distinct) - 1)) / 2


def _from_srgb(channels: Floats) -> Floats:
    linear = np.where(channels > 0.04045, ((channels + 0.055) / 1.055) ** 2.4, channels / 12.92)
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_OKLAB.T


@functools.cache
def _choices() -> tuple[NDArray[np.uint8], Floats]:
    """Colours fit for a map: not garish, and neither the black nor the white of nodata."""
    steps = np.arange(7, 256, 8, dtype=np.uint8)
    channels = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(-1, 3)
    points = _from_srgb(channels / 255)
    is_usable = (np.hypot(points[:, 1], points[:, 2]) < 0.16) & (abs(points[:, 0] - 0.62) < 0.35)
    return channels[is_usable], points[is_usable]
