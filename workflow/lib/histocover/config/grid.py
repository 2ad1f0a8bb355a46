"""The `grid` section."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import rasterio
from affine import Affine
from pydantic import Field, field_validator

from histocover.config.section import Section, UserPath
from histocover.errors import HistocoverError, quoted
from histocover.raster.grid import Grid
from histocover.raster.projection import DEGREES, in_degrees, map_crs, project, same_crs
from histocover.sources.placement import footprint
from histocover.sources.scene import Scene

if TYPE_CHECKING:
    from histocover.raster.region import Region

# A pixel wider than this many degrees was surely meant in metres.
_WIDEST_DEGREES = 2


class GridSettings(Section):
    """The `grid` section, as typed. `resolve` and `clip` make a grid and a region of it."""

    crs: str = "auto"
    """The map's CRS, such as `EPSG:32633`; `auto` is the first scene's."""
    resolution: Literal["auto"] | Annotated[float, Field(ge=1e-9, le=1e6)] = "auto"
    """The side of a pixel in the units of the CRS; `auto` is the first scene's."""
    tile: int = Field(default=8192, ge=16, le=16384)
    """The side of the square that one job works on, in pixels. It never changes the map."""
    region: tuple[float, float, float, float] | UserPath | None = None
    """Clips the map: a vector file, or [west, south, east, north] in degrees or the map's CRS."""

    @field_validator("crs")
    @classmethod
    def _known_crs(cls, typed: str) -> str:
        if typed != "auto":
            _wkt(typed)
        return typed

    @field_validator("region", mode="before")
    @classmethod
    def _bounds_or_path(cls, typed: Any) -> Any:
        if isinstance(typed, list | tuple) and len(typed) != 4:
            raise ValueError("a box needs four numbers: [west, south, east, north]")
        return typed

    def resolve(self, scenes: Sequence[Scene]) -> Grid:
        """The run's grid. Where nothing is set it is exactly the first scene's."""
        for scene in scenes:
            if scene.grid.crs is None and (len(scenes) > 1 or self.crs != "auto"):
                where = "among the other scenes" if len(scenes) > 1 else "in grid.crs"
                raise HistocoverError(
                    f"Scene {scene.name} has no CRS, so it cannot be placed {where}. "
                    "Georeference it, or map it on its own."
                )
        first = scenes[0].grid
        crs = first.crs if self.crs == "auto" else _wkt(self.crs)
        if self.resolution != "auto" and in_degrees(crs) and self.resolution > _WIDEST_DEGREES:
            raise HistocoverError(
                f"grid.resolution: the map's CRS is in degrees, so {self.resolution:g} is far too "
                "coarse. Give degrees (30 m is about 0.00027), or set grid.crs to one in metres."
            )
        if not same_crs(crs, first.crs):
            side = _pixel_side(scenes[0], crs) if self.resolution == "auto" else self.resolution
            return Grid(crs, Affine.scale(side, -side))
        if self.resolution == "auto":
            return first
        width = self.resolution
        height = math.copysign(width, first.transform.e)
        return Grid(first.crs, Affine(width, 0, first.transform.c, 0, height, first.transform.f))

    def clip(self, grid: Grid, scenes: Sequence[Scene] = ()) -> "Region | None":
        """The region on this grid. It must meet one of the scenes, if any are given."""
        if self.region is None:
            return None
        from histocover.raster.region import region_of_bounds, region_of_file

        if isinstance(self.region, Path):
            region = region_of_file(self.region, grid)
        else:
            region = region_of_bounds(self.region, grid)
        if scenes and not any(region.touches(footprint(scene, grid)) for scene in scenes):
            raise HistocoverError(
                f"grid.region misses every scene. Scene {scenes[0].name} lies at "
                f"{_bounds(scenes[0])}, as [west, south, east, north]. Check the region."
            )
        return region


def _bounds(scene: Scene) -> str:
    """In degrees, where the scene has a CRS."""
    corners: Any = np.meshgrid(scene.window[1::2], scene.window[::2])
    x, y = project(scene.grid.crs, DEGREES, *scene.grid.transform @ corners)
    return f"[{x.min():.6g}, {y.min():.6g}, {x.max():.6g}, {y.max():.6g}]"


def _wkt(typed: str) -> str:
    if (crs := map_crs(typed)) is None:
        raise ValueError(f"{quoted(typed)} is not a known CRS for maps. Write it like EPSG:32633")
    with rasterio.Env():
        return str(rasterio.CRS.from_wkt(crs.to_wkt()).to_wkt())


def _pixel_side(scene: Scene, crs: str | None) -> float:
    """The side, to two figures, of a square as large in `crs` as the scene's middle pixel."""
    columns = np.array([0, 1, 0]) + (scene.window.left + scene.window.right) / 2
    rows = np.array([0, 0, 1]) + (scene.window.top + scene.window.bottom) / 2
    x, y = project(scene.grid.crs, crs, *scene.grid.transform @ (columns, rows))
    area = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    if not area > 0:
        raise HistocoverError(
            f"grid.crs is not defined where scene {scene.name} lies. Choose one that covers it."
        )
    return float(f"{math.sqrt(area):.2g}")
