"""The labelled samples of a run: `labels`, which teach, and `reference`."""

from collections.abc import Sequence
from dataclasses import replace

from histocover.config.reference import AssessJob, SampleFile
from histocover.errors import HistocoverError, quoted, some_of
from histocover.model.model import Model
from histocover.plan.output.work_folder import Row
from histocover.plan.plan import Plan


def plan_labels(plan: Plan, saved: Model | None) -> None:
    """A classifier is learned from the labels, or comes with the saved model."""
    labels, reference = plan.config.label_files, plan.config.reference
    plan.choices["learned"] = bool(labels)
    plan.choices["taught"] = bool(labels or (saved and saved.classifier))
    if labels:
        plan.put("plan/lists/labelled.json", _tiles_of_one_map(plan, "labels", labels))
        plan.put_settings("place_labels", list(labels))
        plan.put_settings("learn", plan.footprints.grid)
    plan.put_stamp("labels", [file for samples in labels for file in samples.files()])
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
    if plan.choices["taught"] and reference and reference.names_clusters:
        raise HistocoverError(
            f"reference.use: {reference.use} names clusters, but this map's classes come from "
            "labels. Set it to assess, or give these samples as `labels`."
        )
    plan.put_settings("predict", ["classes", *["confidence"] * plan.config.publish.confidence])


def plan_reference(plan: Plan) -> None:
    """The reference names the clusters, assesses the map, or both."""
    reference = plan.config.reference
    plan.choices["named"] = bool(reference and reference.names_clusters)
    plan.choices["assessed"] = bool(reference and reference.use != "name")
    if reference:
        plan.put("plan/lists/referenced.json", _tiles_of_one_map(plan, "reference", [reference]))
        plan.put_stamp("reference", reference.files())
        plan.put_settings("assess", AssessJob(reference, plan.config.label_files))


def _tiles_of_one_map(plan: Plan, key: str, files: Sequence[SampleFile]) -> list[Row]:
    """The tiles of the map that these files describe."""
    maps, named = {tiled.name: tiled for tiled in plan.maps}, {file.map for file in files} - {None}
    for file in files:
        file.read()  # A fault would otherwise stop the run near its end.
    candidates = named or set(maps)
    name = candidates.pop() if len(candidates) == 1 else None
    if name is None or name not in maps:
        problem = (
            f"there is no map {quoted(name)}" if name else "say which map the samples describe"
        )
        raise HistocoverError(f"{key}.map: {problem}. Choose from {some_of(maps, most=20)}.")
    return maps[name].rows
