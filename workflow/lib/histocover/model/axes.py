"""The axes of the 3D histogram: layers of the stack, or indices of two bands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.components import CLUSTERED, ENCODING, Components
from histocover.methods.digital_numbers import NODATA, DigitalNumbers, Encoding, Flags
from histocover.stack.layer import Layer, no_such
from histocover.stack.stack import MAKERS, Stack

INDEX_ENCODING = Encoding(1 / 1000, -1.0)

_INDICES = {
    "ndvi": ("nir", "red"),
    "ndwi": ("green", "nir"),
    "ndbi": ("swir1", "nir"),
    "nbr": ("nir", "swir2"),
}
_BY_USEFULNESS = ("red", "nir", "swir1", "nir08", "swir2", "nir07", "green", "blue")
# The places of red, nir and swir1 in a stack of Landsat's six reflective bands.
_LANDSAT_PLACES = slice(2, 5)


@dataclass(frozen=True)
class FeatureSpace:
    """What a model works on: its features, and up to three axes.

    The features are the stack's layers, but with several periods the leading components of the
    bands stand in for those.
    """

    stack: Stack
    axes: tuple[str, ...]
    components: Components | None = None

    @cached_property
    def spectral(self) -> list[str]:
        """The first features: the bands, or their components."""
        count = len(self.stack.band_layers)
        if not self.stack.composite.periods[1:]:
            return self.stack.band_names
        return [f"pc{number}" for number in range(1, min(count, CLUSTERED) + 1)]

    @cached_property
    def features(self) -> list[str]:
        return [*self.spectral, *self.stack.names[len(self.stack.band_layers) :]]

    @property
    def channels(self) -> list[str]:
        """All that is quantized."""
        return list(dict.fromkeys([*self.features, *self.axes]))

    @property
    def counted(self) -> list[str]:
        """All that has a histogram before the components are known."""
        return list(
            dict.fromkeys([*self.stack.names, *(a for a in self.axes if a not in self.features)])
        )

    @property
    def leading(self) -> Flags:
        """The features that carry the clusters; the others only refine them."""
        return np.array([name in self.spectral or name in self.axes for name in self.features])

    def layer(self, channel: str) -> Layer:
        encoding = ENCODING if channel in self.spectral else INDEX_ENCODING
        return self.stack.layers.get(channel) or Layer(channel, encoding)

    def project(self, layers: DigitalNumbers, count: int = CLUSTERED) -> DigitalNumbers:
        """The grades of the features, from what the stack stores, with up to `count` components."""
        if not self.components:
            return layers
        others, gaps = np.split(
            layers[len(self.stack.band_layers) :], [len(self.features) - len(self.spectral)]
        )
        return np.concatenate(
            [self.components.to_dn(layers, gaps[0] if len(gaps) else None, count), others]
        )

    def view(self, layers: DigitalNumbers) -> tuple[DigitalNumbers, list[DigitalNumbers]]:
        """The grades of the features and of the axes."""
        features = self.project(layers)
        known = dict(zip(self.features, features, strict=True))
        return features, [known[a] if a in known else self.to_dn(a, layers) for a in self.axes]

    @cached_property
    def axis_layers(self) -> list[str]:
        """The stored layers that the axes are made of."""
        if self.components:
            return self.stack.stored
        parts = ([a] if a in self.stack.layers else index_bands(a) or () for a in self.axes)
        return list(dict.fromkeys(name for names in parts for name in names))

    def axis_dn(self, layers: DigitalNumbers) -> list[DigitalNumbers]:
        """From the grades of `axis_layers`."""
        if self.components:
            return self.view(layers)[1]
        known = dict(zip(self.axis_layers, layers, strict=True))
        return [self.to_dn(a, [known.get(n) for n in self.stack.names]) for a in self.axes]

    def to_dn(self, channel: str, layers: DigitalNumbers | Sequence[Any]) -> DigitalNumbers:
        """A layer or an index, from the grades of the stack."""
        if channel in self.stack.layers:
            return layers[self.stack.names.index(channel)]
        pair = index_bands(channel) or ()
        a, b = (self.to_dn(band, layers) for band in pair)
        return normalized_difference(a, b, [self.layer(band).encoding for band in pair])


def index_bands(name: str) -> tuple[str, str] | None:
    """The bands a and b of a normalized difference (a - b) / (a + b), if `name` is one."""
    pair = re.fullmatch(r"nd\(\s*(.+?)\s*,\s*(.+?)\s*\)", name)
    index, at, period = name.partition("@")
    if known := _INDICES.get(index):
        return known[0] + at + period, known[1] + at + period
    return (pair[1], pair[2]) if pair else None


def normalized_difference(
    a: DigitalNumbers, b: DigitalNumbers, encodings: Sequence[Encoding]
) -> DigitalNumbers:
    """The index as grades. Negative values count as 0, which keeps it between -1 and 1."""
    first, second = (
        np.maximum(dn * np.float32(encoding.scale) + np.float32(encoding.offset), 0)
        for dn, encoding in zip((a, b), encodings, strict=True)
    )
    index = (first - second) / np.maximum(first + second, np.finfo(np.float32).tiny)
    dn = np.rint((index + 1) * np.float32(1 / INDEX_ENCODING.scale)).astype(np.uint16)
    dn[a == NODATA] = NODATA
    return dn


def choose_axes(wanted: str | Sequence[str], stack: Stack) -> tuple[str, ...]:
    bands, features = [layer.name for layer in stack.band_layers], FeatureSpace(stack, ()).features
    imaged = [name for name in features if name not in stack.surfaces]
    if wanted == "auto" and stack.composite.periods[1:]:
        return tuple(imaged[:3])
    if wanted == "auto":
        known = [name for name in _BY_USEFULNESS if name in bands]
        likely = bands[_LANDSAT_PLACES] if len(bands) >= 6 else bands[-3:]
        best = list(dict.fromkeys([*known, *likely, *bands]))[:3]
        return tuple(name for name in imaged if name in best or name not in bands)[:3]
    for axis in (axis for axis in wanted if axis not in (*bands, *features)):
        if axis in MAKERS and axis not in stack.makers:
            raise HistocoverError(f"cluster.axes: {axis} is off. Set its key, or drop the axis.")
        for band in index_bands(axis) or (axis,):
            if band not in bands:
                raise HistocoverError(f"cluster.axes: {no_such(band, [*bands, *stack.surfaces])}")
    return tuple(wanted)
