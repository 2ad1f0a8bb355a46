"""Planning the maps of change."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from histocover.config.generalize import GeneralizeJob
from histocover.config.scenes import folder_name
from histocover.errors import some_of
from histocover.plan.output.results import Manifest
from histocover.plan.output.work_folder import COMPARED_TILES
from histocover.plan.plan import Plan
from histocover.plan.tiling import map_pairs

_FILES = ("change.tif", "change.tif.aux.xml", "change.qml", "change.csv")


def plan_changes(plan: Plan, job: GeneralizeJob) -> list[tuple[str, str, int]]:
    """Return the names of each two maps that are compared, and how many tiles they share.

    Those of one series are simply told apart. Others were mapped alone, and need more evidence.
    """
    pairs, tiles, compared, alone = [], [], [], dict[str, None]()
    baseline_of = {name: series.baseline for series in plan.series for name in series.maps}
    for before, after, places in map_pairs(plan.maps, set(_further_pairs(plan))):
        in_series = baseline_of[before.name] == baseline_of[after.name]
        kind, keys = "differences" if in_series else "changes", f"{before.key}/{after.key}"
        pair = {"kind": kind, "before": before.key, "after": after.key}
        shared = [before.tiles[place] for place in places]
        names = {tile.name for tile in shared}
        plan.put(f"plan/changes/{keys}.json", [{"tile": tile.name} for tile in shared])
        for tile in () if in_series else shared:
            others = (other for other in before.within_reach(tile, job.reach) if other is not tile)
            near = [{"tile": other.name} for other in (tile, *others) if other.name in names]
            plan.put(f"plan/changes/{keys}/{tile.name}.json", near)
        public = f"changes/{folder_name(before.name)}/{folder_name(after.name)}"
        plan.results |= {f"{public}/{file}": f"staged/{kind}/{keys}/{file}" for file in _FILES}
        pairs.append(pair)
        tiles += [{**pair, "tile": tile.name} for tile in shared]
        compared.append((before.name, after.name, len(places)))
        if not in_series and before.window.mostly_overlaps(after.window):
            alone |= dict.fromkeys([before.name, after.name])
    plan.put("plan/lists/pairs.json", pairs)
    plan.put(COMPARED_TILES, tiles)
    plan.put_settings("map_change", replace(job, corrections=None))
    if alone:
        plan.warnings.append(
            f"The maps {some_of(alone)} were each made alone, so their areas cannot be compared: "
            "season and haze move many pixels to another class. Set `change: {consistent: true}` "
            "to make each follow its neighbour."
        )
    return compared


def _further_pairs(plan: Plan) -> Iterator[frozenset[str]]:
    """Neighbours in time, and the pairs that the last run gave: a sample may rest on one."""
    for series in plan.series:
        yield from map(frozenset, itertools.pairwise(series.maps))
    by_folder = {folder_name(tiled.name): tiled.name for tiled in plan.maps}
    for file in Manifest.read(plan.config.output.resolve()).files:
        match PurePosixPath(file).parts:
            case ("changes", before, after, _) if {before, after} <= by_folder.keys():
                yield frozenset([by_folder[before], by_folder[after]])
