"""The kernel ridge's winning class at each pixel, with the same rounding on every processor."""

import numpy as np

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import Bytes, Floats
from histocover.methods.lanes import (
    LANES,
    aligned,
    cast,
    full,
    load,
    maximum,
    multiply_add,
    store,
    where,
)
from histocover.methods.learning.estimator import Singles

# So many rows' sums stay in registers, so that the loop multiplies more than it loads.
_TOGETHER = 4

Linear = tuple[Singles, Singles]
"""A matrix, and a constant for each of its rows."""


class Predictor:
    def __init__(
        self, projection: Floats, landmarks: Floats, weights: Floats, offsets: Floats
    ) -> None:
        # 1 + |z - l|² is 1 + |l|² - 2 l·z + |z|², and only the last term is not linear in z.
        self._steps = tuple(
            _linear(matrix, constants)
            for matrix, constants in (
                (projection.T, np.zeros(landmarks.shape[1])),
                (-2 * landmarks, 1 + (landmarks**2).sum(axis=1)),
                (weights.T, offsets),
            )
        )
        self._classes = len(offsets)

    def __call__(self, features: Singles) -> tuple[Bytes, Bytes]:
        """From (features, pixels): each pixel's class from 0, and its share of the scores in %."""
        return self._run(features, kept=0)[:2]

    def scores(self, features: Singles) -> Singles:
        """From (features, pixels) to (classes, pixels)."""
        return np.ascontiguousarray(self._run(features, kept=self._classes)[2])

    def _run(self, features: Singles, kept: int) -> tuple[Bytes, Bytes, Singles]:
        pixels = features.shape[1]
        if pixels < LANES:
            features = np.pad(features, [(0, 0), (0, LANES - pixels)])
        features = np.ascontiguousarray(features)
        classes, percent = np.empty((2, features.shape[1]), np.uint8)
        scores = np.empty((kept, features.shape[1]), np.float32)
        sizes = len(features), *(len(constants) for _, constants in self._steps)
        whole = aligned((len(sizes), max(sizes), LANES), np.float32)
        room = tuple(whole[step, :size] for step, size in enumerate(sizes))
        _predict(features, self._steps, self._classes, room, classes, percent, scores)
        return classes[:pixels], percent[:pixels], scores[:, :pixels]


def _linear(matrix: Floats, constants: Floats) -> Linear:
    """With zeros, to whole groups of rows."""
    rows = 0, -len(matrix) % _TOGETHER
    return np.pad(matrix, [rows, (0, 0)]).astype("f4", "C"), np.pad(constants, rows).astype("f4")


@inner
def _apply(step: Linear, terms: Singles, out: Singles) -> None:
    """out = matrix @ terms + constants, for 16 pixels."""
    matrix, constants = step
    for row in range(0, len(matrix), _TOGETHER):
        group, first = matrix[row:], constants[row:]
        a, b, c, d = full(first[0]), full(first[1]), full(first[2]), full(first[3])
        for term in range(matrix.shape[1]):
            x = load(terms, term * LANES)
            a, b = multiply_add(x, group[0, term], a), multiply_add(x, group[1, term], b)
            c, d = multiply_add(x, group[2, term], c), multiply_add(x, group[3, term], d)
        store(out, row * LANES, a)
        store(out, (row + 1) * LANES, b)
        store(out, (row + 2) * LANES, c)
        store(out, (row + 3) * LANES, d)


@kernel
def _predict(
    features: Singles,
    steps: tuple[Linear, ...],
    count: int,
    room: tuple[Singles, ...],
    classes: Bytes,
    percent: Bytes,
    kept: Singles,
) -> None:
    """If `kept` has rows, it gets the scores, and the other two are not written."""
    (project, measure, score), (x, z, near, scores) = steps, room
    zero, one = full(np.float32(0)), full(np.float32(1))
    for first in range(0, classes.size, LANES):
        start = min(first, classes.size - LANES)  # The last lanes overlap those before.
        for feature in range(len(features)):
            store(x, feature * LANES, load(features, feature * classes.size + start))
        _apply(project, x, z)
        length = zero
        for at in range(0, z.size, LANES):
            length = multiply_add(load(z, at), load(z, at), length)
        _apply(measure, z, near)
        for at in range(0, near.size, LANES):
            store(near, at, one / maximum(load(near, at) + length, one))
        _apply(score, near, scores)
        if len(kept):
            for k in range(count):
                store(kept, k * classes.size + start, load(scores, k * LANES))
            continue
        best, total, winner = zero - np.inf, zero + 1e-9, full(np.int32(0))
        for k in range(count):
            score_k = load(scores, k * LANES)
            winner = where(score_k > best, full(np.int32(k)), winner)
            best, total = maximum(score_k, best), total + maximum(score_k, zero)
        share = cast(best, np.float64) * 100 / cast(total, np.float64) + 0.5
        store(classes, start, cast(winner, np.uint8))
        store(percent, start, cast(cast(where(share > 1, share, 1), np.int32), np.uint8))
