"""True areas on the ellipsoid, in any CRS.

A pixel's area is an integer that depends only on its place on the grid, so the sums over any
tiling of a map are exactly equal.
"""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.files import sum_arrays
from histocover.methods.digital_numbers import Counts
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

SQUARE_METRES_PER_UNIT = 1e-4
"""Square centimetres: the whole Earth, 5.1e18 of them, still fits in 63 bits."""
HECTARES_PER_UNIT = 1e-8

# Over this distance a pixel's area differs from the mean by under 0.1%, as far as 70° north.
_CELL_METRES = 2000
_WGS84_AXES = (6378137.0, 6356752.314245)


def pixel_area(grid: Grid, row: int, column: int) -> float | None:
    """The true area of one pixel in m², or None if it has no place on the Earth."""
    globe = _globe(grid.crs)
    if globe is None:
        return None
    area = globe.areas(grid, np.array([row, row + 1]), np.array([column, column + 1]))
    return float(area[0, 0]) or None


def has_area(grid: Grid) -> bool:
    """Whether the grid's CRS gives its pixels a size on the ground."""
    return _globe(grid.crs) is not None


def class_areas(codes: NDArray[np.uint8], grid: Grid, window: Window) -> tuple[Counts, Counts]:
    """The pixels of each code, and their area in units of HECTARES_PER_UNIT, both (256,).

    `codes` is (rows, columns), and covers `window`.
    """
    from histocover.methods.counts import sum_by_class

    _check(codes, window)
    return sum_by_class(codes, *_cells(grid, window))


def change_areas(
    before: NDArray[np.uint8], after: NDArray[np.uint8], grid: Grid, window: Window
) -> tuple[Counts, Counts]:
    """As `class_areas`, with a row for each code before and a column for each code after."""
    from histocover.methods.counts import sum_by_pair

    _check(before, window)
    _check(after, window)
    return sum_by_pair(before, after, *_cells(grid, window))


def map_areas(counts: Iterable[Path]) -> tuple[Counts, NDArray[np.float64] | None]:
    """The pixels and hectares by code in the tiles' files of counts; no hectares without a CRS."""
    pixels, areas = sum_arrays(counts, "pixels", "areas")
    return pixels, areas * HECTARES_PER_UNIT if areas.any() else None


def pixel_units(grid: Grid, window: Window) -> NDArray[np.int64]:
    """(rows, columns): the area that `class_areas` gives to each pixel of the window."""
    cells, shift, top, left = _cells(grid, window)
    rows, columns = np.arange(window.shape[0]) + top, np.arange(window.shape[1]) + left
    return cells[rows >> shift][:, columns >> shift]


def pixel_metric(grid: Grid, window: Window) -> NDArray[np.float64]:
    """(3, rows, columns): u·u, u·v and v·v in m², for the steps u across and v down a pixel."""
    globe = _globe(grid.crs)
    assert globe, "the grid must have an area"
    shift, rows, columns = _cell_edges(grid, window, globe)
    corner = globe.corners(grid, rows, columns) / 2**shift
    with np.errstate(invalid="ignore"):
        u, v = np.diff(corner, axis=1), np.diff(corner, axis=0)
        u, v = (u[1:] + u[:-1]) / 2, (v[:, 1:] + v[:, :-1]) / 2
        cells = np.stack([u * u, u * v, v * v]).sum(axis=-1)
    down = (np.arange(window.top, window.bottom) - rows[0]) >> shift
    across = (np.arange(window.left, window.right) - columns[0]) >> shift
    return cells.take(down, axis=1).take(across, axis=2)


def areas_at(grid: Grid, pixels: NDArray[np.int64]) -> NDArray[np.float64]:
    """(n,): the m² of the pixels at (n, 2) rows and columns; 1 on a grid with no CRS on Earth."""
    globe = _globe(grid.crs)
    if globe is None:
        return np.ones(len(pixels))
    edges = pixels[:, :, None] + np.arange(2)
    return globe.areas(grid, edges[:, 0], edges[:, 1])[:, 0, 0]


