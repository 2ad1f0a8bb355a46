"""Teaching the classifier, and judging it on the labels that it was not shown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from histocover.errors import some_of
from histocover.labels.legend import LegendClass, default_legend
from histocover.labels.new_colours import new_colour
from histocover.labels.training import FileCounts, Training
from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.context import WINDOWS, Singles
from histocover.methods.learning.fit import (
    Indices,
    Regression,
    Unlabelled,
    consistent,
    fit_regression,
)
from histocover.methods.learning.validation import grouped_folds
from histocover.methods.mixture.scaling import UNIT
from histocover.model.model import Classifier, Matrix, Model
from histocover.model.prediction import joined, main_directions
from histocover.raster.grid import Grid

# The weights of a pixel's own features, and of their means and variances in each window.
_OWN, _MEANS, _VARIANCES, _OTHERS = 0.7, (1.0, 0.4), (0.3, 0.4), 0.15
# Where there are seasons, these tell more than the variances.
_VARIANCES_WITH_SEASONS = (0.15, 0.2)
# Of the median variance. It keeps smooth water from lying endlessly far from everything else.
_FLOOR = 0.05
_USUAL_BANDS = 6
_FEW_LABELS = 3
# A label looks wrong if another class leads by this much without it and its neighbours.
_SUSPECT_LEAD, _MOST_SUSPECTS = 0.4, 100


@dataclass(frozen=True)
class Suspect:
    file: str
    x: float
    y: float
    label: str
    looks_like: str
    lead: float


@dataclass(frozen=True)
class Learning:
    """docs/summary.md describes the fields."""

    files: list[FileCounts]
    codes: list[int]
    pixels: list[int]
    inconsistent: int
    matrix: list[list[int]]
    untested: int
    accuracy: float | None
    suspects: list[Suspect]
    warnings: list[str]


def fit_classifier(
    model: Model, training: Training, seen: Sequence[Singles], clusters: Indices, grid: Grid
) -> tuple[Classifier, Learning]:
    """`seen` has the surroundings of the labels, then of some other pixels and of their neighbours.

    `clusters` are those of the other pixels.
    """
    table, count = np.array(training.pixels), len(training.classes)
    places, y, files = table[:, :2], table[:, 2], table[:, 3]
    floors = _rounded([_FLOOR * np.maximum(np.median(seen[1][:, len(y) :], axis=1), 1)])[0]
    features = joined(seen[0], seen[1], seen[2], floors).T.astype(float)
    centre = features[len(y) :].mean(axis=0)
    scales = _scales(features[len(y) :], seen, bool(model.space.components))
    x, *others = np.split((features - centre) * scales, [len(y), len(y) + len(clusters)])
    unlabelled = Unlabelled(*others)
    from_map = np.array([each.kind == "raster" for each in training.files])[files]

    def fitted(chosen: Flags) -> tuple[Regression, Flags]:
        kept, of_map = chosen.copy(), bool(from_map[chosen].any())
        if of_map:
            sound = consistent(x[chosen], y[chosen], places[chosen], unlabelled) | ~from_map[chosen]
            kept[chosen] = sound if sound.any() else True
        return fit_regression(x[kept], y[kept], count, unlabelled, of_map), kept

    regression, kept = fitted(np.ones(len(y), bool))
    classes = _legend(
        model, training, clusters, regression.scores(unlabelled.pixels).argmax(axis=1)
    )
    projection = scales[:, None] * regression.projection
    taught = Classifier(
        classes,
        main_directions(model),
        floors,
        _rounded(projection),
        _rounded(regression.landmarks + centre @ projection),
        _rounded(regression.weights),
        _rounded([regression.offsets])[0],
    )

    folds, scores = grouped_folds(places, y), np.full((len(y), count), np.nan)
    for fold in np.unique(folds):
        if (tested := (folds == fold) & np.isin(y, y[folds != fold])).any():
            scores[tested] = fitted(folds != fold)[0].scores(x[tested])
    return taught, _judged(training, scores, kept, grid)


def _scales(others: Floats, seen: Sequence[Singles], seasons: bool) -> Floats:
    means, variances, _ = map(len, seen)
    bands = means // (1 + len(WINDOWS))
    spectral = np.sqrt(
        _USUAL_BANDS / max(others[:, :bands].var(axis=0).sum() / UNIT**2, _USUAL_BANDS)
    )
    spreads = others[:, means:].std(axis=0)
    return np.concatenate(
        [
            np.repeat([_OWN, *_MEANS], bands) * spectral / UNIT,
            np.repeat(_VARIANCES_WITH_SEASONS if seasons else _VARIANCES, variances // len(WINDOWS))
            / np.maximum(spreads[:variances], 0.15),
            _OTHERS / np.maximum(spreads[variances:], 1),
        ]
    )


def _legend(
    model: Model, training: Training, clusters: Indices, found: Indices
) -> tuple[LegendClass, ...]:
    """A class without a colour of its own takes one like its name's cover, or its main cluster."""
    votes = np.zeros((len(model.clusters) + 1, len(training.classes)))
    np.add.at(votes, (np.where(clusters < len(votes), clusters, 0), found), 1)
    own = default_legend(model.spectra(), model.context.units, None, model.centres()).by_cluster()
    taken, colours = [each.colour for each in training.classes if each.colour], []
    for each, main in zip(training.classes, votes[1:].argmax(axis=0) + 1, strict=True):
        if not each.colour:
            taken.append(new_colour(each.name, taken, own[main].colour))
        colours.append(each.colour or taken[-1])
    winners = (votes + votes.sum(axis=0) / (votes.sum() + 1)).argmax(axis=1)
    return tuple(
        LegendClass(
            each.code or 0,
            each.name,
            colour,
            tuple(k for k in model.clusters if winners[k] == place),
        )
        for place, (each, colour) in enumerate(zip(training.classes, colours, strict=True))
    )


