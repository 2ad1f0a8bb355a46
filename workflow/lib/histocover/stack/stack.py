"""The feature stack: named layers, all NODATA at the same pixels, which are its mask."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from histocover.files import plain, typed
from histocover.methods.digital_numbers import Encoding
from histocover.raster.tiles import TileFile, TileReader
from histocover.stack.computed_layers import MadeLayers
from histocover.stack.elevation import Elevation
from histocover.stack.layer import Layer, Maker
from histocover.stack.periods import Composite
from histocover.stack.texture import Texture
from histocover.stack.user_layers import UserLayers

GAPS = "@gaps"

MAKERS: dict[str, type[Maker]] = {
    "texture": Texture,
    "elevation": Elevation,
    "layers": UserLayers,
}
"""What adds layers to the bands, by the name of its rule and of its key in the config."""

Makers = Annotated[
    dict[str, Maker],
    PlainValidator(lambda stored: {k: typed(MAKERS[k], v) for k, v in stored.items()}),
    PlainSerializer(lambda makers: {k: plain(v) for k, v in makers.items()}),
]


@dataclass(frozen=True)
class Stack:
    """The description of a stack."""

    bands: tuple[Layer, ...]
    makers: Makers = field(default_factory=dict)
    composite: Composite = field(default_factory=Composite)

    @classmethod
    def of(cls, tile: TileReader) -> "Stack":
        """Its bands alone, from their files."""
        return typed(cls, tile.files[0].about)

    def open(self, paths: Iterable[Path]) -> TileReader:
        """The stack in these files of one or more tiles, with the layers that are not stored."""
        files, bands = list(map(TileFile.open, paths)), {band.name: band for band in self.bands}
        of_bands = [file for file in files if self.names[0] in file.names]
        for maker in (maker for maker in self.makers.values() if not maker.is_stored):
            names = tuple(layer.name for layer in maker.layers(bands))
            files += [MadeLayers.of(maker, names, file) for file in of_bands]
        return TileReader(files)

    @property
    def stored_makers(self) -> dict[str, Maker]:
        return {name: maker for name, maker in self.makers.items() if maker.is_stored}

    @cached_property
    def layers(self) -> dict[str, Layer]:
        bands = {band.name: band for band in self.bands}
        made = (layer for maker in self.makers.values() for layer in maker.layers(bands))
        return {layer.name: layer for layer in (*self.band_layers, *made)}

    @cached_property
    def band_layers(self) -> list[Layer]:
        """The bands of each period in turn."""
        by_band = [[replace(b, name=n) for n in self.composite.names(b.name)] for b in self.bands]
        return [layer for period in zip(*by_band, strict=True) for layer in period]

    @property
    def stored(self) -> list[str]:
        """The layers, and with several periods a last one whose bits mark the filled periods."""
        return self.names + [GAPS] * bool(self.composite.periods[1:])

    def by_band(self, values: Mapping[str, float]) -> dict[str, float]:
        """From a value for each layer, each band's mean over the periods."""
        return {b: fmean(values[n] for n in self.composite.names(b)) for b in self.band_names}

    @property
    def names(self) -> list[str]:
        return list(self.layers)

    @property
    def surfaces(self) -> list[str]:
        return [name for name, layer in self.layers.items() if layer.kind == "surface"]

    @property
    def encodings(self) -> list[Encoding]:
        """Of the bands."""
        return [band.encoding for band in self.bands]

    @property
    def band_names(self) -> list[str]:
        return [band.name for band in self.bands]
