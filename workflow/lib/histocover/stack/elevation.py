"""Height and slope as layers of the stack."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import Encoding, Floats
from histocover.methods.slope import slope
from histocover.raster.area import has_area, pixel_metric
from histocover.raster.blocks import Window
from histocover.stack.covariates import Covariate, Rasters, SurfaceMaker

if TYPE_CHECKING:
    from histocover.sources.covariates.reader import CovariateReader

# These span all land, so that a saved model's encodings serve in any region.
_HEIGHT = Covariate("height", "elevation", Encoding(1 / 4, -7000))
_SLOPE = Covariate("slope", "elevation", Encoding(1 / 64))
_FEET, _METRES_PER_FOOT = re.compile(r"f(oo|ee)?t", re.IGNORECASE), 0.3048


@dataclass(frozen=True)
class Elevation(SurfaceMaker):
    """Interpolate the height of each pixel from a DEM, and measure the slope."""

    @classmethod
    def of(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        return cls((_HEIGHT, _SLOPE)) if setting else None

    def reading(self, rasters: Rasters) -> Self:
        files = (
            replace(file, factor=_METRES_PER_FOOT) if _FEET.search(file.unit) else file
            for file in rasters[_HEIGHT.key]
        )
        return super().reading({_HEIGHT.key: tuple(files)})

    def values(self, raster: "CovariateReader", window: Window) -> Sequence[Floats]:
        if not has_area(raster.grid):
            raise HistocoverError(
                "features.elevation: a slope needs the size of the pixels, but the scenes have no "
                "CRS on Earth. Assign one, or give the DEM under features.layers."
            )
        heights = raster.read(window.grown(1))
        with np.errstate(invalid="ignore", divide="ignore"):
            return heights[1:-1, 1:-1], slope(heights, pixel_metric(raster.grid, window))
