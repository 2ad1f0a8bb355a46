"""Where a scene lies on the run's grid."""

import numpy as np

from histocover.errors import HistocoverError
from histocover.raster.blocks import Box
from histocover.raster.grid import Grid, box_around
from histocover.scenes.projection import in_degrees, project, same_crs
from histocover.scenes.scene import Scene

_POINTS_PER_SIDE = 64


def outline(scene: Scene, grid: Grid) -> list[tuple[float, float]]:
    """The edge of the scene's raster as (column, row) points of the grid."""
    straight = same_crs(scene.grid.crs, grid.crs)
    top, left, bottom, right = scene.box
    along = np.arange(0, 4, 1 if straight else 1 / _POINTS_PER_SIDE)
    columns = np.interp(along, range(5), [left, right, right, left, left])
    rows = np.interp(along, range(5), [top, top, bottom, bottom, top])
    try:
        x, y = project(scene.grid.crs, grid.crs, *scene.grid.transform @ (columns, rows))
    except HistocoverError as error:
        raise HistocoverError(f"Scene {scene.name}: {error}") from error
    placed = np.isfinite(x)
    if placed.sum() < 3:
        raise HistocoverError(
            f"Scene {scene.name} lies where the map's CRS is not defined. Set grid.crs to one "
            "that covers every scene."
        )
    x, y = x[placed], y[placed]
    if in_degrees(grid.crs) and not straight:
        x = np.unwrap(x, period=360)
    columns, rows = ~grid.transform @ (x, y)
    return list(zip(columns.tolist(), rows.tolist(), strict=True))


def footprint(scene: Scene, grid: Grid) -> Box:
    """The smallest box of the grid that holds the scene's outline."""
    columns, rows = zip(*outline(scene, grid), strict=True)
    return box_around(columns, rows)
