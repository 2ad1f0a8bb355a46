"""Terrain as a band group: height and slope."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import Encoding, Floats
from histocover.methods.slope import slope
from histocover.raster.area import has_area, pixel_metric
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.stack.covariates import Covariate, CovariateGroup, Rasters, ReadValues

# These span all land, so that a saved model's encodings serve in any region.
_HEIGHT = Covariate("height", "elevation", Encoding(1 / 4, -7000))
_SLOPE = Covariate("slope", "elevation", Encoding(1 / 64))
_FEET = re.compile(r"f(oo|ee)?t", re.IGNORECASE)
_METRES_PER_FOOT = 0.3048


@dataclass(frozen=True)
class Elevation(CovariateGroup):
    """Interpolate the height of each pixel from a DEM, and measure the slope."""

    name: ClassVar[str] = "elevation"

    @classmethod
    def from_config(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        return cls((_HEIGHT, _SLOPE)) if setting else None

    def reading(self, rasters: Rasters) -> Self:
        files = (
            replace(file, factor=_METRES_PER_FOOT) if _FEET.search(file.unit) else file
            for file in rasters[self.name]
        )
        return super().reading({self.name: tuple(files)})

    def conditions(self) -> Iterator[Any]:
        yield from super().conditions()
        yield [covariate.key for covariate in self.covariates] == [_HEIGHT.key, _SLOPE.key]

    def values(self, read: ReadValues, grid: Grid, window: Window) -> Sequence[Floats]:
        if not has_area(grid):
            raise HistocoverError(
                "features.elevation: a slope needs the size of the pixels, but the scenes have no "
                "CRS on Earth. Assign one, or give the DEM under features.layers."
            )
        heights = read(window.grown(1))
        with np.errstate(invalid="ignore", divide="ignore"):
            return heights[1:-1, 1:-1], slope(heights, pixel_metric(grid, window))
