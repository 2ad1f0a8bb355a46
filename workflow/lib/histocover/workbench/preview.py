"""The classes that a run would give to a part of the map, if the draft were saved."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from histocover.config.generalize import GeneralizeJob
from histocover.errors import HistocoverError
from histocover.files import typed
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector
from histocover.labels.legend import Legend
from histocover.methods.digital_numbers import CODES, Bytes, Flags
from histocover.methods.generalization import first_halo
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.model.map_legend import map_legend
from histocover.model.prediction import BLOCK_ROWS, ClassPredictor
from histocover.model.subclusters import SubclusterFinder
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.seamless import generalized_blocks
from histocover.workbench.draft import Draft
from histocover.workbench.last_run import LastRun, MapTiles
from histocover.workbench.project import Project
from histocover.workbench.trainer import Trainer, TrainingResult

# A view that spans more pixels is sampled, and so can be neither generalized nor exactly taught.
_MOST_EXACT = 2_000_000
_WIDEST_HALO = 100
# The machine may be a login node that others use too.
_THREADS = 2


@dataclass(frozen=True)
class Preview:
    codes: Bytes
    legend: Legend
    exact: bool
    """Whether these are the very pixels that a run would give."""
    lesson: TrainingResult | None


class Previewer:
    def __init__(self, run: LastRun, project: Project, trainer: Trainer) -> None:
        self._run, self._config, self._trainer = run, project.config, trainer
        self._find_parts = SubclusterFinder(run.model) if run.model.parts else None
        self._generalizing = typed(GeneralizeJob, run.settings("generalize"))
        self._likeness = similarity_table(run.model.gaussians, run.model.space.leading)

    def __call__(self, draft: Draft, tiles: MapTiles, box: Window, step: int) -> Preview:
        lesson = self._trainer.lesson(draft.labels)
        corrections = draft.as_corrections(self._run.grid)
        legend = map_legend(draft.as_legend(), lesson.taught if lesson else None, corrections)
        index = ClassIndex(legend)
        correct = Corrector(corrections, legend, tiles.name, self._run.grid, tiles.window)
        classifier = ClassPredictor(self._run.model, lesson.taught) if lesson else None
        in_full = step == 1 or math.prod(box.shape) <= _MOST_EXACT
        if lesson and not in_full:
            table = index.of_classifier[self._trainer.pool(tiles).usual_codes(lesson.taught)]
            table[0] = 0
        else:
            table = index.of_subclusters

        def classes(window: Window, every: int = 1) -> Bytes:
            clusters = tiles.clusters.first(window, every)
            if classifier and in_full:
                strips = window.blocks(BLOCK_ROWS)
                taught = in_parallel(
                    lambda s: classifier.in_window(tiles.stack, s)[0], strips, _THREADS
                )
                codes = index.of_classifier[np.vstack(list(taught))] * (clusters > 0)
            else:
                split = (table != table[:, :1]).any(axis=1)
                codes = table[clusters, self.leaves(tiles, window, every, clusters, split)]
            correct(codes, clusters > 0, window, every)
            return index.codes[codes]

        if not in_full:
            return Preview(classes(box, step), legend, False, lesson)
        # Settings may name a class that is gone, or reach too far. The run will say so.
        with suppress(HistocoverError):
            codes = self._generalized(classes, legend, tiles, box, self._keeps_edges(draft))
            return Preview(codes[::step, ::step], legend, True, lesson)
        return Preview(classes(box)[::step, ::step], legend, False, lesson)

    def leaves(
        self, tiles: MapTiles, window: Window, step: int, clusters: Bytes, wanted: Flags
    ) -> Bytes:
        """The smallest part of each pixel in the `wanted` clusters, and else 0."""
        leaves = np.zeros_like(clusters)
        if self._find_parts and wanted.any():
            stored = self._run.model.space.stack.stored
            for strip in window.blocks(BLOCK_ROWS * step):
                rows = slice(first := (strip.top - window.top) // step, first + BLOCK_ROWS)
                layers = tiles.stack.read(strip, stored, step)
                leaves[rows] = self._find_parts(layers, clusters[rows], wanted)
        return leaves

    def parts_of(self, cluster: int, tiles: MapTiles, window: Window, step: int) -> Bytes:
        """From 1 to 16 in this cluster, and 0 elsewhere."""
        clusters = tiles.clusters.first(window, step)
        leaves = self.leaves(tiles, window, step, clusters, np.arange(CODES) == cluster)
        return (leaves + np.uint8(1)) * (clusters == cluster)

    def _keeps_edges(self, draft: Draft) -> bool:
        """Labels make a new model of a saved one, which may change what `edges: auto` means."""
        as_saved = self._config.model and not self._trainer.has_labels(draft.labels)
        settled = self._config.generalize.settled(self._run.model.format if as_saved else None)
        return settled.edges == "keep"

    def _generalized(
        self,
        classes: Callable[[Window], Bytes],
        legend: Legend,
        tiles: MapTiles,
        box: Window,
        keeps_edges: bool,
    ) -> Bytes:
        job = self._generalizing
        rules = job.section.rules(legend.codes(), job.pixel_area)
        if (halo := first_halo(int(rules.minimum.max()), rules.order)) > _WIDEST_HALO:
            raise HistocoverError("The minimum area is too large for a preview.")
        # Blocks overlap and may be read again, so the classes are worked out once for all of them.
        around = box.grown(2 * halo + rules.order + 1).overlap(tiles.window)
        known = classes(around)

        def read(window: Window) -> Bytes:
            inside = window.overlap(around) == window
            return known[window.within(around)].copy() if inside else classes(window)

        def similarity(window: Window) -> Similarity:
            return Similarity(tiles.clusters.first(window), self._likeness)

        alike = similarity if keeps_edges else None
        result = np.empty(box.shape, np.uint8)
        blocks = generalized_blocks(
            read, box, tiles.window, rules, _THREADS, job.reach, False, side=512, similarity=alike
        )
        for block, codes, _ in blocks:
            result[block.within(box)] = codes
        return result
