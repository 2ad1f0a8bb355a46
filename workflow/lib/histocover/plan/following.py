"""What the maps that follow another read, and the history of their series."""

from collections.abc import Iterable

from histocover.config.generalize import GeneralizeJob
from histocover.config.series import FollowJob, HistoryJob, Role
from histocover.plan.output.work_folder import Row
from histocover.plan.plan import Plan
from histocover.plan.series import Series
from histocover.plan.tiling import Place, PlannedMap, places_in


def plan_following(plan: Plan, job: GeneralizeJob) -> None:
    """No file of a map names a map that lies further from the baseline, so none is made again."""
    maps, config = {tiled.name: tiled for tiled in plan.maps}, plan.config
    plan.put_settings(
        "follow",
        FollowJob(job, config.change, _rasters(plan), config.grid.tile),
    )
    for series in plan.series:
        for name in series.maps:
            tiled, earlier = maps[name], [maps[other] for other in series.towards_baseline(name)]
            role = Role(name, series.runs_backwards(name)) if earlier else None
            plan.put(f"plan/series/{tiled.key}/role.json", role)
            if not earlier:
                continue
            plan.followers.append(tiled.key)
            plan.put(f"plan/series/{tiled.key}/baseline.json", _nearest(earlier[-1:], tiled.tiles))
            plan.put(f"plan/series/{tiled.key}/states.json", _nearest(earlier, tiled.tiles))
            for place, tile in tiled.tiles.items():
                near = dict.fromkeys([place, *places_in(tile.core.grown(job.reach), tiled.side)])
                plan.put(f"plan/series/{tiled.key}/{tile.name}.json", _nearest(earlier, near))
    _plan_history(plan, max(plan.series, key=lambda series: len(series.maps)))


def _rasters(plan: Plan) -> tuple[str, ...]:
    return ("confidence",) if plan.config.publish.confidence else ()


def _nearest(maps: list[PlannedMap], places: Iterable[Place]) -> list[Row]:
    """At each place, the tile of the first of these maps that has one."""
    rows = []
    for place in places:
        if tiled := next((tiled for tiled in maps if place in tiled.tiles), None):
            rows.append({"map": tiled.key, "tile": tiled.tiles[place].name})
    return rows


def _plan_history(plan: Plan, series: Series) -> None:
    plan.choices["followed"] = len(series.maps) > 1
    if not plan.choices["followed"]:
        return
    by_name = {tiled.name: tiled for tiled in plan.maps}
    by_tile: dict[str, list[Row]] = {}
    for name in series.maps:
        for row in by_name[name].rows:
            by_tile.setdefault(row["tile"], []).append(row)
    for tile, rows in by_tile.items():
        plan.put(f"plan/history/{tile}.json", rows)
    plan.put("plan/lists/history.json", [{"tile": tile} for tile in by_tile])
    keys = [by_name[name].key for name in series.maps]
    job = HistoryJob(keys, list(series.maps), _years(series, plan))
    plan.put_settings("history", job)
    plan.put_settings("publish_history", job)
    plan.results |= {f"changes/{f}": f"staged/{f}" for f in ("history.tif", "history.csv")}


def _years(series: Series, plan: Plan) -> list[int]:
    """By the maps' names, or else by their first dates; if neither tells, they count from 1."""
    dates = plan.footprints.dates
    for texts in (series.maps, [(dates[name] or [""])[0][:4] for name in series.maps]):
        are_years = all(len(text) == 4 and text.isascii() and text.isdecimal() for text in texts)
        if are_years and len(set(texts)) == len(texts):
            return list(map(int, texts))
    return list(range(1, len(series.maps) + 1))
