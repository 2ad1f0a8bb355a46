"""Davis and Orthner's boundary smoothing: each pixel takes the majority class around it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from histocover.methods.classes import CODES, UNKNOWN, Classes
from histocover.methods.compiled import inner, kernel

# float32 adds whole numbers exactly up to here, so votes tie exactly.
_EXACT = 2**24
# A patch's votes fit in the processor's first cache.
_PATCH_ROWS, _PATCH_COLUMNS = 24, 64


def weight_function(name: str, order: int) -> NDArray[np.float64]:
    """The weighted neighbourhood matrix of function a, b, c or d, with x = 2n + 1."""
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
    """Scale weights to whole numbers, such that three thirds still equal one."""
    weights = np.asarray(matrix, np.float64)
    if weights.sum() <= _EXACT and np.all(weights == np.rint(weights)):
        return weights.astype(np.float32)
    weights = weights / weights.max()
    room = int((_EXACT - weights.size) / weights.sum())
    unit = max(u for u in (math.lcm(*range(1, n)) for n in range(2, 20)) if u <= room)
    return np.rint(weights * (room // unit * unit)).astype(np.float32)


def weighted_majority(
    classes: Classes,
    weights: NDArray[np.float32],
    class_weights: NDArray[np.float32],
    protected: NDArray[np.bool_],
) -> Classes:
    """Votes are read from the unchanged input. Nodata neither votes nor changes.

    On a tie a pixel keeps its class if that is among the leaders, or else takes the lowest code.
    The halo is the order, and any UNKNOWN vote makes the outcome UNKNOWN.
    """
    order = weights.shape[0] // 2
    rows, columns = classes.shape
    padding = (order, order + -rows % _PATCH_ROWS), (order, order + -columns % _PATCH_COLUMNS)
    padded = np.pad(classes, padding)
    class_weights, fixed = class_weights.copy(), protected.copy()
    class_weights[UNKNOWN] = 1e20
    fixed[[0, UNKNOWN]] = True
    # As a tuple, the width is known when the kernel compiles, so a row of weights is unrolled.
    smoothed = _majority(padded, weights, (0,) * weights.shape[1], class_weights, fixed)
    return smoothed[:rows, :columns]


@kernel
def _majority(
    padded: Classes,
    weights: NDArray[np.float32],
    taps: tuple[int, ...],
    class_weights: NDArray[np.float32],
    fixed: NDArray[np.bool_],
) -> Classes:
    side, order = len(taps), len(taps) // 2
    smoothed = np.empty((padded.shape[0] - side + 1, padded.shape[1] - side + 1), np.uint8)
    # A patch and its halo lie in one flat array, so each class is a few long vector loops.
    stride, height = _PATCH_COLUMNS + side - 1, _PATCH_ROWS + side - 1
    patch = np.zeros(height * stride + side, np.uint8)
    member = np.empty(patch.size, np.float32)
    votes = np.empty(_PATCH_ROWS * stride, np.float32)
    best = np.empty(votes.size, np.float32)
    winner = np.empty(votes.size, np.uint8)
    own = patch[order * stride + order :]
    first_row, last_row = np.empty(CODES, np.int64), np.empty(CODES, np.int64)

    for top in range(0, smoothed.shape[0], _PATCH_ROWS):
        for left in range(0, smoothed.shape[1], _PATCH_COLUMNS):
            last_row[:] = -1
            for row in range(height):
                line, copy = padded[top + row, left:], patch[row * stride :]
                for column in range(stride):
                    copy[column] = line[column]
                    last_row[line[column]] = row
            for row in range(height - 1, -1, -1):
                for code in patch[row * stride : (row + 1) * stride]:
                    first_row[code] = row
            for at in range(votes.size):
                best[at], winner[at] = 0, own[at]

            for code in range(1, CODES):
                if last_row[code] < 0:
                    continue
                begin = max(first_row[code] - side + 1, 0) * stride
                end = min(last_row[code] + 1, _PATCH_ROWS) * stride
                count = votes[: end - begin]
                _class_votes(patch[begin:], np.uint8(code), weights, taps, stride, member, count)
                _challenge(
                    count, class_weights[code], code, own[begin:], best[begin:], winner[begin:]
                )

            for row in range(_PATCH_ROWS):
                line, old, new = (
                    smoothed[top + row, left:],
                    own[row * stride :],
                    winner[row * stride :],
                )
                for column in range(_PATCH_COLUMNS):
                    line[column] = old[column] if fixed[old[column]] else new[column]
    return smoothed


@inner
def _class_votes(
    patch: Classes,
    code: int,
    weights: NDArray[np.float32],
    taps: tuple[int, ...],
    stride: int,
    member: NDArray[np.float32],
    votes: NDArray[np.float32],
) -> None:
    side = len(taps)
    for at in range(votes.size + (side - 1) * stride + side):
        member[at] = patch[at] == code
    votes[:] = 0
    for row in range(side):
        line, weight = member[row * stride :], weights[row]
        for at in range(votes.size):
            total = votes[at]
            for tap in range(side):
                total += weight[tap] * line[at + tap]
            votes[at] = total


@inner
def _challenge(
    votes: NDArray[np.float32],
    class_weight: float,
    code: int,
    own: Classes,
    best: NDArray[np.float32],
    winner: Classes,
) -> None:
    challenger = np.uint8(code)
    for at in range(votes.size):
        measure, leader, held = votes[at] * class_weight, best[at], winner[at]
        leads = (measure > leader) | ((measure == leader) & (own[at] == challenger))
        best[at] = measure if leads else leader
        winner[at] = challenger if leads else held
