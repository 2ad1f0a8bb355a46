"""An output that lies on exactly the pixels of one input raster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rasterio.crs import CRS
from rasterio.io import DatasetReader

from histocover.raster.access import extent, grid_of
from histocover.raster.write import Output, new_geotiff, refuse_overwriting


@contextmanager
def derived_geotiff(
    path: Path, source: DatasetReader, dtype: Any, count: int = 1, **options: Any
) -> Iterator[Output]:
    """Open a GeoTIFF with the georeferencing of `source`: a grid, control points or RPCs."""
    refuse_overwriting(path, *map(Path, source.files))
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
