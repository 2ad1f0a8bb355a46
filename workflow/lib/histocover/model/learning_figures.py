"""What cross-validation says of the labels: the accuracy, and the labels that look wrong."""

from dataclasses import dataclass

import numpy as np

from histocover.errors import some_of
from histocover.labels.training import FileCounts, Training
from histocover.methods.digital_numbers import Flags, Floats
from histocover.raster.grid import Grid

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
    map: str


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


def judge_labels(training: Training, scores: Floats, kept: Flags, grid: Grid) -> Learning:
    """`scores` is (labels, classes), NaN where untested, and `kept` marks those that taught."""
    names, y = [entry.name for entry in training.classes], training.labels
    tested = np.isfinite(scores[:, 0])
    scores = np.nan_to_num(scores)
    matrix = np.zeros((len(names), len(names)), int)
    np.add.at(matrix, (scores.argmax(axis=1)[tested], y[tested]), 1)
    pixels, warnings = np.bincount(y[kept], minlength=len(names)), list(training.warnings)
    if few := [name for name, count in zip(names, pixels, strict=True) if count < _FEW_LABELS]:
        warnings.append(
            f"Fewer than {_FEW_LABELS} labelled pixels teach {some_of(few)}, so the map may show "
            "too little of it. Add labels in other places."
        )
    return Learning(
        files=training.files,
        codes=[entry.code or 0 for entry in training.classes],
        pixels=pixels.tolist(),
        inconsistent=int((~kept).sum()),
        matrix=matrix.tolist(),
        untested=int((~tested).sum()),
        accuracy=round(matrix.trace() / matrix.sum(), 6) if tested.any() else None,
        suspects=_suspects(training, scores, grid),
        warnings=warnings,
    )


def _suspects(training: Training, scores: Floats, grid: Grid) -> list[Suspect]:
    leads = scores.max(axis=1) - scores[np.arange(len(scores)), training.labels]
    count = min(np.count_nonzero(leads > _SUSPECT_LEAD), _MOST_SUSPECTS)
    suspects = []
    for number in np.argsort(-leads, kind="stable")[:count]:
        pixel = training.pixels[number]
        x, y = grid.transform @ (pixel.column + 0.5, pixel.row + 0.5)
        label, looks_like = (training.classes[k] for k in (pixel.label, scores[number].argmax()))
        lead = round(float(leads[number]), 2)
        file = training.files[pixel.source].file
        suspects.append(Suspect(file, x, y, label.name, looks_like.name, lead, pixel.map))
    return suspects
