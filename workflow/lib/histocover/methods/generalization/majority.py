"""Davis and Orthner's boundary smoothing: each pixel takes the majority class around it.

Votes are first counted roughly, in 16 bits, for many pixels at once. Only where the lead is within
the rounding error are they counted again exactly.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import cleared, inner, kernel
from histocover.methods.digital_numbers import CODES, UNKNOWN, Classes

# float32 holds whole numbers exactly up to here, so votes tie exactly.
_EXACT = 2**24
_MOST_VOTES = 2**16 - 1
# A patch's votes fit in the processor's first cache.
_PATCH_ROWS = 24

Votes = NDArray[np.uint16]


def weight_function(name: str, order: int) -> NDArray[np.float64]:
    """WNHD, (2n + 1, 2n + 1): the paper's function a, b, c or d of order n, with x = 2n + 1."""
    x = 2 * order + 1
    z1, z2 = np.abs(np.mgrid[-order : order + 1, -order : order + 1]).astype(np.float64)
    distance = np.sqrt(z1**2 + z2**2)
    return {
        "a": x - z1 - z2,
        "b": x - distance,
        "c": x / (distance + 1),
        "d": x / (2 * distance + 1),
    }[name]


def whole_weights(matrix: Sequence[Sequence[float]] | NDArray[np.float64]) -> NDArray[np.float32]:
    """Scale a (side, side) matrix to whole numbers, such that three thirds still equal one."""
    weights = np.asarray(matrix, np.float64)
    if weights.sum() <= _EXACT and np.all(weights == np.rint(weights)):
        return weights.astype(np.float32)
    weights = weights / weights.max()
    largest_scale = int((_EXACT - weights.size) / weights.sum())
    # A multiple of many small numbers makes simple fractions whole.
    multiples = (math.lcm(*range(1, n)) for n in range(2, 20))
    unit = max(multiple for multiple in multiples if multiple <= largest_scale)
    return np.rint(weights * (largest_scale // unit * unit)).astype(np.float32)


def weighted_majority(
    classes: Classes,
    weights: NDArray[np.float32],
    class_weights: NDArray[np.float32],
    protected: NDArray[np.bool_],
) -> Classes:
    """Give each pixel the class k with the greatest measure, wclass(k) × Σ WNHD over k's pixels.

    `weights` is WNHD; `class_weights` (wclass) and `protected` are (256,).
    Votes are read from the unchanged input. Nodata neither votes nor changes.
    On a tie a pixel keeps its class if that is among the leaders, or else takes the lowest code.
    The halo is the order, and any UNKNOWN vote makes the outcome UNKNOWN.
    """
    side, order = weights.shape[0], weights.shape[0] // 2
    rows, columns = classes.shape
    stride = 64 if side < 16 else 128
    # Beyond the halo, pad to whole patches.
    extra_rows, extra_columns = -rows % _PATCH_ROWS, -columns % (stride - side + 1)
    padding = (order, order + extra_rows), (order, order + extra_columns)
    fixed = protected.copy()
    fixed[[0, UNKNOWN]] = True

    scaled = class_weights[:, None, None] * weights.astype(np.float64)
    scaled *= _MOST_VOTES / scaled.sum(axis=(1, 2)).max()
    rough = scaled.astype(np.uint16)
    error = int((scaled - rough).sum(axis=(1, 2)).max()) + 1
    rough[UNKNOWN] = weights > 0
    # As a tuple, the width is known when the kernel compiles, so a row of weights is unrolled.
    taps, mirrored = (0,) * side, np.array_equal(weights, weights[::-1])
    padded = np.pad(classes, padding)
    smoothed, unsure = _rough_majority(padded, rough, error, taps, mirrored, stride)
    _recount(padded, np.flatnonzero(unsure), weights, class_weights, smoothed)
    smoothed = smoothed[:rows, :columns]
    for code in np.flatnonzero(fixed):
        np.copyto(smoothed, classes, where=classes == np.uint8(code))
    return smoothed


@kernel
def _rough_majority(
    padded: Classes, rough: Votes, error: int, taps: tuple[int, ...], mirrored: bool, stride: int
) -> tuple[Classes, NDArray[np.bool_]]:
    """Each pixel's leading class, and whether another is within `error` votes of it."""
    side = len(taps)
    smoothed = cleared(np.empty((padded.shape[0] - side + 1, padded.shape[1] - side + 1), np.uint8))
    unsure = cleared(np.empty(smoothed.shape, np.bool_))
    # A patch and its halo lie in one flat array, so each class is a few long vector loops.
    height, columns, size = _PATCH_ROWS + side - 1, stride - side + 1, _PATCH_ROWS * stride
    patch = cleared(np.empty((height + 1) * stride, np.uint8))
    centres = patch[side // 2 * (stride + 1) :]
    line, votes = np.empty(size + stride, np.uint16), np.empty(size, np.uint16)
    best, second = np.empty(size, np.uint16), np.empty(size, np.uint16)
    winner, extents = np.empty(size, np.uint8), np.empty((3, CODES), np.uint8)
    first_row, end_row = extents[0], extents[1]

    for top in range(0, smoothed.shape[0], _PATCH_ROWS):
        for left in range(0, smoothed.shape[1], columns):
            _load_patch(padded, top, left, height, stride, patch, extents)
            best, second, winner = cleared(best), cleared(second), cleared(winner)
            for code in range(1, CODES):
                if end_row[code]:
                    begin = max(first_row[code] - side + 1, 0) * stride
                    count = min(end_row[code], _PATCH_ROWS) * stride - begin
                    _class_votes(
                        patch, begin, count, code, rough, taps, mirrored, stride, line, votes
                    )
                    _update_leaders(votes, begin, count, code, best, second, winner)
            _store_patch(
                best, second, winner, centres, error, stride, columns, top, left, smoothed, unsure
            )
    return smoothed, unsure


@inner
def _load_patch(
    padded: Classes, top: int, left: int, height: int, stride: int, patch: Classes, extents: Classes
) -> None:
    """Copy a patch, and note the first row of each class and the row after its last."""
    first_row, end_row, last_row = extents[0], extents[1], extents[2]
    for code in range(CODES):
        first_row[code], end_row[code], last_row[code] = height, 0, 0
    for row in range(height):
        source, copy = padded[top + row, left:], patch[row * stride :]
        for column in range(stride):
            copy[column] = source[column]
        for column in range(stride):
            last_row[copy[column]] = row + 1
        for code in range(CODES):
            first_row[code] = min(first_row[code], np.uint8(last_row[code] - 1))
    for code in range(CODES):
        end_row[code] = last_row[code]


@inner
def _class_votes(
    patch: Classes,
    begin: int,
    count: int,
    code: int,
    rough: Votes,
    taps: tuple[int, ...],
    mirrored: bool,
    stride: int,
    line: Votes,
    votes: Votes,
) -> None:
    """Σ WNHD over one class's pixels, for `count` pixels of the patch from `begin` on."""
    side, wanted = len(taps), np.uint8(code)
    for at in range(count):
        votes[at] = 0
    # Rows above and below that have the same weights are counted in one go.
    for row in range(side // 2 + 1 if mirrored else side):
        paired, weight = mirrored and row < side // 2, rough[code, row]
        upper, lower = patch[begin + row * stride :], patch[begin + (side - 1 - row) * stride :]
        for at in range(count + stride):
            line[at] = (upper[at] == wanted) + ((lower[at] == wanted) & paired)
        for at in range(count):
            total = votes[at]
            for tap in range(side):
                total += weight[tap] * line[at + tap]
            votes[at] = total


@inner
def _update_leaders(
    votes: Votes, begin: int, count: int, code: int, best: Votes, second: Votes, winner: Classes
) -> None:
    """Keep each pixel's two highest measures, and the class that has the highest."""
    best, second, winner, challenger = best[begin:], second[begin:], winner[begin:], np.uint8(code)
    if code == UNKNOWN:
        for at in range(count):
            if votes[at]:
                best[at], second[at], winner[at] = _MOST_VOTES, 0, UNKNOWN
        return
    for at in range(count):
        measure, leader, held = votes[at], best[at], winner[at]
        second[at] = max(second[at], min(measure, leader))
        best[at] = max(measure, leader)
        winner[at] = challenger if measure > leader else held


@inner
def _store_patch(
    best: Votes,
    second: Votes,
    winner: Classes,
    centres: Classes,
    error: int,
    stride: int,
    columns: int,
    top: int,
    left: int,
    smoothed: Classes,
    unsure: NDArray[np.bool_],
) -> None:
    """Write the winners, and mark those whose lead is within the rounding error."""
    for row in range(_PATCH_ROWS):
        at, classes, doubts = row * stride, smoothed[top + row, left:], unsure[top + row, left:]
        ahead, behind, new, old = best[at:], second[at:], winner[at:], centres[at:]
        for column in range(columns):
            classes[column] = new[column]
        for column in range(columns):
            lead = np.uint16(ahead[column] - behind[column])
            doubts[column] = (lead <= np.uint16(error)) & (old[column] != 0)


@kernel
def _recount(
    padded: Classes,
    places: NDArray[np.intp],
    weights: NDArray[np.float32],
    class_weights: NDArray[np.float32],
    smoothed: Classes,
) -> None:
    """The paper's vote in its plain and exact form, at these flat indices of `smoothed`."""
    side, votes = weights.shape[0], cleared(np.empty(CODES, np.float64))
    for place in places:
        top, left = divmod(place, smoothed.shape[1])
        for row in range(side):
            for column in range(side):
                votes[padded[top + row, left + column]] += weights[row, column]
        votes[0] = 0
        current = winner = padded[top + side // 2, left + side // 2]
        best = votes[current] * class_weights[current]
        for row in range(side):
            for column in range(side):
                code = padded[top + row, left + column]
                measure = votes[code] * class_weights[code]
                votes[code] = 0
                if measure > best or (measure == best and winner != current and code < winner):
                    winner, best = code, measure
        smoothed[top, left] = winner
