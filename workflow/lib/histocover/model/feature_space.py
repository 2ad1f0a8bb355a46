"""What a model works on: the features that a stack gives, and the axes of the 3D histogram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.components import CLUSTERED, ENCODING, Components
from histocover.methods.digital_numbers import DigitalNumbers, Flags
from histocover.model.indices import INDEX_ENCODING, index_bands, normalized_difference
from histocover.stack.group import BandGroup
from histocover.stack.layer import Layer, no_such
from histocover.stack.stack import GROUPS, Stack

_BY_USEFULNESS = ("red", "nir", "swir1", "nir08", "swir2", "nir07", "green", "blue")
# The places of red, nir and swir1 in a stack of Landsat's six reflective bands.
_LANDSAT_PLACES = slice(2, 5)


@dataclass(frozen=True)
class FeatureSpace:
    """The features are each group's layers in turn, or its leading components if it is reduced."""

    stack: Stack
    axes: tuple[str, ...]
    """Up to three features, layers or indices."""
    components: dict[str, Components] = field(default_factory=dict)
    """Of each reduced group, by its name, once they are fitted."""

    @cached_property
    def reduced_groups(self) -> list[BandGroup]:
        return [group for group in self.stack.groups if group.is_reduced(self.stack.optical)]

    def features_of(self, group: BandGroup) -> list[str]:
        layers = self.stack.layer_names(group)
        if group not in self.reduced_groups:
            return layers
        return [group.component_name(n) for n in range(1, min(len(layers), CLUSTERED) + 1)]

    @cached_property
    def features(self) -> list[str]:
        return [name for group in self.stack.groups for name in self.features_of(group)]

    @cached_property
    def spectral(self) -> list[str]:
        """The first features: those of the imagery."""
        imagery = (group for group in self.stack.groups if group.is_imagery)
        return [name for group in imagery for name in self.features_of(group)]

    @property
    def channels(self) -> list[str]:
        """All that is quantized."""
        return list(dict.fromkeys([*self.features, *self.axes]))

    @property
    def counted(self) -> list[str]:
        """All that has a histogram before the components are known."""
        other_axes = (axis for axis in self.axes if axis not in self.features)
        return list(dict.fromkeys([*self.stack.names, *other_axes]))

    @property
    def leading(self) -> Flags:
        """For each feature, whether it carries the clusters; the others only refine them."""
        return np.array([name in self.spectral or name in self.axes for name in self.features])

    def layer(self, channel: str) -> Layer:
        """The description of a layer, a component or an index."""
        encoding = ENCODING if channel in self.spectral else INDEX_ENCODING
        return self.stack.layers.get(channel) or Layer(channel, encoding)

    def rows_of(self, group: BandGroup) -> slice:
        """Where a group's layers lie among those that the stack stores."""
        names = self.stack.layer_names(group)
        first = self.stack.stored.index(names[0])
        return slice(first, first + len(names))

    def gaps_of(self, group: BandGroup, stored: DigitalNumbers) -> DigitalNumbers | None:
        """From (stored layers, ...): the bits that mark a group's filled periods."""
        return stored[self.stack.stored.index(group.gaps_layer)] if group.gaps_layer else None

    def project(self, stored: DigitalNumbers, count: int = CLUSTERED) -> DigitalNumbers:
        """From (stored layers, ...) to (features, ...), with up to `count` components a group."""
        if not self.components:
            return stored
        features = []
        for group, rows in self._rows:
            if components := self.components.get(group.name):
                features.append(components.to_dn(stored[rows], self.gaps_of(group, stored), count))
            else:
                features.append(stored[rows])
        return np.concatenate(features)

    def layers_at(self, features: Sequence[float]) -> list[float]:
        """The DN of each layer, at a point that is given by the DN of each feature."""
        by_name, layers = dict(zip(self.features, features, strict=True)), []
        for group in self.stack.groups:
            dn = [by_name[name] for name in self.features_of(group)]
            components = self.components.get(group.name)
            layers += components.layers_at(dn) if components else dn
        return layers

    def view(self, stored: DigitalNumbers) -> tuple[DigitalNumbers, list[DigitalNumbers]]:
        """From (stored layers, ...): the DNs of the features, and those of each axis."""
        features = self.project(stored)
        known = dict(zip(self.stack.stored, stored, strict=False))
        known |= zip(self.features, features, strict=True)
        return features, [self.channel_dn(axis, known) for axis in self.axes]

    @cached_property
    def axis_layers(self) -> list[str]:
        """The stored layers that the axes are made of."""
        if self.components:
            return self.stack.stored
        needed = ([a] if a in self.stack.layers else index_bands(a) or () for a in self.axes)
        return list(dict.fromkeys(name for names in needed for name in names))

    def axis_dn(self, layers: DigitalNumbers) -> list[DigitalNumbers]:
        """The DNs of each axis, from those of `axis_layers`."""
        if self.components:
            return self.view(layers)[1]
        known = dict(zip(self.axis_layers, layers, strict=True))
        return [self.channel_dn(axis, known) for axis in self.axes]

    def channel_dn(self, channel: str, known: Mapping[str, DigitalNumbers]) -> DigitalNumbers:
        """One of the `known` channels, or an index of two of them."""
        if channel in known:
            return known[channel]
        pair = index_bands(channel) or ()
        a, b = (known[band] for band in pair)
        return normalized_difference(a, b, [self.layer(band).encoding for band in pair])

    @cached_property
    def _rows(self) -> list[tuple[BandGroup, slice]]:
        return [(group, self.rows_of(group)) for group in self.stack.groups]


def choose_axes(wanted: str | Sequence[str], stack: Stack) -> tuple[str, ...]:
    """The axes that `cluster.axes` asks for, which may be "auto"."""
    space = FeatureSpace(stack, ())
    bands = stack.layer_names(stack.optical)
    if wanted == "auto":
        return _automatic_axes(space, bands)
    groups = [group.name for group in stack.groups]
    for axis in wanted:
        if axis in (*bands, *space.features):
            continue
        if axis in GROUPS and axis not in groups:
            raise HistocoverError(f"cluster.axes: {axis} is off. Set its key, or drop the axis.")
        for band in index_bands(axis) or (axis,):
            if band not in bands:
                raise HistocoverError(f"cluster.axes: {no_such(band, [*bands, *stack.covariates])}")
    return tuple(wanted)


def _automatic_axes(space: FeatureSpace, bands: list[str]) -> tuple[str, ...]:
    """The three most useful bands. Components and texture stand in for any that are lacking."""
    known = [name for name in _BY_USEFULNESS if name in bands]
    likely = bands[_LANDSAT_PLACES] if len(bands) >= 6 else bands[-3:]
    best = list(dict.fromkeys([*known, *likely, *bands]))[:3]
    imaged = [name for name in space.features if name not in space.stack.covariates]
    return tuple(name for name in imaged if name in best or name not in bands)[:3]
