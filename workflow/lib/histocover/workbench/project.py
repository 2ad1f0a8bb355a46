"""The config as it stands on the disk, and which of its files the workbench can edit."""

import re
from functools import cached_property
from pathlib import Path

import shapely

from histocover.config.labels_job import LabelsJob
from histocover.config.load import load_config
from histocover.config.reference import CorrectionFile, Labels, LabelSearch, SampleFile
from histocover.errors import HistocoverError
from histocover.files import digest, in_groups, plain, read_json, sha256, typed
from histocover.labels.by_map import FIELDS
from histocover.labels.label_classes import samples_names
from histocover.labels.legend import Legend, name_key
from histocover.labels.samples import Features, LabelRaster
from histocover.model.classifier import Classifier
from histocover.model.saved import read_saved_model
from histocover.plan.scenes import slug

FILE_NAMES = {
    "legend": "legend.csv",
    "labels": "labels.csv",
    "corrections": "corrections.gpkg",
    "reference": "sample.gpkg",
}
"""By their keys in the config, which are the fields of a draft."""


class Project:
    def __init__(self, path: Path) -> None:
        self.path, self.config = path, load_config(path)
        self.folder = path.parent.resolve()

    @cached_property
    def labels(self) -> list[Labels]:
        """The config's, with the files that the last run fetched in place of each search."""
        return [
            file
            for entry in self.config.labels
            for file in ([entry] if isinstance(entry, Labels) else self._fetched(entry))
        ]

    @cached_property
    def own_labels(self) -> Labels | None:
        """The entry of `labels` that holds the workbench's points."""
        for entry in self.labels:
            beside = entry.path.parent == self.folder and not entry.classes
            named = re.fullmatch(r"labels(-\d+)?\.csv", entry.path.name)
            if beside and named and (points := _points(entry)) and all(points.labels):
                return entry
        return None

    @cached_property
    def other_labels(self) -> list[Labels]:
        """They teach too, but cannot be edited here."""
        return [entry for entry in self.labels if entry is not self.own_labels]

    @cached_property
    def other_samples(self) -> list[Features | LabelRaster]:
        """The content of each of `other_labels`."""
        return [entry.read(FIELDS) for entry in self.other_labels]

    @cached_property
    def saved_classifier(self) -> Classifier | None:
        return read_saved_model(self.config.model).classifier if self.config.model else None

    @cached_property
    def fixed_names(self) -> set[str]:
        """The keys of the names that other labels or a saved classifier give."""
        taught = self.saved_classifier.classes if self.saved_classifier else ()
        names = [entry.name for entry in taught]
        for entry in self.other_labels:
            names += [*samples_names(entry.read()), *filter(None, entry.classes.values())]
        return set(map(name_key, names))

    def names_in_use(self, legend: Legend) -> list[str]:
        """The names and codes of classes in the config, and in the user's own reference.

        A reference's name does not refer to a guess that happens to have it.
        """
        named = {name_key(entry.name) for entry in legend.entries if not entry.suggested}
        sampled = [name for name in self._reference_names if name_key(name) in named]
        return [*self.config.generalize.class_names, *self.config.change.class_names, *sampled]

    @cached_property
    def _reference_names(self) -> list[str]:
        reference = self.config.reference
        return samples_names(reference.read()) if reference and not self.drawn_sample else []

    @cached_property
    def drawn_sample(self) -> SampleFile | None:
        """The reference, if it is a sample that histocover drew."""
        reference = self.config.reference
        points = _points(reference) if reference and reference.use == "assess" else None
        return reference if points and points.strata else None

    def check_labels_allowed(self) -> None:
        if self.config.reference and self.config.reference.names_clusters:
            raise HistocoverError(
                "The config's reference names the clusters, so points cannot teach the map. "
                "Set reference.use to assess first."
            )

    def check_sample_allowed(self) -> None:
        if self.config.reference and not self.drawn_sample:
            raise HistocoverError(
                f"The config has its own reference, {self.config.reference.path.name}. "
                "To draw a sample here, remove that key first."
            )

    def file(self, key: str) -> Path | None:
        """The file that a field of the draft comes from."""
        if key == "legend":
            return self.config.legend
        entry = self._entries()[key]
        return entry.path if entry else None

    def fingerprint(self, key: str) -> str:
        """It changes with the file and with how it is read, but not when the project moves."""
        if key == "legend":
            return sha256(self.config.legend) if self.config.legend else "none"
        if not (entry := self._entries()[key]):
            return "none"
        return digest({**plain(entry), "path": None}, list(map(sha256, entry.files())))

    def _fetched(self, search: LabelSearch) -> list[Labels]:
        plan, paths = self.config.output / "work/plan/settings/place_labels.json", []
        if plan.exists() and read_json(plan)["content"]:
            planned = [entry for entry, _ in typed(LabelsJob, read_json(plan)["content"]).entries]
            pattern = f"mosaics/{slug(search.collection)}-????????.vrt"
            paths = [entry.path for entry in planned if entry.path.match(pattern)]
        searches = (entry for entry in self.config.labels if isinstance(entry, LabelSearch))
        alike = [other for other in searches if other.collection == search.collection]
        if not (fetched := in_groups(paths, [1] * len(alike))[alike.index(search)]):
            raise HistocoverError(
                f"labels: {search.collection} has not been fetched yet. Run the config first."
            )
        return [Labels(path=path, map=search.map, classes=search.classes) for path in fetched]

    def _entries(self) -> dict[str, SampleFile | CorrectionFile | None]:
        return {
            "labels": self.own_labels,
            "corrections": self.config.corrections,
            "reference": self.drawn_sample,
        }


def _points(file: SampleFile) -> Features | None:
    """Its features, if each is one point."""
    samples = file.read()
    if not isinstance(samples, Features):
        return None
    are_points = shapely.get_type_id(samples.shapes) == shapely.GeometryType.POINT
    return samples if are_points.all() else None
