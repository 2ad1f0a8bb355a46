"""The classes that a run would give to a part of the map, if the draft were saved."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from histocover.chain.chain import Chain, Generalizing, layers_of
from histocover.config.generalize import GeneralizeJob
from histocover.errors import HistocoverError
from histocover.files import typed
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector
from histocover.labels.legend import Legend
from histocover.methods.digital_numbers import CODES, Bytes, Flags
from histocover.methods.generalization import first_halo
from histocover.model.map_legend import map_legend
from histocover.raster.blocks import Window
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
    training: TrainingResult | None


class Previewer:
    def __init__(self, run: LastRun, project: Project, trainer: Trainer) -> None:
        self._run, self._config, self._trainer = run, project.config, trainer
        self._generalizing = typed(GeneralizeJob, run.settings("generalize"))
        self._chains: dict[str, Chain] = {}

    def __call__(self, draft: Draft, tiles: MapTiles, window: Window, step: int) -> Preview:
        """Every `step`th row and column of the window."""
        alone = self._alone(draft, tiles, window, step)
        if tiles.baseline == tiles.name:
            return alone
        # Only a run can carry an edit through the years. Until then, ground that has the class
        # of the baseline shows the edited one, and other ground what has become of its own.
        baseline = self._run.tiles(tiles.baseline)
        edited = self._alone(draft, baseline, window, step).codes
        before, published = (of_map.classes.first(window, step) for of_map in (baseline, tiles))
        renamed = np.zeros(CODES, np.uint8)
        for entry in self._run.summary["legend"]:
            if len(heirs := alone.legend.classes_called(entry["name"])) == 1:
                renamed[entry["code"]] = heirs[0].code
        codes = np.where(renamed[published] > 0, renamed[published], alone.codes)
        codes = np.where((published == before) & (published > 0), edited, codes)
        corrections = draft.as_corrections(self._run.grid).naming_a_map()
        correct = Corrector(corrections, alone.legend, tiles.name, self._run.grid, tiles.window)
        correct(codes, codes > 0, window, step)
        return replace(alone, codes=ClassIndex(alone.legend).codes[codes], exact=False)

    def _alone(self, draft: Draft, tiles: MapTiles, window: Window, step: int) -> Preview:
        """As a map that follows no other."""
        training = self._trainer.fit(draft.labels)
        classifier = training.classifier if training else None
        corrections = draft.as_corrections(self._run.grid)
        legend = map_legend(draft.as_legend(), classifier, corrections)
        index = ClassIndex(legend)
        corrector = Corrector(corrections, legend, tiles.name, self._run.grid, tiles.window)
        chain = replace(self._chain(tiles), index=index, corrector=corrector, threads=_THREADS)
        if step > 1 and math.prod(window.shape) > _MOST_EXACT:
            if classifier:  # Each subcluster takes the class that the classifier mostly gives it.
                usual = self._trainer.pool(tiles).usual_codes(classifier)
                index.of_subclusters = index.of_classifier[usual]
                index.of_subclusters[0] = 0
            return Preview(chain.correct(window, step).after, legend, False, training)
        chain = replace(chain, classifier=classifier)
        # Settings may name a class that is gone, or reach too far. The run will say so.
        with suppress(HistocoverError):
            codes = self._generalized(chain, legend, tiles, window, self._keeps_edges(draft))
            return Preview(codes[::step, ::step], legend, True, training)
        return Preview(chain.correct(window).after[::step, ::step], legend, False, training)

    def subclusters(
        self, tiles: MapTiles, window: Window, step: int, clusters: Bytes, wanted: Flags
    ) -> Bytes:
        """The smallest subcluster of each pixel in the `wanted` clusters, and else 0."""
        return self._chain(tiles).subclusters(window, clusters, wanted, step)

    def subclusters_of(self, cluster: int, tiles: MapTiles, window: Window, step: int) -> Bytes:
        """From 1 to 16 in this cluster, and 0 elsewhere."""
        clusters = self._chain(tiles).clusters(window, step)
        subclusters = self.subclusters(tiles, window, step, clusters, np.arange(CODES) == cluster)
        return (subclusters + np.uint8(1)) * (clusters == cluster)

    def _chain(self, tiles: MapTiles) -> Chain:
        if tiles.name not in self._chains:
            self._chains[tiles.name] = Chain(
                self._run.model, tiles.stack, layers_of(tiles.clusters)
            )
        return self._chains[tiles.name]

    def _keeps_edges(self, draft: Draft) -> bool:
        """Labels make a new model of a saved one, which may change what `edges: auto` means."""
        as_saved = self._config.model and not self._trainer.has_labels(draft.labels)
        settled = self._config.generalize.settled(self._run.model.format if as_saved else None)
        return settled.edges == "keep"

    def _generalized(
        self, chain: Chain, legend: Legend, tiles: MapTiles, window: Window, keeps_edges: bool
    ) -> Bytes:
        job = self._generalizing
        rules = job.section.rules(legend.codes(), job.pixel_area)
        if (halo := first_halo(int(rules.minimum.max()), rules.order)) > _WIDEST_HALO:
            raise HistocoverError("The minimum area is too large for a preview.")
        # Blocks overlap and may be read again, so the classes are worked out once for all of them.
        chain = chain.remembering(window.grown(2 * halo + rules.order + 1).overlap(tiles.window))
        how = Generalizing(rules, keeps_edges, job.reach)
        result = np.empty(window.shape, np.uint8)
        blocks = chain.generalize(window, tiles.window, how, _THREADS, side=512, tables=False)
        for block, codes, _ in blocks:
            result[block.within(window)] = codes
        return result
