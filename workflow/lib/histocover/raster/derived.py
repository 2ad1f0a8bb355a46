"""An output that lies on exactly the pixels of one input raster."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rasterio.crs import CRS
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader, DatasetWriter

from histocover.errors import HistocoverError
from histocover.raster.access import extent, grid_of
from histocover.raster.write import new_geotiff, refuse_overwriting


def image_bands(raster: DatasetReader) -> list[int]:
    """The numbers of the bands that hold data, which an alpha band does not."""
    if not raster.count:
        raise HistocoverError(
            f"{raster.name} has no bands of its own. Save one of its layers as a GeoTIFF first."
        )
    if any(dtype.startswith("complex") for dtype in raster.dtypes):
        raise HistocoverError(f"{raster.name} holds complex numbers. Give their amplitude.")
    kinds = zip(raster.indexes, raster.colorinterp, strict=True)
    return [index for index, kind in kinds if kind != ColorInterp.alpha] or [1]


@contextmanager
def derived_geotiff(
    path: Path, source: DatasetReader, dtype: Any, count: int = 1, **options: Any
) -> Iterator[DatasetWriter]:
    """Open a GeoTIFF with the georeferencing of `source`: a grid, control points or RPCs."""
    refuse_overwriting(path, *map(Path, source.files))
    with new_geotiff(path, grid_of(source), extent(source), dtype, count, **options) as raster:
        points, crs = source.gcps
        if points and source.transform.is_identity:
            raster.gcps = points, crs or CRS()
        if rpcs := source.tags(ns="RPC"):
            raster.update_tags(ns="RPC", **rpcs)
        if meaning := source.tags().get("AREA_OR_POINT"):
            raster.update_tags(AREA_OR_POINT=meaning)
        yield raster
