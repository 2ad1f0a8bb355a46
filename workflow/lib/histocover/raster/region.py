"""The part of the grid that is mapped."""

import logging
import threading
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from histocover.errors import HistocoverError, some_of
from histocover.raster.antimeridian import unwrapped
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid, window_around
from histocover.raster.projection import DEGREES, in_degrees, project, same_crs

_SMALLEST_SPLIT = 32
_POINTS_ACROSS = 512
# A transverse Mercator grid, such as UTM, folds over far from its meridian.
_MERCATOR_REACH = 60


class Region:
    """An area in the grid's pixels. A pixel is inside if its centre is."""

    def __init__(self, area: shapely.Geometry) -> None:
        self._area = area
        shapely.prepare(area)
        # GEOS builds a prepared shape's index on first use, which threads must not share.
        self._lock = threading.Lock()
        left, top, right, bottom = area.bounds
        self.window = window_around((left, right), (top, bottom))

    def touches(self, window: Window) -> bool:
        """Whether some pixel of the window may be inside. False is certain."""
        if window.overlap(self.window).empty:
            return False
        with self._lock:
            return bool(self._area.intersects(_around_centres(window)))

    def inside(self, window: Window) -> NDArray[np.bool_]:
        """(rows, columns): which pixels of the window are inside."""
        inside = np.zeros(window.shape, bool)
        pending = [] if window.overlap(self.window).empty else [window.overlap(self.window)]
        with self._lock:
            while pending:
                part = pending.pop()
                centres = _around_centres(part)
                if not self._area.intersects(centres):
                    continue
                if self._area.contains(centres):
                    inside[part.within(window)] = True
                elif max(part.shape) > _SMALLEST_SPLIT:
                    pending += part.blocks((part.shape[0] + 1) // 2, (part.shape[1] + 1) // 2)
                else:
                    rows, columns = np.mgrid[part.top : part.bottom, part.left : part.right] + 0.5
                    inside[part.within(window)] = shapely.intersects_xy(self._area, columns, rows)
        return inside

    @property
    def wkb(self) -> bytes:
        """The area as well-known binary, in columns and rows of the grid."""
        return bytes(self._area.wkb)

    @classmethod
    def read(cls, wkb: Path) -> "Region":
        """From a file that holds `wkb`."""
        return cls(shapely.from_wkb(wkb.read_bytes()))


def region_of_bounds(bounds: tuple[float, float, float, float], grid: Grid) -> Region:
    """West, south, east and north: in degrees if they can be, else in the grid's CRS."""
    west, south, east, north = bounds
    fits = max(abs(west), abs(east)) <= 180 and max(abs(south), abs(north)) <= 90
    crs = DEGREES if fits and grid.crs and not in_degrees(grid.crs) else grid.crs
    if in_degrees(crs) and west > 0 > east:
        east += 360
    if west >= east or south >= north:
        raise HistocoverError(
            f"grid.region: {list(bounds)} is empty. Write it as [west, south, east, north]."
        )
    return Region(_placed(shapely.box(west, south, east, north), crs, grid, str(list(bounds))))


def region_of_file(path: Path, grid: Grid) -> Region:
    """All polygons of a KML file or a zip; of any other file, those of the first layer with any."""
    from histocover.raster.vector_layers import is_bundle, layers_of

    if not path.exists():
        raise HistocoverError(f"grid.region: {path} does not exist. Check the path.")
    areas = []
    with layers_of(path, "grid.region") as layers:
        if not layers:
            raise HistocoverError(
                f"grid.region: {path} is not a vector file that can be read. Give a GeoPackage, "
                "GeoJSON or KML file, or a .shp with its .shx beside it."
            )
        for layer in layers:
            shapes = layer.read()[0]
            if grid.crs and in_degrees(layer.crs):
                shapes = unwrapped(shapes, _longitude(grid))
            if not (area := _polygons(shapes)).is_empty:
                areas.append((layer, area))
                if not is_bundle(path):
                    break
    if not areas:
        raise HistocoverError(f"grid.region: {path} has no polygons. Draw the region as an area.")
    if len(areas) > 1:
        names = some_of(layer.name for layer, _ in areas)
        logging.getLogger(__name__).warning(f"The region joins the polygons of {names} in {path}.")
    by_crs: dict[str | None, list[shapely.Geometry]] = {}
    for layer, area in areas:
        by_crs.setdefault(layer.crs, []).append(area)
    if grid.crs and None in by_crs:
        raise HistocoverError(f"grid.region: {path} has no CRS. Assign one in a GIS.")
    if any(by_crs) and not grid.crs:
        raise HistocoverError(
            f"grid.region: the scene has no CRS, so {path} cannot be placed on it. Give a box."
        )
    placed = [
        _placed(shapely.union_all(parts), crs, grid, str(path)) for crs, parts in by_crs.items()
    ]
    return Region(shapely.union_all(placed))


def _polygons(shapes: Any) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes)))
    return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])


def _placed(area: shapely.Geometry, crs: str | None, grid: Grid, name: str) -> shapely.Geometry:
    """The area in the grid's pixels."""
    if in_degrees(crs) and in_degrees(grid.crs):
        area = _with_turns(area, grid)
    if not same_crs(crs, grid.crs):
        if in_degrees(crs) and "Transverse_Mercator" in (grid.crs or ""):
            area = _near_origin(area, grid)
        if not area.is_empty:
            west, south, east, north = area.bounds
            area = area.segmentize(max(east - west, north - south) / _POINTS_ACROSS)
    x, y = project(crs, grid.crs, *shapely.get_coordinates(area).T)
    if area.is_empty or not np.isfinite(x).all():
        raise HistocoverError(
            f"grid.region: {name} lies far from the scenes, where the map's CRS is not defined. "
            "Check its coordinates; longitude comes first."
        )
    in_pixels = shapely.set_coordinates(area, np.column_stack(~grid.transform @ (x, y)))
    area = _polygons([in_pixels])
    if area.is_empty:
        raise HistocoverError(f"grid.region: {name} has no area on the map. Check its coordinates.")
    return area


def _longitude(grid: Grid) -> float:
    return float(project(grid.crs, DEGREES, [grid.transform.c], [grid.transform.f])[0][0])


def _with_turns(area: shapely.Geometry, grid: Grid) -> shapely.Geometry:
    """A grid's longitudes may run past 180, where the area's start again at -180."""
    west = grid.transform.c
    reach = shapely.box(west - _MERCATOR_REACH, -90, west + _MERCATOR_REACH, 90)
    return _polygons([area, *(translate(area, turn).intersection(reach) for turn in (-360, 360))])


def _near_origin(area: shapely.Geometry, grid: Grid) -> shapely.Geometry:
    longitude = _longitude(grid)
    reach = shapely.box(longitude - _MERCATOR_REACH, -89, longitude + _MERCATOR_REACH, 89)
    return _polygons([translate(area, turn).intersection(reach) for turn in (-360, 0, 360)])


def _around_centres(window: Window) -> shapely.Geometry:
    """A rectangle just wider than the centres of the window's pixels."""
    return shapely.box(
        window.left + 0.25, window.top + 0.25, window.right - 0.25, window.bottom - 0.25
    )
