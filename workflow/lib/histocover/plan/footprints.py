"""Where the scenes lie on the run's grid."""

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from histocover.config.grid import GridSettings
from histocover.errors import HistocoverError, some_of
from histocover.raster.area import pixel_area
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.placement import footprint
from histocover.stack.scenes import SceneRecord

if TYPE_CHECKING:
    from histocover.raster.region import Region

MOST_ENLARGED = 20
"""How many times finer than the finest scene the grid may be."""
_OTHER_AREA = 0.1
_MOST_PARENTS = 3


@dataclass(frozen=True)
class Footprints:
    grid: Grid
    region: "Region | None"
    scenes: list[tuple[SceneRecord, Window]]
    """The scenes that reach the region, each with the window in which it does."""
    pixel_area: float | None
    """In m², at the centre of the first scene."""

    @cached_property
    def dates(self) -> dict[str, list[str]]:
        """The days of each map's scenes in order, by its name. Undated scenes add none."""
        days: dict[str, set[str]] = {}
        for record in self.listed:
            days.setdefault(record.map, set()).update(filter(None, [record.scene.date]))
        return {name: sorted(of_map) for name, of_map in days.items()}

    def of_maps(self, names: Collection[str]) -> "Footprints":
        """With only the scenes of these maps."""
        return replace(self, scenes=[pair for pair in self.scenes if pair[0].map in names])

    @property
    def listed(self) -> list[SceneRecord]:
        return [record for record, _ in self.scenes]


def place_scenes(
    records: list[SceneRecord], settings: GridSettings, warnings: list[str]
) -> Footprints:
    """Choose the grid, and find each scene's window on it. Scenes outside the region drop out."""
    grid = settings.resolve([record.scene for record in records])
    windows = [footprint(record.scene, grid) for record in records]
    enlarged = min(
        math.sqrt(math.prod(window.shape) / math.prod(record.scene.window.shape))
        for record, window in zip(records, windows, strict=True)
    )
    if enlarged > MOST_ENLARGED:
        raise HistocoverError(
            f"grid.resolution: {settings.resolution} is {enlarged:,.0f} times finer than any "
            f"scene; the limit is {MOST_ENLARGED}. Give the pixel's side in the units of the CRS."
        )
    top, left, bottom, right = windows[0]
    area = pixel_area(grid, (top + bottom) // 2, (left + right) // 2)
    region = settings.clip(grid, [record.scene for record in records])
    if region is None:
        return Footprints(grid, None, list(zip(records, windows, strict=True)), area)

    footprints, missed = [], []
    for record, window in zip(records, windows, strict=True):
        if region.touches(window):
            footprints.append((record, window.overlap(region.window)))
        else:
            missed.append(record.scene.name)
    if missed:
        warnings.append(
            f"These scenes lie outside grid.region and are left out: {some_of(missed)}."
        )
    return Footprints(grid, region, footprints, area)


def doubt_pixel_area(footprints: Footprints, warnings: list[str]) -> None:
    """A minimum area is one number of pixels, but in some CRSs their size varies with latitude."""
    windows = [window for _, window in footprints.scenes]
    north, south = (
        min(windows, key=lambda window: window.top),
        max(windows, key=lambda window: window.bottom),
    )
    ends = ((north.top, north.left), (south.bottom - 1, south.left))
    areas = [pixel_area(footprints.grid, *end) for end in ends]
    ratios = [area / footprints.pixel_area for area in areas if area and footprints.pixel_area]
    if any(abs(ratio - 1) > _OTHER_AREA for ratio in ratios):
        warnings.append(
            f"Pixels cover from {min(ratios):.0%} to {max(ratios):.0%} of the ground that they do "
            "in the first scene's middle, and the minimum area varies as much. "
            "Set grid.crs to an equal-area projection."
        )


def find_parents(footprints: Sequence[tuple[str, Window]], target: Window) -> dict[str, list[str]]:
    """For each scene, those that overlap it and are nearer the target: it is matched to them."""
    keys = [key for key, _ in footprints]
    windows = np.array([window for _, window in footprints], np.int64)

    def overlaps(window: Sequence[int]) -> np.ndarray:
        sides = np.minimum(windows[:, 2:], window[2:]) - np.maximum(windows[:, :2], window[:2])
        return np.maximum(sides, 0).prod(axis=1)

    first = overlaps(target)
    order = [int(index) for index in np.argsort(-first, kind="stable") if first[index]]
    rank, pending = {index: place for place, index in enumerate(order)}, deque(order)
    parents: dict[str, list[str]] = {key: [] for key in keys}
    while pending:
        index = pending.popleft()
        shared = overlaps(windows[index])
        touching = sorted(map(int, np.flatnonzero(shared)), key=lambda other: -shared[other])
        earlier = [keys[other] for other in touching if rank.get(other, len(keys)) < rank[index]]
        parents[keys[index]] = earlier[:_MOST_PARENTS]
        for other in touching:
            if other not in rank:
                rank[other] = len(rank)
                pending.append(other)
    return parents
