"""The chain's last step for a map that follows another: its own classes only where it changed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from histocover.chain.chain import BLOCK_ROWS, Chain, Corrected
from histocover.chain.state import SpectralFeatures, from_layers, state_names
from histocover.chain.year_fit import YearFit
from histocover.labels.legend import Legend
from histocover.methods.digital_numbers import Bytes, Classes, DigitalNumbers, Flags
from histocover.methods.generalization import first_halo
from histocover.methods.generalization.steps import Changes
from histocover.methods.learning import context
from histocover.methods.updating.patches import PatchRules, settle
from histocover.methods.updating.proposal import HALO, Proposal, Proposer, State
from histocover.raster.block_source import BlockSource
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.seamless import with_enough_halo

if TYPE_CHECKING:
    from histocover.labels.corrections import Corrections, Corrector

# Wide blocks waste least of the tiles' chunks, which are wide too.
_FEWEST_ROWS, _BLOCK_PIXELS = 256, 2**21
_VALUES_AT_ONCE = 2**24
_CACHED_COLUMNS = 512


@dataclass(frozen=True)
class Followed:
    """One block, as (rows, columns)."""

    window: Window
    state: State
    proposed: Classes
    corrected: Corrected
    """By the corrections that name this map. Its `after` is the finished map."""
    confidence: Bytes
    changes: Changes


@dataclass(frozen=True, eq=False)
class Follower:
    chain: Chain
    """This year's. Its corrector has the corrections for all maps."""
    state: BlockSource
    """That of the years towards the baseline."""
    fit: YearFit
    rules: PatchRules
    sensitivity: float = 1
    has_nodata: bool = False
    """Whether the legend makes any class nodata."""
    own_corrector: "Corrector | None" = None
    """With only the corrections that name this map."""

    @property
    def feature_count(self) -> int:
        return len(self._features)

    def correcting(
        self, corrections: "Corrections", legend: Legend, map_name: str, tiles: BlockSource
    ) -> "Follower":
        """With the corrections that apply to this map."""
        from histocover.labels.corrections import Corrector

        every = Corrector(corrections, legend, "", tiles.grid, tiles.window)
        of_map = Corrector(corrections.naming_a_map(), legend, map_name, tiles.grid, tiles.window)
        return replace(self, chain=replace(self.chain, corrector=every), own_corrector=of_map)

    def blocks(self, core: Window, threads: int, reach: int | None = None) -> Iterator[Followed]:
        """The window `core` of the map in reading order, reading at most `reach` beyond it."""
        largest = max(int(self.rules.generalization.minimum.max()), self.rules.smallest_change)
        halo = first_halo(largest, 0)
        # Beyond the map nothing has changed, so its edges need no case of their own.
        whole = core.grown(2**30)
        rows = min(max(_FEWEST_ROWS, 4 * halo), 1024)

        def followed(block: Window) -> Followed:
            def attempt(window: Window, known: Window) -> Followed | None:
                return self._follow(block, window, known)

            return with_enough_halo(attempt, block, whole, halo, 1, reach and reach - context.HALO)

        return in_parallel(followed, core.blocks(rows, _BLOCK_PIXELS // rows), threads)

    def _follow(self, block: Window, window: Window, known: Window) -> Followed | None:
        core = block.within(window)
        anchors, means = np.zeros((2, len(self._features), *block.shape), np.int16)
        old, proposed, confidence = np.zeros((3, *window.shape), np.uint8)
        valid, was_doubted, doubted, was_altered, has_jumped = np.zeros((5, *window.shape), bool)
        values_in_a_row = window.shape[1] * (len(self._features.layers) + 1)
        for strip in window.blocks(max(_VALUES_AT_ONCE // values_in_a_row, 8)):
            state = from_layers(self.state.read(strip, state_names(len(self._features))))
            place = strip.within(window)
            old[place], was_doubted[place], was_altered[place] = state[:3]
            for part, clear, proposal in self._proposals(strip, state):
                place = part.within(window)
                valid[place] = clear
                proposed[place], doubted[place], has_jumped[place], confidence[place] = proposal[:4]
                _copy(means, block, proposal.means, part)
            _copy(anchors, block, state.anchors, strip)

        corrected = self._corrected(proposed, old, valid, window)
        valid &= corrected > 0
        corrected = np.where(valid, corrected, old)
        beyond = np.ones(window.shape, bool)
        beyond[known.within(window)] = False
        settled = settle(corrected, old, valid, has_jumped, was_altered, beyond, core, self.rules)
        if not settled:
            return None
        drawn = self._drawn(settled.classes * valid[core], valid[core], block)
        shown = drawn.after > 0
        classes = np.where(shown, drawn.after, settled.classes)
        changed = classes != old[core]
        np.copyto(anchors, means, where=changed)
        in_doubt = np.where(shown, doubted[core] & ~changed, was_doubted[core])
        state = State(classes, in_doubt, settled.altered & ~changed, anchors)
        proposed, confidence = corrected[core] * shown, confidence[core] * shown
        return Followed(block, state, proposed, drawn, confidence, settled.changes)

    def _proposals(self, strip: Window, state: State) -> Iterator[tuple[Window, Flags, Proposal]]:
        """In parts that stay in the processor's cache, each with the pixels that show ground."""
        assert self.chain.stack
        wide = strip.grown(HALO)
        layers = self.chain.stack.read(wide, self._features.layers)
        alone = self._classes_alone(strip)
        for part in strip.blocks(BLOCK_ROWS, _CACHED_COLUMNS):
            place = part.within(strip)
            before = state.part(place)
            around = layers[:, *part.grown(HALO).within(wide)]
            yield part, *self._propose(around, before, None if alone is None else alone[place])

    def _propose(
        self, layers: DigitalNumbers, state: State, alone: Classes | None
    ) -> tuple[Flags, Proposal]:
        features, valid = self._features(layers)
        clear = valid[HALO:-HALO, HALO:-HALO]
        if self._proposer and clear.any():
            taught = alone if self.fit.has_labels else None
            proposal = self._proposer(features, valid, state, taught)
        else:
            is_new = clear & (state.classes == 0)
            classes = state.classes if alone is None else np.where(is_new, alone, state.classes)
            means = self._features.anchors(layers[:, 1:-1, 1:-1])
            proposal = Proposal(classes, state.doubted, state.altered, clear * np.uint8(1), means)
        # A class that the legend makes nodata, such as cloud, masks the year in which it is found.
        return clear if alone is None else clear & (alone > 0), proposal

    def _classes_alone(self, window: Window) -> Classes | None:
        """The codes that the model gives without the other years, if they are needed."""
        if self._proposer and not (self.fit.has_labels or self.has_nodata):
            return None
        return self._uncorrected.correct(window).after

    def _corrected(self, proposed: Classes, old: Classes, valid: Flags, window: Window) -> Classes:
        """Corrections for all maps are in the old classes already, and so judge only change."""
        if not self.chain.corrector:
            return proposed
        assert self.chain.index
        indices = proposed.copy()
        self.chain.corrector(indices, valid & (proposed != old), window)
        return self.chain.index.codes[indices]

    def _drawn(self, classes: Classes, valid: Flags, window: Window) -> Corrected:
        """The corrections that name this map come last, so that it shows what was drawn."""
        if not self.own_corrector:
            return Corrected(classes, classes, np.zeros(0, np.int64))
        assert self.chain.index
        indices = classes.copy()
        by_polygon = self.own_corrector(indices, valid, window)
        return Corrected(classes, self.chain.index.codes[indices], by_polygon)

    @cached_property
    def _uncorrected(self) -> Chain:
        return replace(self.chain, corrector=None)

    @cached_property
    def _features(self) -> SpectralFeatures:
        lines = self.fit.lines
        return SpectralFeatures(self.chain.model, None if lines is None else np.array(lines))

    @cached_property
    def _proposer(self) -> Proposer | None:
        return Proposer(self.fit.year, self.sensitivity) if self.fit.year else None


def _copy(into: np.ndarray, window: Window, layers: np.ndarray, part: Window) -> None:
    """Copy what (layers, rows, columns) over `part` has of the window."""
    if not (shared := part.overlap(window)).empty:
        into[:, *shared.within(window)] = layers[:, *shared.within(part)]
