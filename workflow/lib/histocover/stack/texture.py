"""Texture as a band group."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import DN_PER_ROOT, Counts, DigitalNumbers, Encoding
from histocover.methods.mixture.scaling import Scaler, texture_scaler
from histocover.raster.block_source import BlockSource
from histocover.raster.blocks import Window
from histocover.raster.tiles import MARGIN
from histocover.stack.group import Arrays, DerivedGroup, Optical
from histocover.stack.layer import Layer, no_such

TEXTURE = "texture"

_BY_USEFULNESS = ("swir1", "nir", "nir08", "red")


@dataclass(frozen=True)
class Texture(DerivedGroup):
    """Measure the mean power spectrum around each pixel."""

    band: str
    window: int
    """Its side, in pixels."""
    mode: str

    name: ClassVar[str] = TEXTURE
    is_stored: ClassVar[bool] = False

    @classmethod
    def from_config(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        band = setting.band
        if band == "none":
            return None
        if band == "auto":
            band = next((name for name in _BY_USEFULNESS if name in bands), bands[0])
        if band not in bands:
            raise HistocoverError(f"texture.band: {no_such(band, bands)}")
        return cls(band, setting.window, setting.mode)

    def describe_bands(self, optical: Optical) -> list[Layer]:
        encoding = optical.encodings[optical.band_names.index(self.band)]
        scale = math.sqrt(encoding.scale * self.window) / DN_PER_ROOT
        return [Layer(TEXTURE, Encoding(scale), "power")]

    def scaler(self, layer: str, histogram: Counts, is_axis: bool) -> Scaler:
        return texture_scaler(layer, histogram)

    def conditions(self) -> Iterator[Any]:
        yield 2 <= self.window <= MARGIN

    def compute(
        self, optical: Optical, bands: BlockSource, window: Window, arrays: Arrays | None = None
    ) -> Sequence[DigitalNumbers]:
        from histocover.methods.mps import texture_dn

        is_tiled = self.mode == "tiled"
        wide = window.grown(self.window - 1 if is_tiled else self.window // 2)
        periods = bands.read(wide, optical.composite.names(self.band))
        if len(periods) == 1:
            band = periods[0]
        else:
            band = (periods.sum(0, np.uint32) // len(periods)).astype(np.uint16)
        return [texture_dn(band, self.window, is_tiled, wide[:2])[window.within(wide)]]
