"""The kernels that weigh each pixel: 3 × 3 means, the leading class, and the imagery's move.

Each pixel's sums are taken in one order, so its result does not depend on the block that it is in.
"""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import Bytes, Flags
from histocover.methods.lanes import LANES, full, load, maximum, store, where
from histocover.methods.learning.estimator import Singles

Features = NDArray[np.int16]

NO_CLASS = 255
"""In place of a class's number among the year's."""


@kernel
def with_means(features: NDArray[np.int32], valid: Flags) -> Singles:
    """From (features, rows, columns) that are 0 where not `valid`: the pixels 1 inside these.

    The result has their features, and then the rounded means of each over 3 × 3 valid pixels.
    """
    count, height, width = len(features), valid.shape[0] - 2, valid.shape[1] - 2
    result = np.empty((2 * count, height, width), np.float32)
    shares, down = _shares(valid), np.empty(width + 2, np.int32)
    for number in range(count):
        for row in range(height):
            a, b, c = features[number, row], features[number, row + 1], features[number, row + 2]
            for at in range(width + 2):
                down[at] = a[at] + b[at] + c[at]
            pixels, means, share = result[number, row], result[count + number, row], shares[row]
            for at in range(width):
                pixels[at] = b[at + 1]
            for at in range(width):
                total = np.float32(np.int32(down[at] + down[at + 1] + down[at + 2]))
                means[at] = np.rint(total * share[at])
    return result


@kernel
def leading_classes(scores: Singles, valid: Flags, old: Bytes) -> tuple[Bytes, Singles]:
    """From (classes, rows, columns): the pixels 1 inside these, of which `old` has the class.

    It gives the class whose mean score over 3 × 3 valid pixels is highest, and (3, rows, columns):
    that score, the old class's, and the sum of all that are positive.
    """
    height, width = old.shape
    best, figures = np.empty(old.shape, np.uint8), np.empty((3, height, width), np.float32)
    shares, weights = _shares(valid), valid.astype(np.float32)
    # One row at a time, with room for the last lanes to reach beyond it.
    room = width + 2 + LANES
    downs, out = np.zeros((len(scores), room), np.float32), np.empty((4, room), np.float32)
    share, former = np.zeros(room, np.float32), np.zeros(room, np.float32)
    for row in range(height):
        u, v, w = weights[row], weights[row + 1], weights[row + 2]
        for label in range(len(scores)):
            a, b, c = scores[label, row], scores[label, row + 1], scores[label, row + 2]
            down = downs[label]
            for at in range(width + 2):
                down[at] = a[at] * u[at] + b[at] * v[at] + c[at] * w[at]
        for at in range(width):
            share[at], former[at] = shares[row, at], old[row, at]
        for at in range(0, width, LANES):
            _lead(downs, share, former, at, out)
        for at in range(width):
            best[row, at] = np.uint8(np.int32(out[3, at]))
        for figure in range(3):
            source, target = out[figure], figures[figure, row]
            for at in range(width):
                target[at] = source[at]
    return best, figures


@inner
def _lead(downs: Singles, share: Singles, former: Singles, at: int, out: Singles) -> None:
    """For 16 pixels, from their columns' sums: the three figures, and then the winner."""
    zero, room = full(np.float32(0)), downs.shape[1]
    highest, of_old, total, winner = zero - np.inf, zero, zero, zero
    for label in range(len(downs)):
        first = label * room + at
        mean = (load(downs, first) + load(downs, first + 1) + load(downs, first + 2)) * load(
            share, at
        )
        winner = where(mean > highest, zero + label, winner)
        of_old = where(load(former, at) == label, mean, of_old)
        highest, total = maximum(mean, highest), total + maximum(mean, zero)
    store(out, at, highest)
    store(out, room + at, of_old)
    store(out, 2 * room + at, total)
    store(out, 3 * room + at, winner)


@kernel
def move_distances(
    means: Features, anchors: Features, old: Bytes, shifts: Singles, whiteners: Singles
) -> Singles:
    """As `Noise.distances`, for (features, pixels). It is 0 where `old` is NO_CLASS."""
    count, distances = len(means), np.zeros(old.size, np.float32)
    move = np.empty(count, np.float32)
    for at in range(old.size):
        if old[at] != NO_CLASS:
            for number in range(count):
                moved = np.int32(means[number, at]) - np.int32(anchors[number, at])
                move[number] = np.float32(moved) - shifts[old[at], number]
            distances[at] = _squared_length(whiteners, old[at], move)
    return distances


@inner
def _squared_length(whiteners: Singles, label: int, move: Singles) -> np.float32:
    total = np.float32(0)
    for row in range(move.size):
        whitened = np.float32(0)
        for column in range(row + 1):
            whitened += whiteners[label, row, column] * move[column]
        total += whitened * whitened
    return total


@kernel
def _shares(valid: Flags) -> Singles:
    """1 over the count of valid pixels in the 3 × 3 square of each pixel that lies 1 inside."""
    shares = np.empty((valid.shape[0] - 2, valid.shape[1] - 2), np.float32)
    down = np.empty(valid.shape[1], np.int32)
    for row in range(len(shares)):
        a, b, c, share = valid[row], valid[row + 1], valid[row + 2], shares[row]
        for at in range(down.size):
            down[at] = np.int32(a[at]) + np.int32(b[at]) + np.int32(c[at])
        for at in range(share.size):
            count = np.int32(down[at] + down[at + 1] + down[at + 2])
            share[at] = np.float32(1) / np.float32(max(count, np.int32(1)))
    return shares