def _judged(training: Training, scores: Floats, kept: Flags, grid: Grid) -> Learning:
    table, names = np.array(training.pixels), [each.name for each in training.classes]
    y, tested = table[:, 2], np.isfinite(scores[:, 0])
    scores = np.nan_to_num(scores)
    found, matrix = scores.argmax(axis=1), np.zeros((len(names), len(names)), int)
    np.add.at(matrix, (found[tested], y[tested]), 1)
    leads, suspects = scores.max(axis=1) - scores[np.arange(len(y)), y], []
    for label in np.argsort(-leads, kind="stable")[
        : min((leads > _SUSPECT_LEAD).sum(), _MOST_SUSPECTS)
    ]:
        row, column, own, file = table[label].tolist()
        east, north = grid.transform @ (column + 0.5, row + 0.5)
        lead = round(float(leads[label]), 2)
        suspects.append(
            Suspect(training.files[file].file, east, north, names[own], names[found[label]], lead)
        )
    pixels, warnings = np.bincount(y[kept], minlength=len(names)), list(training.warnings)
    if few := [name for name, count in zip(names, pixels, strict=True) if count < _FEW_LABELS]:
        warnings.append(
            f"Fewer than {_FEW_LABELS} labelled pixels teach {some_of(few)}, so the map may show "
            "too little of it. Add labels in other places."
        )
    accuracy = round(matrix.trace() / matrix.sum(), 6) if tested.any() else None
    codes, left_out = [each.code or 0 for each in training.classes], int((~kept).sum())
    figures = matrix.tolist(), int((~tested).sum()), accuracy
    return Learning(training.files, codes, pixels.tolist(), left_out, *figures, suspects, warnings)


def _rounded(rows: Floats | Sequence[Floats]) -> Matrix:
    """Processors differ in the last digits, and the stored model should not."""
    return tuple(tuple(float(f"{value:.7g}") + 0 for value in row) for row in rows)
