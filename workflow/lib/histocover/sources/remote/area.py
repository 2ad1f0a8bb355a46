"""The region as a catalogue takes it, and as it lies on each image."""

from collections.abc import Callable
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from affine import Affine
from shapely.affinity import translate

from histocover.raster.access import extent, grid_of, open_raster
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.projection import DEGREES, in_degrees, project
from histocover.raster.region import Region
from histocover.sources.placement import Placement

_WORLD = shapely.box(-180, -90, 180, 90)
_METRES_PER_DEGREE = 6378137 * np.pi / 180
PLAIN = Grid(DEGREES, Affine.identity())
# Its pixels are degrees from 180°, so that it holds in one piece what lies across that line.
PACIFIC = Grid("+proj=eqc +lon_0=180 +datum=WGS84", Affine.scale(_METRES_PER_DEGREE))
# In pixels. The slack covers simplifying, projecting, and a neighbour to interpolate with.
_SLACK = 2
_STEP = 64


def area_in_degrees(region: Region, grid: Grid) -> shapely.Geometry:
    """A region of `grid` in longitude and latitude, cut in two at 180° as GeoJSON asks."""
    area = shapely.from_wkb(region.wkb)
    west, south, east, north = area.bounds
    area = area.segmentize(max(east - west, north - south) / _STEP)

    def moved(points: Any) -> Any:
        x, y = project(grid.crs, DEGREES, *grid.transform @ points.T)
        return np.column_stack([x if grid is PLAIN else _near(x), y])

    area = shapely.make_valid(shapely.transform(area, moved), method="structure")
    return shapely.union_all([translate(area, turn) & _WORLD for turn in (-360, 0, 360)])


def _near(longitudes: Any) -> Any:
    return longitudes - 360 * np.round((longitudes - longitudes[0]) / 360)


def search_area(area: shapely.Geometry) -> shapely.Geometry:
    """A slightly larger shape with few corners, since servers limit the size of a request."""
    parts = [part for part in shapely.get_parts(area) if part.area]
    slack = max(shapely.minimum_bounding_radius(parts).max(), np.sqrt(area.area)) / 50
    hulls = shapely.union_all(shapely.convex_hull(parts))
    while True:
        wide = hulls.buffer(2 * slack + 1e-5, join_style="mitre").simplify(slack) & _WORLD
        if shapely.get_num_coordinates(wide) <= 200:
            return shapely.orient_polygons(shapely.set_precision(wide, 1e-6))
        slack *= 2


def place_of(file: Path | str, default: Grid) -> tuple[Grid, Window]:
    """An image's grid and extent. One without a CRS is taken to be in the default's."""
    with open_raster(file) as raster:
        image_grid = grid_of(raster)
        return Grid(image_grid.crs or default.crs, image_grid.transform), extent(raster)


def on_images(
    area: shapely.Geometry, grid: Grid, halo: int
) -> Callable[[Grid, Window], shapely.Geometry]:
    """For an area in the map's pixels: where it and its halo lie on an image's pixels."""
    wide = area.simplify(1).buffer(halo + _SLACK, join_style="mitre").segmentize(_STEP)

    @cache
    def placed(image_grid: Grid, window: Window) -> shapely.Geometry:
        points = shapely.get_coordinates(wide) - 0.5
        points = Placement(image_grid, window, grid).exact(*points.T).T
        jumps = abs(np.diff(points[:, 0])).max() * abs(image_grid.transform.a) > 180
        if not np.isfinite(points).all() or (jumps and in_degrees(image_grid.crs)):
            # The area leaves the image's CRS, or wraps round an image of the whole world.
            return shapely.box(0, 0, window.right, window.bottom)
        return shapely.make_valid(shapely.set_coordinates(copy(wide), points)).buffer(_SLACK)

    return placed
