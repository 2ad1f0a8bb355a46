"""Planning the jobs that use labelled samples: `labels`, which teach, and `reference`."""

from collections.abc import Sequence
from dataclasses import replace

from histocover.config.reference import AssessJob, SampleFile
from histocover.errors import HistocoverError, quoted, some_of
from histocover.model.model import Model
from histocover.plan.plan import ONCE, Plan


def plan_labels(plan: Plan, saved: Model | None) -> bool:
    """Return whether the map's classes come from a classifier."""
    labels, reference = plan.config.label_files, plan.config.reference
    if labels:
        tiles, versions = _on_one_map(plan, "labels", labels)
        plan.put("plan/labelled.json", tiles)
        plan.add("place_labels", ONCE, list(labels), also=[tiles, versions])
        plan.add("sample_labels", tiles)
        plan.add("learn", ONCE, plan.footprints.grid, also=tiles)
    if saved and plan.config.model:
        # Without its classifier it is the file that the fit wrote, so no tile is classified again.
        stored = plan.config.model.read_bytes()
        plan.put(
            "fit/model.json",
            replace(saved, classifier=None).text().encode() if saved.classifier else stored,
        )
        if saved.classifier and not labels:
            plan.put("fit/taught.json", saved.classifier)
            plan.put("fit/taught_model.json", stored)
    if not (labels or (saved and saved.classifier)):
        return False
    if reference and reference.names_clusters:
        raise HistocoverError(
            f"reference.use: {reference.use} names clusters, but this map's classes come from "
            "labels. Set it to assess, or give these samples as `labels`."
        )
    plan.add("predict", plan.tiles, ["classes", *["confidence"] * plan.config.publish.confidence])
    return True


def plan_reference(plan: Plan) -> list[list[str]] | None:
    """Return what the legend depends on, if the samples name the clusters."""
    plan.put("plan/naming.json", [])
    if not (reference := plan.config.reference):
        return None
    tiles, versions = _on_one_map(plan, "reference", [reference])
    if reference.use != "name":
        plan.put("plan/assessed.json", tiles)
        plan.add(
            "assess", ONCE, AssessJob(reference, plan.config.label_files), also=[tiles, versions]
        )
    if not reference.names_clusters:
        return None
    plan.put("plan/naming.json", tiles)
    return [tiles, versions]


def _on_one_map(plan: Plan, key: str, files: Sequence[SampleFile]) -> tuple[list[str], list[str]]:
    """The tiles of the map that these files describe, and the files' versions."""
    maps, named = {each.name: each for each in plan.maps}, {each.map for each in files} - {None}
    for each in files:
        each.read()  # A fault would otherwise stop the run near its end.
    candidates = named or set(maps)
    name = candidates.pop() if len(candidates) == 1 else None
    if name is None or name not in maps:
        problem = (
            f"there is no map {quoted(name)}" if name else "say which map the samples describe"
        )
        raise HistocoverError(f"{key}.map: {problem}. Choose from {some_of(maps, most=20)}.")
    versions = [plan.versions.of(file) for each in files for file in each.files()]
    return [tile.name for tile in maps[name].tiles.values()], versions
