"""The feature stack: band groups whose layers are all NODATA at the same pixels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from histocover.files import plain, typed
from histocover.raster.tiles import TileFile, TileReader
from histocover.stack.computed_layers import ComputedLayers
from histocover.stack.elevation import Elevation
from histocover.stack.group import BandGroup, DerivedGroup, Optical
from histocover.stack.layer import Layer
from histocover.stack.texture import Texture
from histocover.stack.user_layers import UserLayers

GROUPS: dict[str, type[BandGroup]] = {
    kind.name: kind for kind in (Optical, Texture, Elevation, UserLayers)
}
"""Every kind of group, in the order of a stack. Those of imagery must come first."""


def _from_json(stored: dict[str, Any]) -> tuple[BandGroup, ...]:
    return tuple(typed(GROUPS[name], fields) for name, fields in stored.items())


def _to_json(groups: tuple[BandGroup, ...]) -> dict[str, Any]:
    return {group.name: plain(group) for group in groups}


Groups = Annotated[tuple[BandGroup, ...], PlainValidator(_from_json), PlainSerializer(_to_json)]


@dataclass(frozen=True)
class Stack:
    """The description of a stack. The first group is the optical one."""

    groups: Groups

    @property
    def optical(self) -> Optical:
        first = self.groups[0]
        assert isinstance(first, Optical)
        return first

    @property
    def derived(self) -> list[DerivedGroup]:
        return [group for group in self.groups if isinstance(group, DerivedGroup)]

    @property
    def stored_groups(self) -> dict[str, DerivedGroup]:
        """The derived groups that have a job and a work file, by their names."""
        return {group.name: group for group in self.derived if group.is_stored}

    def with_group(self, new: BandGroup) -> "Stack":
        """With `new` in place of the group of its name."""
        groups = (new if group.name == new.name else group for group in self.groups)
        return replace(self, groups=tuple(groups))

    def layer_names(self, group: BandGroup) -> list[str]:
        return [layer.name for layer in group.describe_layers(self.optical)]

    @cached_property
    def layers(self) -> dict[str, Layer]:
        """Those of each group in turn, by their names."""
        described = (group.describe_layers(self.optical) for group in self.groups)
        return {layer.name: layer for layers in described for layer in layers}

    @property
    def names(self) -> list[str]:
        return list(self.layers)

    @cached_property
    def stored(self) -> list[str]:
        """What a stage reads: the layers, and then each group's marks of filled periods."""
        return [*self.names, *filter(None, (group.gaps_layer for group in self.groups))]

    @property
    def covariates(self) -> list[str]:
        return [name for name, layer in self.layers.items() if layer.kind == "covariate"]

    def open(self, paths: Iterable[Path]) -> TileReader:
        """The stack in these files of one or more tiles, with the layers that are not stored."""
        files = list(map(TileFile.open, paths))
        optical_files = [file for file in files if self.names[0] in file.names]
        for group in self.derived:
            if not group.is_stored:
                files += [ComputedLayers.of(group, self.optical, file) for file in optical_files]
        return TileReader(files)


def optical_of(tile: TileReader) -> Optical:
    """The description that a tile's file of optical bands holds."""
    return typed(Optical, tile.files[0].about)
