"""Fitting one year of a series, from a systematic sample of its tiles and of the state so far."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from histocover.chain.state import CLASS, SpectralFeatures, from_layers, state_names
from histocover.files import plain, typed
from histocover.labels.class_index import ClassIndex
from histocover.labels.training import Training
from histocover.methods.digital_numbers import NODATA, Classes, Counts, Floats
from histocover.methods.learning.estimator import seven_digits
from histocover.methods.regrading.linear import fit_lines
from histocover.methods.updating.evidence import with_means
from histocover.methods.updating.noise import Noise
from histocover.methods.updating.year import Imagery, Sample, Year, YearFigures, fit_year
from histocover.model.classifier import Classifier, StoredEstimator
from histocover.model.model import Model
from histocover.model.training_places import features_at
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader

FEWEST_SAMPLES = 30
"""With fewer places that both this and an earlier year show, nothing can be learnt."""

_MOST_SAMPLES = 40_000
_WIDEST_READ = 2**14
_AT_ONCE = 4000
# Sampled rows lie this far into a chunk of a tile, so that their halo lies in it too.
_FIRST_ROW = 15


def _to_json(year: Year) -> dict[str, Any]:
    arrays = {"codes": year.codes, "weak": year.weak, **vars(year.noise)}
    estimators = plain(_Estimators(year.now, year.then))
    return {name: array.tolist() for name, array in arrays.items()} | estimators


def _from_json(stored: dict[str, Any]) -> Year:
    noise = Noise(np.array(stored["shifts"]), np.array(stored["whiteners"]))
    estimators, codes = typed(_Estimators, stored), np.array(stored["codes"], np.uint8)
    return Year(codes, noise, estimators.now, estimators.then, np.array(stored["weak"]))


@dataclass(frozen=True)
class _Estimators:
    now: StoredEstimator
    then: StoredEstimator


@dataclass(frozen=True)
class YearFit:
    figures: YearFigures
    lines: list[list[float]] | None = None
    """The gain and offset that regrade each layer of imagery to the baseline's."""
    year: Annotated[Year, PlainValidator(_from_json), PlainSerializer(_to_json)] | None = None
    """None if there were too few samples."""
    has_labels: bool = False


@dataclass(frozen=True)
class YearFitter:
    model: Model
    index: ClassIndex
    stack: TileReader
    """This year's."""
    baseline: TileReader | None
    """The baseline's stack, if it has a tile here."""
    state: TileReader

    def fit(self, classifier: Classifier | None, labels: Training | None) -> YearFit:
        """`labels` are those of this year alone."""
        places = self._sample_places()
        if len(places) < FEWEST_SAMPLES:
            return YearFit(YearFigures(len(places)))
        lines = self._lines(places)
        features = SpectralFeatures(self.model, lines)
        state = from_layers(self.state.windows(places, state_names(len(features)), 0)[..., 0, 0])
        labelled = taught = None
        if classifier:
            codes = self.index.codes[self.index.of_classifier[[c.code for c in classifier.classes]]]
            if labels and labels.pixels and (used := codes[labels.labels] > 0).any():
                labelled = self._imagery(features, labels.places[used]), codes[labels.labels][used]
            if labelled or not np.isin(codes, [0, *np.unique(state.classes)]).all():
                taught = codes[self._predicted(classifier, places)]
        imagery = self._imagery(features, places)
        sample = Sample(
            imagery, state.anchors.T.astype(float), state.classes, state.doubted, taught
        )
        year, figures = fit_year(sample, labelled)
        return YearFit(figures, None if lines is None else lines.tolist(), year, bool(labelled))

    def _sample_places(self) -> Counts:
        """Rows and columns on a lattice, which only the map's extent and its pixels decide."""
        window = self.stack.window
        step = 2 ** math.ceil(math.log2(max(math.prod(window.shape) / _MOST_SAMPLES, 1)) / 2)
        while len(places := self._shared_places(window, step)) < _MOST_SAMPLES / 8 and step > 1:
            step //= 2
        return places[:: len(places) // (2 * _MOST_SAMPLES) + 1]

    def _shared_places(self, window: Window, step: int) -> Counts:
        # A large map is sampled more densely along fewer rows, which are far cheaper to read.
        stretch = min(max(step // 8, 1), 4)
        row_step, column_step = step * stretch, step // stretch
        top = window.top + (_FIRST_ROW - window.top) % row_step
        first_layer, places = self.model.space.stack.names[:1], [np.empty((0, 2), np.int64)]
        # Rows that are near each other lie in the same chunks, and so are read together.
        for block in window._replace(top=top).blocks(
            row_step if stretch > 1 else 256, _WIDEST_READ
        ):
            block = block._replace(bottom=block.top + 1) if stretch > 1 else block
            if self.stack.near(block) and self.state.near(block):
                classes = self.state.read(block, [CLASS], column_step)[0]
                is_clear = self.stack.read(block, first_layer, column_step)[0] != NODATA
                shared = np.argwhere(is_clear & (classes > 0) & (classes != NODATA))
                places.append(shared * column_step + block[:2])
        return np.concatenate(places)

    def _lines(self, places: Counts) -> Floats | None:
        """From the places that the baseline shows too. Without enough, there is no regrading."""
        if not self.baseline:
            return None
        stack, places = self.model.space.stack, places[:: len(places) // (5 * _AT_ONCE) + 1]
        imagery = [
            n for group in stack.groups if group.is_imagery for n in stack.layer_names(group)
        ]
        source = self.stack.windows(places, imagery, 0)[..., 0, 0]
        target = self.baseline.windows(places, imagery, 0)[..., 0, 0]
        if np.count_nonzero(shared := target[0] != NODATA) < FEWEST_SAMPLES:
            return None
        return seven_digits(fit_lines(source[:, shared], target[:, shared]))

    def _imagery(self, features: SpectralFeatures, places: Counts) -> Imagery:
        batches = []
        for batch in np.array_split(places, len(places) // _AT_ONCE + 1):
            # Side by side, the squares are one long image in which every middle has its halo.
            squares = self.stack.windows(batch, features.layers, 1)
            image = squares.swapaxes(1, 2).reshape(len(squares), 3, -1)
            batches.append(with_means(*features(image))[:, 0, ::3])
        return Imagery(*np.hsplit(np.hstack(batches).T.astype(float), 2))

    def _predicted(self, classifier: Classifier, places: Counts) -> Classes:
        x = features_at(self.stack, self.model, places).joined(classifier.floors)
        return classifier.estimator.predictor()(x)[0]
