"""Planning the maps of change."""

from histocover.config.generalize import GeneralizeJob
from histocover.config.scenes import folder_name
from histocover.plan.output.work_folder import COMPARED_TILES
from histocover.plan.plan import Plan
from histocover.plan.tiling import map_pairs

_FILES = ("change.tif", "change.tif.aux.xml", "change.qml", "change.csv")


def plan_changes(plan: Plan, job: GeneralizeJob) -> list[tuple[str, str, int]]:
    """Return the names of each two maps that are compared, and how many tiles they share."""
    pairs, tiles, compared = [], [], []
    for before, after, places in map_pairs(plan.maps):
        pair, staged = {"before": before.key, "after": after.key}, f"{before.key}/{after.key}"
        shared = [before.tiles[place] for place in places]
        names = {tile.name for tile in shared}
        plan.put(f"plan/changes/{staged}.json", [{"tile": tile.name} for tile in shared])
        for tile in shared:
            others = (other for other in before.within_reach(tile, job.reach) if other is not tile)
            near = [{"tile": other.name} for other in (tile, *others) if other.name in names]
            plan.put(f"plan/changes/{staged}/{tile.name}.json", near)
        public = f"{folder_name(before.name)}/{folder_name(after.name)}"
        plan.results |= {f"changes/{public}/{f}": f"staged/changes/{staged}/{f}" for f in _FILES}
        pairs.append(pair)
        tiles += [{**pair, "tile": tile.name} for tile in shared]
        compared.append((before.name, after.name, len(places)))
    plan.put("plan/lists/pairs.json", pairs)
    plan.put(COMPARED_TILES, tiles)
    plan.put_settings("map_change", job)
    return compared
