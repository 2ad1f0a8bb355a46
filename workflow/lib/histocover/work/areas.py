"""A map's pixels and true areas by code, summed over its tiles."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.grades import Counts
from histocover.raster.area import HECTARES_PER_UNIT
from histocover.work.tiles import Mosaic


def map_areas(mosaic: Mosaic, pattern: str) -> tuple[Counts, NDArray[np.float64] | None]:
    """From CLASSIFIED or GENERALIZED. There are no hectares for a map without a CRS."""
    pixels, areas = mosaic.total(pattern, "pixels", "areas")
    hectares = (areas * HECTARES_PER_UNIT).astype(np.float64) if areas.any() else None
    return pixels.astype(np.int64), hectares
