"""Planning the maps of change."""

from functools import reduce

from histocover.config.generalize import GeneralizeJob
from histocover.config.scenes import folder_name
from histocover.plan.plan import Plan
from histocover.plan.tiling import map_pairs, place_name
from histocover.raster.blocks import Window

_FILES = ("change.tif", "change.tif.aux.xml", "change.qml", "change.csv")


def plan_changes(plan: Plan, job: GeneralizeJob) -> list[tuple[str, str, int]]:
    """Return the names of each two maps that are compared, and how many tiles they share."""
    pairs, tiles, compared = [], [], []
    for before, after, places in map_pairs(plan.maps):
        pair = f"{before.key}_{after.key}"
        names = [f"{pair}_{place_name(place)}" for place in places]
        facing = {before.tiles[place].name: after.tiles[place] for place in places}
        cores = [before.tiles[place].core.overlap(after.tiles[place].core) for place in places]
        plan.put(f"plan/changes/{pair}.json", {"box": reduce(Window.hull, cores), "tiles": names})
        for name, place in zip(names, places, strict=True):
            own = before.tiles[place]
            others = (tile for tile in before.within_reach(own, job.reach) if tile is not own)
            near = [tile.name for tile in (own, *others) if tile.name in facing]
            sides = {"before": near, "after": [facing[each].name for each in near]}
            plan.put(f"plan/changes/{name}.json", sides)
        public = f"{folder_name(before.name)}/{folder_name(after.name)}"
        staged = f"{before.key}/{after.key}"
        plan.results |= {f"changes/{public}/{f}": f"staged/changes/{staged}/{f}" for f in _FILES}
        pairs.append(pair)
        tiles += names
        compared.append((before.name, after.name, len(places)))
    plan.add("change", tiles)
    plan.add("change_legend", pairs)
    plan.add("map_change", tiles, job)
    plan.add("publish_change", pairs, script="publish")
    plan.add("tabulate_change", pairs)
    return compared
