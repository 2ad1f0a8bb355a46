"""Cutting the maps into tiles. Tiles are numbered from the grid's origin, so they never move."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

from histocover.config.scenes import folder_name
from histocover.errors import HistocoverError
from histocover.files import digest
from histocover.plan.output.work_folder import Row
from histocover.plan.scenes import slug
from histocover.raster.blocks import Window
from histocover.raster.tiles import MARGIN
from histocover.stack.compositor import Tile
from histocover.stack.scenes import SceneRecord

if TYPE_CHECKING:
    from histocover.raster.region import Region

MOST_TILES = 20_000
LONGEST_SIDE = 1_000_000
MOST_MAPS = 200
_MOST_NEIGHBOURS = 1_000_000
# Places that only a margin reaches, or that lie outside the region, do not become tiles.
_PLACES_PER_TILE = 10
_ALL_PAIRS_UP_TO = 5

Place = tuple[int, int]


@dataclass
class PlannedMap:
    name: str
    key: str
    side: int
    tiles: dict[Place, Tile]

    @property
    def window(self) -> Window:
        return reduce(Window.hull, (tile.core for tile in self.tiles.values()))

    @property
    def rows(self) -> list[Row]:
        """Its tiles, for a list of the plan."""
        return [{"map": self.key, "tile": tile.name} for tile in self.tiles.values()]

    def within_reach(self, tile: Tile, reach: int) -> list[Tile]:
        """The tiles that come within `reach` pixels of this one, itself included."""
        wide = tile.core.grown(reach)
        near = (self.tiles.get(place) for place in places_in(wide, self.side))
        return [other for other in near if other and not other.core.overlap(wide).empty]


def plan_maps(
    footprints: Sequence[tuple[SceneRecord, Window]], side: int, region: "Region | None"
) -> list[PlannedMap]:
    """Cut each map into tiles of `side` pixels, from each scene's window on the grid."""
    by_map: dict[str, list[tuple[str, Window]]] = {}
    for record, window in footprints:
        by_map.setdefault(record.map, []).append((record.key, window))
    if (
        len({folder_name(name).casefold() for name in by_map}) < len(by_map)
        or len(by_map) > MOST_MAPS
    ):
        raise HistocoverError(
            f"scenes: give at most {MOST_MAPS} maps, whose names differ in more than case or marks."
        )
    maps: list[PlannedMap] = []
    for name, scenes in by_map.items():
        key = name if name == slug(name) else f"{slug(name)}-{digest(name)[:6]}"
        _check_extent(name, reduce(Window.hull, (window for _, window in scenes)))
        room = MOST_TILES - sum(len(tiled.tiles) for tiled in maps)
        maps.append(PlannedMap(name, key, side, _tiles(scenes, side, region, room)))
    return maps


def check_reach(maps: Sequence[PlannedMap], reach: int) -> None:
    """Each tile lists its neighbours, so small tiles and a long reach would make a vast plan."""
    around = (2 * math.ceil(reach / maps[0].side) + 1) ** 2
    if sum(len(tiled.tiles) * min(len(tiled.tiles), around) for tiled in maps) > _MOST_NEIGHBOURS:
        raise HistocoverError(
            f"grid.tile: {maps[0].side} pixels is too small, since generalization can look "
            f"{reach:,} pixels beyond a tile. Raise it, or lower generalize.min_area."
        )


def map_pairs(
    maps: Sequence[PlannedMap], further: Collection[frozenset[str]] = ()
) -> Iterator[tuple[PlannedMap, PlannedMap, list[Place]]]:
    """The maps to compare, and where: all pairs, or of many maps the consecutive and the ends.

    `further` has the names of pairs that are wanted besides.
    """
    pairs = list(itertools.combinations(maps, 2))
    if len(maps) > _ALL_PAIRS_UP_TO:
        pairs = [*itertools.pairwise(maps), (maps[0], maps[-1])]
        wanted = set(further) - {frozenset([a.name, b.name]) for a, b in pairs}
        every = itertools.combinations(maps, 2)
        pairs += [(a, b) for a, b in every if frozenset([a.name, b.name]) in wanted]
    for before, after in pairs:
        shared = [
            place
            for place, tile in before.tiles.items()
            if place in after.tiles and not tile.core.overlap(after.tiles[place].core).empty
        ]
        if shared:
            yield before, after, shared


def _tiles(
    scenes: list[tuple[str, Window]], side: int, region: "Region | None", room: int
) -> dict[Place, Tile]:
    near: dict[Place, list[tuple[str, Window]]] = {}
    for scene, window in scenes:
        _check_count(math.prod(window.shape) // side**2, room)
        for place in places_in(window.grown(MARGIN), side):
            near.setdefault(place, []).append((scene, window))
        _check_count(len(near) // _PLACES_PER_TILE, room)
    tiles, owned = {}, set[str]()
    for (row, column), nearby in sorted(near.items()):
        square = Window(row * side, column * side, (row + 1) * side, (column + 1) * side)
        core = _hull_within(nearby, square)
        if core is None or (region and not region.touches(core)):
            continue
        stored = _hull_within(nearby, core.grown(MARGIN)) or core
        keys = [scene for scene, window in nearby if not window.overlap(stored).empty]
        name = f"r{row}_c{column}"
        tiles[row, column] = Tile(name, core, stored, keys, sorted(set(keys) - owned))
        owned.update(keys)
        _check_count(len(tiles), room)
    return tiles


def places_in(window: Window, side: int) -> Iterator[Place]:
    rows, columns = (range(window[a] // side, (window[a + 2] - 1) // side + 1) for a in (0, 1))
    return itertools.product(rows, columns)


def _hull_within(scenes: list[tuple[str, Window]], bounds: Window) -> Window | None:
    parts = [part for _, window in scenes if not (part := window.overlap(bounds)).empty]
    return reduce(Window.hull, parts) if parts else None


def _check_count(tiles: int, room: int) -> None:
    if tiles > room:
        raise HistocoverError(
            f"grid: the run would have more than {MOST_TILES:,} tiles. "
            "Check grid.resolution, or raise grid.tile."
        )


def _check_extent(name: str, window: Window) -> None:
    if max(window.shape) > LONGEST_SIDE:
        raise HistocoverError(
            f"grid: map {name} would be {window.shape[1]:,} × {window.shape[0]:,} pixels; "
            f"the limit is {LONGEST_SIDE:,} a side. Check grid.resolution,"
            " or put far scenes in another `map`."
        )
