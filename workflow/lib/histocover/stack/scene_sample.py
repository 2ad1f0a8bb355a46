"""A systematic sample of a scene's pixels, to which other scenes can be matched without it."""

import base64
import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from histocover.files import stored_as
from histocover.methods.digital_numbers import NODATA, DigitalNumbers, Flags
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

_SIDE = 192


@stored_as(window="box", dn="grades")
@dataclass(frozen=True)
class SceneSample:
    """Every `step`th row and column of a window."""

    scene: str
    grid: Grid
    window: Window
    step: int
    dn: str = ""
    """By band, row and column; normalized already, and packed to fit in a model."""

    @classmethod
    def over(cls, scene: str, grid: Grid, window: Window) -> "SceneSample":
        return cls(scene, grid, window, math.ceil(math.sqrt(math.prod(window.shape)) / _SIDE))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(math.ceil(side / self.step) for side in self.window.shape)

    def holding(self, bands: list[DigitalNumbers]) -> "SceneSample":
        packed = zlib.compress(np.array(bands, "<u2").tobytes())
        return replace(self, dn=base64.b64encode(packed).decode())

    @cached_property
    def bands(self) -> DigitalNumbers:
        unpacked = zlib.decompress(base64.b64decode(self.dn))
        return np.frombuffer(unpacked, "<u2").reshape(-1, *self.shape)

    @property
    def valid(self) -> Flags:
        return self.bands[0] != NODATA


@dataclass(frozen=True)
class Evidence:
    """What a scene's normalization rests on."""

    to: str
    basis: str
    samples: int = 0
    correlation: float | None = None
