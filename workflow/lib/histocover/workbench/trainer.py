"""Fitting the classifier to the draft's points, exactly as a run would."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from histocover.labels.by_map import RowMaps
from histocover.labels.samples import Features
from histocover.labels.training import LabelFile, sample_labels
from histocover.methods.digital_numbers import CODES, Bytes, Counts, Floats
from histocover.methods.subclusters import LEAVES
from histocover.model.classifier import Classifier
from histocover.model.learning_figures import Learning
from histocover.model.model import Model
from histocover.model.neighbourhood import Neighbourhoods
from histocover.model.subclusters import SubclusterFinder
from histocover.model.training import fit_classifier
from histocover.model.training_places import features_at, pool_share, unlabelled_places
from histocover.plan.label_maps import place_labels
from histocover.raster.grid import Grid
from histocover.workbench.draft import Points
from histocover.workbench.last_run import LastRun, MapTiles
from histocover.workbench.project import FILE_NAMES, Project


class Pool:
    """The unlabelled pixels that a run learns with, and a neighbour of each after them."""

    def __init__(self, model: Model, tiles: MapTiles) -> None:
        self._model, self._tiles = model, tiles
        first, beside, self.first_clusters = unlabelled_places(tiles.clusters)
        self.count, self.places = len(first), np.vstack([first, beside])
        self.features = features_at(tiles.stack, model, self.places)

    @cached_property
    def subclusters(self) -> tuple[Bytes, Bytes]:
        return self.subclusters_at(self.places)

    def subclusters_at(self, places: Counts) -> tuple[Bytes, Bytes]:
        """The cluster of each place, and its smallest subcluster."""
        clusters = self._tiles.clusters.windows(places, ["clusters"], 0)[0, :, 0]
        if not self._model.cuts or not len(places):
            return clusters[:, 0], np.zeros(len(places), np.uint8)
        layers = self._tiles.stack.windows(places, self._model.space.stack.stored, 0)[:, :, 0]
        return clusters[:, 0], SubclusterFinder(self._model)(layers, clusters)[:, 0]

    def scores(self, classifier: Classifier) -> Floats:
        """(places, classes)"""
        return classifier.estimator.scores(self.features.joined(classifier.floors).T.astype(float))

    def usual_codes(self, classifier: Classifier) -> Bytes:
        """(256, 16): the class that the classifier mostly finds in each subcluster."""
        votes = np.zeros((CODES, LEAVES, len(classifier.classes)))
        np.add.at(votes, (*self.subclusters, self.scores(classifier).argmax(axis=1)), 1)
        # A subcluster without a pixel here goes by those beside it, and then by its cluster.
        for size in (2, 4, LEAVES):
            votes += votes.reshape(CODES, -1, size, votes.shape[2]).mean(2).repeat(size, 1) / 10
        return np.array([entry.code for entry in classifier.classes], np.uint8)[
            votes.argmax(axis=2)
        ]


@dataclass(frozen=True)
class TrainingResult:
    classifier: Classifier
    learning: Learning | None
    """None for the classifier of a saved model."""


@dataclass(frozen=True)
class _UnsavedLabels:
    points: Points
    grid: Grid
    path: Path = Path(FILE_NAMES["labels"])
    classes: dict[str, str | None] = field(default_factory=dict)

    def read(self, also: Sequence[str] = ()) -> Features:
        centres = [self.grid.transform @ (p.column + 0.5, p.row + 0.5) for p in self.points.points]
        return Features(None, shapely.points(centres), [p.name for p in self.points.points], None)


class Trainer:
    def __init__(self, run: LastRun, project: Project) -> None:
        self._run, self._project = run, project
        self._pools: dict[str, Pool] = {}
        self._last: tuple[Points, TrainingResult] | None = None

    def pool(self, tiles: MapTiles) -> Pool:
        if tiles.name not in self._pools:
            self._pools[tiles.name] = Pool(self._run.model, tiles)
        return self._pools[tiles.name]

    def teaches(self, labels: Points) -> bool:
        """Whether the map's classes come from a classifier."""
        return self.has_labels(labels) or bool(self._project.saved_classifier)

    def fit(self, labels: Points) -> TrainingResult | None:
        """None if the map is made of clusters."""
        if not self.has_labels(labels):
            saved = self._project.saved_classifier
            return TrainingResult(saved, None) if saved else None
        if not (self._last and self._last[0] == labels):
            self._last = labels, self._learn(labels)
        return self._last[1]

    def has_labels(self, labels: Points) -> bool:
        """Whether a run would learn anew."""
        return len({point.name for point in labels.points}) > 1 or bool(self._project.other_labels)

    def _learn(self, labels: Points) -> TrainingResult:
        run, project = self._run, self._project
        dates = {name: tiles.dates for name, tiles in run.maps.items()}
        others = project.other_labels
        placed = place_labels(others, project.other_samples, dates, project.config.years)
        files: list[tuple[LabelFile, RowMaps]] = [*placed.entries]
        if labels.points:
            place = project.labels.index(project.own_labels) if project.own_labels else len(files)
            unsaved = _UnsavedLabels(labels, run.grid), RowMaps(run.tiles(labels.map).name)
            files.insert(place, unsaved)
        maps = [run.tiles(name) for name in sorted({n for _, rows in files for n in rows.maps})]
        readers = {tiles.name: (tiles.window, tiles.clusters.first) for tiles in maps}
        training = sample_labels(files, run.grid, readers)
        labelled = [features_at(t.stack, run.model, training.on(t.name).places) for t in maps]
        pools, share = [self.pool(tiles) for tiles in maps], pool_share(len(maps))
        unlabelled = [pool.features.take(np.s_[: pool.count]).take(share) for pool in pools]
        neighbours = [pool.features.take(np.s_[pool.count :]).take(share) for pool in pools]
        features = Neighbourhoods.concatenated([*labelled, *unlabelled, *neighbours])
        clusters = np.concatenate([pool.first_clusters[share] for pool in pools]).astype(int)
        return TrainingResult(*fit_classifier(run.model, training, features, clusters, run.grid))
