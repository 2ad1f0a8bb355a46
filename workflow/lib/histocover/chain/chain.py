"""The one way from a source of blocks to classes: score, assign, generalize and correct.

A stage asks for one step and stores it. The workbench and `histocover.classify` ask for a later
step, and the chain works out those before it that are not stored.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from histocover.labels.class_index import ClassIndex
from histocover.methods.digital_numbers import Bytes, Classes, Counts, Flags
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import Changes, Generalization
from histocover.methods.learning.context import HALO
from histocover.model.class_prediction import ClassPredictor
from histocover.model.classifier import Classifier
from histocover.model.cluster_prediction import ClusterPrediction, ClusterPredictor
from histocover.model.model import Model
from histocover.model.subclusters import SubclusterFinder
from histocover.raster.block_source import BlockSource
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.grid import Grid
from histocover.raster.seamless import generalized_blocks
from histocover.raster.tiles import TileReader

if TYPE_CHECKING:
    from histocover.labels.corrections import Corrector

CLUSTERS, CLASSES, INDICES = "clusters", "classes", "indices"
"""The steps that can be stored: clusters, the classifier's codes, and what `assign` gives."""

# A block's features stay in the processor's cache.
BLOCK_ROWS, _BLOCK_COLUMNS = 64, 256


@dataclass(frozen=True)
class Corrected:
    before: Classes
    after: Classes
    by_polygon: Counts
    """How many pixels each correction changed."""


@dataclass(frozen=True)
class Generalizing:
    rules: Generalization
    keeps_edges: bool
    reach: int | None = None
    """How many pixels beyond a block may be read."""


def layers_of(tiles: TileReader) -> dict[str, BlockSource]:
    """The steps that an earlier stage stored in these tiles."""
    return dict.fromkeys(tiles.files[0].names, tiles)


