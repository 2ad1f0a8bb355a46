"""Texture as a layer of the stack."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import DN_PER_ROOT, DigitalNumbers, Encoding
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.stack.layer import Layer, Maker, no_such

TEXTURE = "texture"


@dataclass(frozen=True)
class Texture(Maker):
    """Measure the mean power spectrum around each pixel."""

    band: str
    window: int
    mode: str

    is_stored: ClassVar[bool] = False

    @classmethod
    def of(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        band = setting.band
        if band == "none":
            return None
        if band == "auto":
            band = next((b for b in ("swir1", "nir", "nir08", "red") if b in bands), bands[0])
        if band not in bands:
            raise HistocoverError(f"texture.band: {no_such(band, bands)}")
        return cls(band, setting.window, setting.mode)

    def layers(self, bands: Mapping[str, Layer]) -> list[Layer]:
        step = math.sqrt(bands[self.band].encoding.scale * self.window) / DN_PER_ROOT
        return [Layer(TEXTURE, Encoding(step), "power")]

    def make(self, bands: TileReader, window: Window) -> Sequence[DigitalNumbers]:
        from histocover.methods.mps import texture_dn

        wide = window.grown(self.window - 1 if self.mode == "tiled" else self.window // 2)
        names = [name for name in bands.files[0].names if name.partition("@")[0] == self.band]
        periods = bands.read(wide, names)
        band = (
            (periods.sum(0, np.uint32) // len(names)).astype(np.uint16) if names[1:] else periods[0]
        )
        return [texture_dn(band, self.window, self.mode == "tiled", wide[:2])[window.within(wide)]]
