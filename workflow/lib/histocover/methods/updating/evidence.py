"""The kernels that weigh each pixel: 3 × 3 means, the leading class, and the imagery's move.

Each pixel's sums are taken in one order, so its result does not depend on the block that it is in.
"""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import Bytes, Flags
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
    best, figures = np.zeros(old.shape, np.uint8), np.zeros((3, height, width), np.float32)
    figures[0] = -np.inf
    shares, weights = _shares(valid), valid.astype(np.float32)
    down, means = np.empty(width + 2, np.float32), np.empty(width, np.float32)
    for row in range(height):
        winner, former, share = best[row], old[row], shares[row]
        highest, of_old, total = figures[0, row], figures[1, row], figures[2, row]
        u, v, w = weights[row], weights[row + 1], weights[row + 2]
        for label in range(len(scores)):
            a, b, c = scores[label, row], scores[label, row + 1], scores[label, row + 2]
            for at in range(width + 2):
                down[at] = a[at] * u[at] + b[at] * v[at] + c[at] * w[at]
            for at in range(width):
                means[at] = (down[at] + down[at + 1] + down[at + 2]) * share[at]
            number = np.uint8(label)
            for at in range(width):
                winner[at] = number if means[at] > highest[at] else winner[at]
            for at in range(width):
                of_old[at] = means[at] if former[at] == number else of_old[at]
            for at in range(width):
                highest[at] = means[at] if means[at] > highest[at] else highest[at]
                total[at] += means[at] if means[at] > 0 else np.float32(0)
    return best, figures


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