def _check(codes: NDArray[np.uint8], window: Window) -> None:
    # The kernels check no bounds.
    if codes.dtype != np.uint8 or codes.shape != window.shape:
        raise TypeError(
            f"expected uint8 of shape {window.shape}, not {codes.dtype} of {codes.shape}"
        )


def _cells(grid: Grid, window: Window) -> tuple[NDArray[np.int64], int, int, int]:
    """Each cell's mean pixel area, log2 of the cells' side, and the window's offset in them."""
    globe = _globe(grid.crs)
    if globe is None or window.empty:
        return np.zeros((1, 1), np.int64), 62, 0, 0
    shift, rows, columns = _cell_edges(grid, window, globe)
    units = globe.areas(grid, rows, columns) / (4**shift * SQUARE_METRES_PER_UNIT)
    top, left = window.top - int(rows[0]), window.left - int(columns[0])
    return np.rint(units).astype(np.int64), shift, top, left


def _cell_edges(grid: Grid, window: Window, globe: "_Globe") -> tuple[int, Counts, Counts]:
    """log2 of the cells' side, and the rows and columns of their edges around the window."""
    t = grid.transform
    pixel_metres = max(math.hypot(t.a, t.d), math.hypot(t.b, t.e)) * globe.metres_per_unit
    shift = max(math.floor(math.log2(_CELL_METRES / pixel_metres)), 0)
    rows = np.arange(window.top >> shift, ((window.bottom - 1) >> shift) + 2) << shift
    columns = np.arange(window.left >> shift, ((window.right - 1) >> shift) + 2) << shift
    return shift, rows, columns


@dataclass(frozen=True)
class _Globe:
    to_degrees: Any
    radians_per_unit: float
    metres_per_unit: float
    axes: tuple[float, float]

    def corners(self, grid: Grid, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.float64]:
        """Pixels' corners in space, where neither a pole nor the antimeridian is a special case."""
        corners: Any = columns[..., None, :], rows[..., :, None]
        x, y = grid.transform @ corners
        longitude, latitude = np.array(self.to_degrees.transform(x, y)) * self.radians_per_unit
        major, minor = self.axes
        with np.errstate(invalid="ignore"):
            cosine, sine = np.cos(latitude), np.sin(latitude)
            scale = 1 / np.hypot(major * cosine, minor * sine)
            ring, height = major**2 * cosine * scale, minor**2 * sine * scale
            return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), height], axis=-1)

    def areas(self, grid: Grid, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[np.float64]:
        """The m² of the quadrilaterals between these pixel edges; 0 for those off the Earth."""
        corner = self.corners(grid, rows, columns)
        with np.errstate(invalid="ignore"):
            normal = np.cross(
                corner[..., 1:, 1:, :] - corner[..., :-1, :-1, :],
                corner[..., 1:, :-1, :] - corner[..., :-1, 1:, :],
            )
        return np.nan_to_num(np.linalg.norm(normal, axis=-1) / 2, posinf=0)


@functools.lru_cache(maxsize=8)
def _globe(wkt: str | None) -> _Globe | None:
    if not wkt:
        return None
    import pyproj

    try:
        crs = pyproj.CRS(wkt)
        geodetic = crs.geodetic_crs
        if geodetic is None or geodetic.ellipsoid is None or not geodetic.is_geographic:
            return None
        to_degrees = pyproj.Transformer.from_crs(crs, geodetic, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    axes = geodetic.ellipsoid.semi_major_metre, geodetic.ellipsoid.semi_minor_metre
    if axes[0] == axes[1] and math.isclose(axes[0], _WGS84_AXES[0], rel_tol=0.01):
        # MODIS and others project WGS 84 latitudes with a sphere's formulas.
        axes = _WGS84_AXES
    unit = crs.axis_info[0].unit_conversion_factor
    metres = unit * axes[0] if crs.is_geographic else unit
    return _Globe(to_degrees, geodetic.axis_info[0].unit_conversion_factor, metres, axes)
