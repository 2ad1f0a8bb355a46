"""An output that lies on exactly the pixels of one input raster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.crs import CRS
from rasterio.io import DatasetReader

from histocover.methods.storage import Storage
from histocover.raster.access import extent, grid_of
from histocover.raster.write import Output, check_raster_output, new_geotiff


@contextmanager
def derived_geotiff(
    path: Path, source: DatasetReader, dtype: Any, count: int = 1, **options: Any
) -> Iterator[Output]:
    """Open a GeoTIFF with the georeferencing of `source`: a grid, control points or RPCs."""
    check_raster_output(path, *map(Path, source.files))
    with new_geotiff(path, grid_of(source), extent(source), dtype, count, **options) as output:
        raster, _ = output
        points, crs = source.gcps
        if points and source.transform.is_identity:
            raster.gcps = points, crs or CRS()
        if rpcs := source.tags(ns="RPC"):
            raster.update_tags(ns="RPC", **rpcs)
        if meaning := source.tags().get("AREA_OR_POINT"):
            raster.update_tags(AREA_OR_POINT=meaning)
        yield output


def nodata_of(raster: DatasetReader, fill: float | None) -> float | None:
    """The output's tag: the file's own, or else the fill value if the file's type can hold it."""
    if raster.nodata is not None or fill is None:
        return raster.nodata
    return fill if Storage(np.dtype(raster.dtypes[0]), None).holds(fill) else None