@dataclass(frozen=True, eq=False)
class Chain:
    """Each step gives (rows, columns) of a window, with 0 for nodata. Threads may share it.

    With a `step`, a result has only every such row and column.
    """

    model: Model
    stack: BlockSource | None = None
    """It is needed only for steps that are not stored."""
    stored: Mapping[str, BlockSource] = field(default_factory=dict)
    leave_out_of_range: bool = False
    classifier: Classifier | None = None
    index: ClassIndex | None = None
    """That of the map's legend, which the steps from `assign` on need."""
    corrector: "Corrector | None" = None
    threads: int = 1
    """For the classifier, within one window."""

    def score_clusters(self, window: Window, confidence: bool = False) -> ClusterPrediction:
        return self.cluster_predictor(self._read_stack(window), confidence)

    def clusters(self, window: Window, step: int = 1) -> Bytes:
        if CLUSTERS in self.stored:
            return self.stored[CLUSTERS].read(window, [CLUSTERS], step)[0]
        return self.cluster_predictor(self._read_stack(window, step)).clusters

    def subclusters(self, window: Window, clusters: Bytes, wanted: Flags, step: int = 1) -> Bytes:
        """The smallest subcluster of each pixel in the `wanted` of the 256 clusters, and else 0."""
        subclusters = np.zeros_like(clusters)
        if self.model.cuts and wanted.any():
            for strip in window.blocks(BLOCK_ROWS * step):
                first = (strip.top - window.top) // step
                rows = slice(first, first + BLOCK_ROWS)
                stored = self._read_stack(strip, step)
                subclusters[rows] = self._find_subclusters(stored, clusters[rows], wanted)
        return subclusters

    def score_classes(self, window: Window) -> Bytes:
        """(2, rows, columns): the classifier's code for each pixel, and its confidence."""
        result = np.empty((2, *window.shape), np.uint8)

        def predict(strip: Window) -> None:
            wide = strip.grown(HALO)
            stored = self._read_stack(wide)
            for block in strip.blocks(BLOCK_ROWS, _BLOCK_COLUMNS):
                around = np.ascontiguousarray(stored[:, *block.grown(HALO).within(wide)])
                result[:, *block.within(window)] = self._class_predictor(around)

        strips = window.blocks(BLOCK_ROWS) if self.threads > 1 else [window]
        list(in_parallel(predict, strips, self.threads))
        return result

    def assign(self, window: Window, step: int = 1) -> Bytes:
        """The index of each pixel's class, by the classifier or else by the legend."""
        assert self.index
        if INDICES in self.stored:
            return self.stored[INDICES].read(window, [INDICES], step)[0]
        if CLASSES in self.stored:
            codes = self.stored[CLASSES].read(window, [CLASSES], step)[0]
            return _look_up(self.index.of_classifier, codes)
        if self.classifier:
            return _look_up(self.index.of_classifier, self.score_classes(window)[0, ::step, ::step])
        table, clusters = self.index.of_subclusters, self.clusters(window, step)
        is_split = (table != table[:, :1]).any(axis=1)
        if not is_split.any():
            return _look_up(table[:, 0], clusters)
        return table[clusters, self.subclusters(window, clusters, is_split, step)]

    def correct(self, window: Window, step: int = 1) -> Corrected:
        """The classes' codes before and after the corrections, without generalization."""
        return self._corrected(self.assign(window, step), window, step)

    def generalize(
        self,
        window: Window,
        whole: Window,
        how: Generalizing,
        threads: int,
        side: int | None = None,
        tables: bool = True,
        count: Callable[[Window, Corrected], None] | None = None,
    ) -> Iterator[tuple[Window, Classes, Changes]]:
        """The finished map in blocks of this `side`, in reading order. It ends at `whole`.

        Without `tables`, the Changes are not counted. `count` gets each block's corrections.
        """
        similarities = similarity_table(self.model.gaussians, self.model.space.leading)
        # Corrections come last, so that the map shows what was drawn. Older models had them first.
        corrects_first = self.model.format < 3
        earlier = self if corrects_first else replace(self, corrector=None)

        def similarity(block: Window) -> Similarity:
            return Similarity(self.clusters(block), similarities)

        blocks = generalized_blocks(
            lambda block: earlier.correct(block).after,
            window,
            whole,
            how.rules,
            threads,
            how.reach,
            tables,
            side,
            similarity if how.keeps_edges else None,
        )
        for block, classes, changes in blocks:
            if self.corrector and (count or not corrects_first):
                indices = self.assign(block)
                if not corrects_first:
                    # A pixel that generalization has moved belongs to its new class as a whole.
                    indices = np.where(self._codes(indices) == classes, indices, classes)
                corrected = self._corrected(indices, block)
                classes = classes if corrects_first else corrected.after
                if count:
                    count(block, corrected)
            yield block, classes, changes

    def remembering(self, window: Window) -> "Chain":
        """One that assigns this window's classes once, however often it is read."""
        remembered = _Remembered(self, window, self.assign(window))
        return replace(self, stored={**self.stored, INDICES: remembered})

    def _corrected(self, indices: Bytes, window: Window, step: int = 1) -> Corrected:
        before = self._codes(indices)
        if not self.corrector:
            return Corrected(before, before, np.zeros(0, np.int64))
        indices = indices.copy()
        by_polygon = self.corrector(indices, self.clusters(window, step) > 0, window, step)
        return Corrected(before, self._codes(indices), by_polygon)

    def _codes(self, indices: Bytes) -> Classes:
        assert self.index
        return indices if self._indices_are_codes else _look_up(self.index.codes, indices)

    @cached_property
    def cluster_predictor(self) -> ClusterPredictor:
        return ClusterPredictor(self.model, self.leave_out_of_range)

    @cached_property
    def _indices_are_codes(self) -> bool:
        assert self.index
        return np.array_equal(self.index.codes, np.arange(len(self.index.codes)))

    @cached_property
    def _class_predictor(self) -> ClassPredictor:
        assert self.classifier
        return ClassPredictor(self.model, self.classifier)

    @cached_property
    def _find_subclusters(self) -> SubclusterFinder:
        return SubclusterFinder(self.model)

    def _read_stack(self, window: Window, step: int = 1) -> np.ndarray:
        assert self.stack
        return self.stack.read(window, self.model.space.stack.stored, step)


@dataclass(frozen=True)
class _Remembered:
    chain: Chain
    window: Window
    indices: Bytes

    @property
    def grid(self) -> Grid:
        return self.chain.stored[CLUSTERS].grid

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> Bytes:
        if window.overlap(self.window) == window:
            return self.indices[window.within(self.window)][None, ::step, ::step]
        return self.chain.assign(window, step)[None]


def _look_up(table: Bytes, pixels: Bytes) -> Bytes:
    """table[pixels], in a third of numpy's time."""
    translated = bytearray(np.ascontiguousarray(pixels).data).translate(table.tobytes())
    return np.frombuffer(translated, np.uint8).reshape(pixels.shape)
