"""A class map as polygons, one for each connected region."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.labels.legend import Legend
from histocover.methods.digital_numbers import Classes, Counts
from histocover.methods.outlines import trace_outlines
from histocover.raster.access import extent, gdal_settings, grid_of, open_raster, read_band
from histocover.raster.area import HECTARES_PER_UNIT, has_area, pixel_units
from histocover.raster.blocks import Window
from histocover.raster.vectors import new_geopackage

STRIP_PIXELS = 2**21


def write_polygons(tif: Path, gpkg: Path, legend: Legend, connectivity: int) -> None:
    """Write each region with its code, name and true hectares.

    All are multipolygons: with a connectivity of 8, the parts of one meet at corners. Memory holds
    one strip and the outlines of the regions that reach its foot.
    """
    names = {entry.code: entry.label for entry in legend.classes}
    with gdal_settings(), open_raster(tif) as raster:
        grid = grid_of(raster)
        hectares_per_unit = HECTARES_PER_UNIT if has_area(grid) else np.nan
        windows = extent(raster).blocks(max(STRIP_PIXELS // raster.width, 1))

        def read_codes(window: Window) -> Classes:
            codes, valid = read_band(raster, 1, window)
            codes[~valid] = 0
            return codes

        strips = ((read_codes(window), pixel_units(grid, window)) for window in windows)
        with new_geopackage(gpkg, "landcover", "MultiPolygon", grid.crs) as append:

            def write(shapes: NDArray[Any], codes: Classes, areas: Counts) -> None:
                named = np.array([*map(names.get, codes.tolist())], object)
                hectares = areas * hectares_per_unit
                append(shapes, {"code": codes.astype("i4"), "name": named, "hectares": hectares})

            write(np.empty(0, object), np.empty(0, np.uint8), np.empty(0, int))  # If all is nodata.
            for outlines in trace_outlines(strips, raster.width, connectivity):
                points = np.column_stack(grid.transform @ tuple(outlines.points.T))
                kind = shapely.GeometryType.MULTIPOLYGON
                shapes = shapely.from_ragged_array(kind, points, outlines.offsets)
                write(shapes, outlines.codes, outlines.areas)
