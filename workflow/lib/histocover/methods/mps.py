"""The mean power spectrum (MPS): Mori and Gotoh, "Statistical Analysis of SPOT HRV/PA Data"."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import (
    DN_PER_ROOT,
    NODATA,
    Bytes,
    DigitalNumbers,
    Flags,
    Floats,
)
from histocover.methods.lanes import LANES, Lanes, aligned, cast, full, load, root, store, where

Polygon = Sequence[Sequence[float]]

# About this many pixels are enough to find a typical value.
_SAMPLE = 1000
# The sums of so many columns stay in the processor's first cache.
_PANEL = 512
# More than any window's sum of grades, so that one sum holds both that and the count.
_ONE_PIXEL = 2**29


def mean_power_spectrum(
    values: NDArray[Any],
    valid: Flags,
    window: int,
    tiled: bool = False,
    corner: tuple[int, int] = (0, 0),
) -> Floats:
    """Equation 1: MPS = Σ P(ω1, ω2) / (N² − 1) over all ω but 0, in an N × N window.

    By Parseval's theorem it is N² times the sample variance: (rows, columns), in values squared.
    Only valid pixels enter the variance, and fewer than two give 0. A sliding window starts
    (N - 1) // 2 pixels above and left of its pixel. Tiled windows start at multiples of N on the
    grid where the array begins at `corner`. The halo is N - 1.
    """
    padding, picked = _layout(values.shape, window, tiled, corner)
    return _windows(np.pad(values, padding), np.pad(valid, padding), window)[picked]


def texture_dn(
    band: DigitalNumbers, window: int, tiled: bool, corner: tuple[int, int]
) -> DigitalNumbers:
    """Grades of (MPS / N²)^¼, 256 to the unit. The root tames the very long tail of the MPS."""
    (above, beside), picked = _layout(band.shape, window, tiled, corner)
    # The kernel works on whole vectors, which reach beyond the band.
    band = np.ascontiguousarray(band)
    padded = np.pad(band, (above, (beside[0], beside[1] + 2 * LANES)), constant_values=NODATA)
    roots = np.empty([side - window + 1 for side in padded.shape], np.uint16)
    sums = aligned((2, _PANEL + (window // LANES + 2) * LANES), np.float64)
    _fourth_roots(padded, window, np.float32(DN_PER_ROOT / np.sqrt(window)), sums, roots)
    dn = roots[picked]
    if band.max(initial=0) == NODATA:
        dn[band == NODATA] = NODATA
    return dn


def _layout(
    shape: tuple[int, ...], window: int, tiled: bool, corner: tuple[int, int]
) -> tuple[list[tuple[int, int]], Any]:
    """The padding of each axis, and which of all the padded array's windows each pixel takes."""
    if not tiled:
        return [((window - 1) // 2, window // 2)] * 2, np.s_[: shape[0], : shape[1]]
    axes = [(start % window, size) for start, size in zip(corner, shape, strict=True)]
    starts = ((np.arange(size) + n) // window * window for n, size in axes)
    return [(n, -(n + size) % window) for n, size in axes], np.ix_(*starts)


def texture_image(
    values: NDArray[Any], valid: Flags, window: int, tiled: bool, corner: tuple[int, int] = (0, 0)
) -> Floats:
    """As `mean_power_spectrum`, for numbers of any type, and NaN where a pixel is not valid."""
    if not valid.any():
        return np.full(values.shape, np.nan)
    if values.dtype.kind == "f" or values.itemsize > 2:
        # Sums of squares lose the variance of numbers far from 0, and a shift leaves it unchanged.
        usable = values[valid]
        sample = np.sort(usable[:: usable.size // _SAMPLE + 1])
        values = np.where(valid, values, 0).astype(np.float64) - float(sample[sample.size // 2])
    spectrum = mean_power_spectrum(values, valid, window, tiled, corner)
    spectrum[~valid] = np.nan
    return spectrum


def polygon_numbers(x: Floats, y: Floats, polygons: Sequence[Polygon]) -> Bytes:
    """Section IV: the first polygon that holds each point or has it on an edge, from 1, or 0."""
    numbers = np.zeros(x.size, np.uint8)
    for number, corners in enumerate(polygons, 1):
        _claim(x.ravel(), y.ravel(), np.array([*corners, corners[0]], np.float64), number, numbers)
    return numbers.reshape(x.shape)


@kernel
def _windows(values: NDArray[Any], valid: Flags, side: int) -> Floats:
    # Each window is summed afresh, so its rounding does not depend on where the block begins.
    height, width = values.shape[0] - side + 1, values.shape[1] - side + 1
    spectrum = np.empty((height, width), np.float64)
    down = np.empty((3, values.shape[1]), np.float64)
    across = np.empty((3, width), np.float64)
    for top in range(height):
        down[:] = 0
        count, total, squares = down[0], down[1], down[2]
        for row in range(top, top + side):
            line, usable = values[row], valid[row]
            for column in range(line.size):
                value = np.float64(line[column]) if usable[column] else 0.0
                count[column] += usable[column]
                total[column] += value
                squares[column] += value * value
        across[:] = 0
        for moment in range(3):
            sums = across[moment]
            for shift in range(side):
                part = down[moment, shift:]
                for column in range(width):
                    sums[column] += part[column]
        count, total, squares, out = across[0], across[1], across[2], spectrum[top]
        for column in range(width):
            n = count[column]
            spread = max(n * squares[column] - total[column] * total[column], 0.0)
            out[column] = side * side * spread / max(n * (n - 1), 1.0)
    return spectrum


@kernel
def _fourth_roots(
    padded: DigitalNumbers, side: int, scale: np.float32, sums: Floats, roots: DigitalNumbers
) -> None:
    """As `_windows`. Sums of grades are exact, so those of each column slide down the rows."""
    stride, squares_at, end = padded.shape[1], sums.shape[1], roots.shape[1] - 2 * LANES
    for left in range(0, end, _PANEL):
        width = min(end - left, _PANEL)
        for row in range(len(padded)):
            for at in range(0, width + side - 1, LANES):
                total, squares = _moments(load(padded, row * stride + left + at))
                if row:
                    total, squares = total + load(sums, at), squares + load(sums, squares_at + at)
                if row >= side:
                    gone = _moments(load(padded, (row - side) * stride + left + at))
                    total, squares = total - gone[0], squares - gone[1]
                store(sums, at, total)
                store(sums, squares_at + at, squares)
            for at in range(0, width if row >= side - 1 else 0, LANES):
                total, squares = load(sums, at), load(sums, squares_at + at)
                for shift in range(at + 1, at + side):
                    total = total + load(sums, shift)
                    squares = squares + load(sums, squares_at + shift)
                n = cast(cast(total * (1 / _ONE_PIXEL), np.int32), np.float64)
                total = total - n * _ONE_PIXEL
                spread, pairs = n * squares - total * total, n * (n - 1)
                power = where(spread > 0, spread * (side * side) / pairs, 0)
                dn = cast(root(root(cast(power, np.float32))) * scale + 0.5, np.int32)
                store(roots, (row - side + 1) * roots.shape[1] + left + at, cast(dn, np.uint16))


@inner
def _moments(dn: Lanes) -> tuple[Lanes, Lanes]:
    """Each valid grade with a count of one above it, and its square."""
    wide = cast(dn, np.int32)
    valid = full(np.int32(NODATA)) > wide
    values = cast(where(valid, wide, 0), np.float64)
    return cast(where(valid, wide + _ONE_PIXEL, 0), np.float64), values * values


@kernel
def _claim(x: Floats, y: Floats, ring: Floats, number: int, numbers: Bytes) -> None:
    """The even-odd rule. shapely's intersects_xy takes three times as long."""
    left, right, low, high = ring[:, 0].min(), ring[:, 0].max(), ring[:, 1].min(), ring[:, 1].max()
    for point in range(x.size):
        px, py = x[point], y[point]
        if numbers[point] or not (left <= px <= right and low <= py <= high):
            continue
        inside = False
        for edge in range(len(ring) - 1):
            ax, ay, bx, by = ring[edge, 0], ring[edge, 1], ring[edge + 1, 0], ring[edge + 1, 1]
            side = (bx - ax) * (py - ay) - (px - ax) * (by - ay)
            if side == 0 and (px - ax) * (px - bx) <= 0 and (py - ay) * (py - by) <= 0:
                inside = True
                break
            if (ay > py) != (by > py) and (side > 0) == (by > ay):
                inside = not inside
        if inside:
            numbers[point] = number
