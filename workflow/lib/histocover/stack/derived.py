"""A maker's job on a tile, and what keeps the stack's one mask."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from histocover.methods.digital_numbers import NODATA, DigitalNumbers
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.stack.covariates import Rasters, SurfaceMaker
from histocover.stack.layer import Maker
from histocover.stack.stack import Makers


@dataclass(frozen=True)
class DeriveJob:
    makers: Makers
    """The one maker, by its name."""
    rasters: Rasters

    @classmethod
    def of(cls, name: str, maker: Maker) -> "DeriveJob":
        return cls({name: maker}, maker.rasters if isinstance(maker, SurfaceMaker) else {})

    @property
    def maker(self) -> Maker:
        (maker,) = self.makers.values()
        return maker.reading(self.rasters) if isinstance(maker, SurfaceMaker) else maker


def derive(
    maker: Maker, bands: TileReader, window: Window
) -> tuple[list[DigitalNumbers], Counter[str]]:
    """The maker's layers, NODATA just where the bands are, and the pixels filled in each."""
    layers, filled = list(maker.make(bands, window)), Counter[str]()
    if fills := maker.fills():
        valid = bands.first(window) != NODATA
        for (name, fill), dn in zip(fills.items(), layers, strict=True):
            gaps = valid & (dn == NODATA)
            filled[name] = int(np.count_nonzero(gaps))
            dn[gaps], dn[~valid] = fill, NODATA
    return layers, filled
