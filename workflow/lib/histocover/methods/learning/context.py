"""What surrounds a pixel: means and variances in a small and a large window.

The sums are whole numbers, so a pixel's context does not depend on the block that it is in.
"""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import kernel
from histocover.methods.digital_numbers import DigitalNumbers, Flags
from histocover.methods.learning.estimator import Singles

Whole = NDArray[np.int32]

WINDOWS = (3, 15)
HALO = max(WINDOWS) // 2


def context(spectral: Whole, textured: Whole, valid: Flags) -> tuple[Singles, Singles]:
    """From layers of (rows, columns) that are 0 where not `valid`, the pixels HALO inside them.

    The first result has `spectral` and then its means in each window; the second has the variances
    of `textured` in each window. The values of `textured` must lie within ±2047.
    """
    shape = tuple(side - 2 * HALO for side in valid.shape)
    means = np.empty((1 + len(WINDOWS), len(spectral), *shape), np.float32)
    variances = np.empty((len(WINDOWS), len(textured), *shape), np.float32)
    _context(spectral, textured, valid, means, variances)
    return means.reshape(-1, *shape), variances.reshape(-1, *shape)


@kernel
def standardized(features: DigitalNumbers, tables: NDArray[np.int16]) -> Whole:
    """Each of (features, rows, columns) through its table."""
    result = np.empty(features.shape, np.int32)
    for number in range(len(features)):
        dn, out, table = features[number].ravel(), result[number].ravel(), tables[number]
        for at in range(out.size):
            out[at] = table[dn[at]]
    return result


@kernel
def stacked(means: Singles, variances: Singles, covariates: Singles, floors: Singles) -> Singles:
    """These (features, pixels) in one array, with the logarithms of the variances plus `floors`.

    The logarithm is to base 2, and straight between powers of two. Unlike numpy's, it is alike on
    every processor.
    """
    first, last = len(means), len(means) + len(variances)
    result = np.empty((last + len(covariates), means.shape[1]), np.float32)
    for number in range(len(result)):
        out, is_variance = result[number], first <= number < last
        if is_variance:
            values, floor = variances[number - first], floors[number - first]
        else:
            values, floor = (
                means[number] if number < first else covariates[number - last],
                np.float32(0),
            )
        for at in range(out.size):
            out[at] = values[at] + floor
        bits = out.view(np.int32)
        for at in range(out.size if is_variance else 0):
            out[at] = np.float32(bits[at]) * np.float32(2**-23) - np.float32(127)
    return result


@kernel
def _context(
    spectral: Whole, textured: Whole, valid: Flags, means: Singles, variances: Singles
) -> None:
    """In one kernel, since threads would wait for each other between numpy's calls."""
    height, width = means.shape[2:]
    shares = np.ones((len(WINDOWS), height, width), np.float32)
    squares, one, zero = shares.copy(), np.float32(1), np.float32(0)
    _window_sums(valid.astype(np.int32), squares, shares[0], shares[1])
    counts = shares.ravel()
    for at in range(counts.size):
        counts[at] = one / max(counts[at], one)
    for number in range(len(spectral)):
        _window_sums(spectral[number], shares, means[1, number], means[2, number])
        for row in range(height):
            source, copy = spectral[number, row + HALO, HALO:], means[0, number, row]
            for at in range(width):
                copy[at] = source[at]
    for number in range(len(textured)):
        layer = textured[number]
        _window_sums(layer, shares, variances[0, number], variances[1, number])
        _window_sums(layer * layer, shares, squares[0], squares[1])
        for window in range(len(WINDOWS)):
            out, square = variances[window, number].ravel(), squares[window].ravel()
            for at in range(out.size):
                out[at] = max(square[at] - out[at] * out[at], zero)


@kernel
def _window_sums(layer: Whole, factors: Singles, small: Singles, large: Singles) -> None:
    """The sums in both WINDOWS, times their `factors`. A large window is 5 × 5 small ones."""
    height, width = small.shape
    threes = np.empty((layer.shape[0] - 2, layer.shape[1] - 2), np.int32)
    down = np.empty(layer.shape[1], np.int32)
    for row in range(len(threes)):
        a, b, c, sums = layer[row], layer[row + 1], layer[row + 2], threes[row]
        for at in range(down.size):
            down[at] = a[at] + b[at] + c[at]
        for at in range(sums.size):
            sums[at] = down[at] + down[at + 1] + down[at + 2]
    for row in range(height):
        a, b, c = threes[row], threes[row + 3], threes[row + 6]
        d, e = threes[row + 9], threes[row + 12]
        for at in range(a.size):
            down[at] = a[at] + b[at] + c[at] + d[at] + e[at]
        out, scale = small[row], factors[0, row]
        for at in range(width):
            out[at] = np.float32(c[at + 6]) * scale[at]
        out, scale = large[row], factors[1, row]
        for at in range(width):
            total = down[at] + down[at + 3] + down[at + 6] + down[at + 9] + down[at + 12]
            out[at] = np.float32(np.int32(total)) * scale[at]
