"""The labelled samples of a run: `labels`, which teach, and `reference`."""

from dataclasses import replace
from operator import attrgetter

from histocover.config.labels_job import LabelsJob
from histocover.config.reference import AssessJob
from histocover.errors import HistocoverError
from histocover.model.model import Model
from histocover.plan.label_maps import PlacedLabels, one_map
from histocover.plan.plan import Plan


def plan_labels(plan: Plan, saved: Model | None, placed: PlacedLabels) -> None:
    """A classifier is learned from the labels, or comes with the saved model."""
    labels, reference = plan.config.label_files, plan.config.reference
    plan.choices["learned"] = bool(labels)
    plan.choices["taught"] = bool(labels or (saved and saved.classifier))
    if labels:
        names = {name for _, rows in placed.entries for name in rows.maps}
        maps = sorted((tiled for tiled in plan.maps if tiled.name in names), key=attrgetter("name"))
        plan.put("plan/lists/labelled.json", [row for tiled in maps for row in tiled.rows])
        tiles = {tiled.name: len(tiled.tiles) for tiled in maps}
        plan.put_settings("place_labels", LabelsJob(placed.entries, tiles))
        plan.warnings += placed.warnings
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
        reference.read()  # A fault would otherwise stop the run near its end.
        name = one_map(
            "reference", reference, plan.config.years, plan.footprints.dates, plan.warnings
        )
        (tiled,) = (tiled for tiled in plan.maps if tiled.name == name)
        plan.put("plan/lists/referenced.json", tiled.rows)
        plan.put_stamp("reference", reference.files())
        plan.put_settings("assess", AssessJob(reference, plan.config.label_files))
