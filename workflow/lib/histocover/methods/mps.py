"""The mean power spectrum (MPS): Mori and Gotoh, "Statistical Analysis of SPOT HRV/PA Data".

`mean_power_spectrum` is their equation 1. A run stores it by `texture_dn`, and the command writes
it by `texture_image`. `polygon_numbers` is their classifier. docs/methods/texture.md lists our
departures.
"""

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
from histocover.methods.lanes import LANES, Lanes, cast, full, load, store, where

Polygon = Sequence[Sequence[float]]

# About this many pixels are enough to find a typical value.
_SAMPLE = 1000


def mean_power_spectrum(
    values: NDArray[Any],
    valid: Flags,
    window: int,
    tiled: bool = False,
    corner: tuple[int, int] = (0, 0),
) -> Floats:
    """Equation 1: MPS = Σ P(ω1, ω2) / (N² − 1) over all ω but 0, in an N × N window.

    `values`, `valid` and the result are (rows, columns), and the result is in values squared.
    Only valid pixels count, and fewer than two give 0. N is `window`, and the halo is N − 1.

    A sliding window starts (N − 1) // 2 pixels above and left of its pixel. Tiled windows start at
    multiples of N on the grid, where the array's first pixel has the row and column `corner`.
    """
    (above_and_below, (left, right)), window_of_pixel = _layout(values.shape, window, tiled, corner)
    # The kernel works on whole vectors, which reach beyond the last column.
    padding = above_and_below, (left, right + 2 * LANES)
    are_dn = values.dtype == np.uint16
    values = np.ascontiguousarray(values, np.uint16 if are_dn else np.float64)
    valid_bytes = np.ascontiguousarray(valid, bool).view(np.uint8)
    spectrum = _every_window(np.pad(values, padding), np.pad(valid_bytes, padding), window, are_dn)
    return spectrum[window_of_pixel]


@inner
def _equation_1(n: Lanes, total: Lanes, squares: Lanes, side: int) -> Lanes:
    """The MPS of a window whose n valid pixels have this sum, and this sum of squares.

    By Parseval's theorem, the power at all frequencies is N² Σx², and P(0, 0) is (Σx)². So
    MPS = (N² Σx² − (Σx)²) / (N² − 1), which is N² times the sample variance.
    """
    power = n * squares - total * total
    return where(power > 0, power * (side * side) / (n * (n - 1)), 0)


def texture_dn(
    band: DigitalNumbers, window: int, tiled: bool, corner: tuple[int, int]
) -> DigitalNumbers:
    """A run's texture, (rows, columns): DN_PER_ROOT × (MPS / N²)^¼, and NODATA where `band` is.

    The root tames the very long tail of the MPS. The arguments are as in `mean_power_spectrum`.
    """
    valid = band != NODATA
    spectrum = mean_power_spectrum(band, valid, window, tiled, corner)
    dn = _fourth_roots(spectrum, np.float32(DN_PER_ROOT / np.sqrt(window)))
    if not valid.all():
        dn[~valid] = NODATA
    return dn


def texture_image(
    values: NDArray[Any], valid: Flags, window: int, tiled: bool, corner: tuple[int, int] = (0, 0)
) -> Floats:
    """As `mean_power_spectrum`, for numbers of any size, and NaN where a pixel is not valid."""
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
    """Section IV: the first polygon that holds each point or has it on an edge, from 1, or 0.

    `x`, `y` and the result have one shape. A polygon is (corners, 2), in the units of `x` and `y`.
    """
    numbers = np.zeros(x.size, np.uint8)
    for number, corners in enumerate(polygons, 1):
        ring = np.array([*corners, corners[0]], np.float64)
        _mark_points_inside(x.ravel(), y.ravel(), ring, number, numbers)
    return numbers.reshape(x.shape)


def _layout(
    shape: tuple[int, ...], window: int, tiled: bool, corner: tuple[int, int]
) -> tuple[list[tuple[int, int]], Any]:
    """The padding of each axis, and which of all the padded array's windows each pixel takes."""
    if not tiled:
        return [((window - 1) // 2, window // 2)] * 2, np.s_[: shape[0], : shape[1]]
    padding, window_starts = [], []
    for start, size in zip(corner, shape, strict=True):
        before = start % window
        padding.append((before, -(before + size) % window))
        window_starts.append((np.arange(size) + before) // window * window)
    return padding, np.ix_(*window_starts)


@kernel
def _every_window(values: NDArray[Any], valid: Bytes, side: int, sums_are_exact: bool) -> Floats:
    """The MPS of every window by its top left pixel, but for those in the last 2 × LANES columns.

    Sums that round are made afresh for each row, so they do not depend on where a block begins.
    """
    stride = values.shape[1]
    height, width = len(values) - side + 1, stride - 2 * LANES - side + 1
    # A row's last vector runs over into the next row, which then overwrites it.
    spectrum = np.empty(height * width + LANES, np.float64)
    column_n = np.empty(stride, np.uint16)
    column_total, column_squares = np.empty(stride, np.float64), np.empty(stride, np.float64)
    zero, no_pixels = full(np.float64(0)), full(np.uint16(0))
    for top in range(height):
        # Sum down each column of this row of windows.
        for column in range(0, stride - LANES, LANES):
            n, total, squares, first_new_row = no_pixels, zero, zero, top
            if sums_are_exact and top > 0:  # Keep the last sums, less the row that has left.
                is_valid, x = _pixels(values, valid, (top - 1) * stride + column)
                n = load(column_n, column) - is_valid
                total = load(column_total, column) - x
                squares = load(column_squares, column) - x * x
                first_new_row = top + side - 1
            for row in range(first_new_row, top + side):
                is_valid, x = _pixels(values, valid, row * stride + column)
                n, total, squares = n + is_valid, total + x, squares + x * x
            store(column_n, column, n)
            store(column_total, column, total)
            store(column_squares, column, squares)
        # Then sum across the columns of each window.
        for left in range(0, width, LANES):
            n, total, squares = no_pixels, zero, zero
            for column in range(left, left + side):
                n = n + load(column_n, column)
                total = total + load(column_total, column)
                squares = squares + load(column_squares, column)
            mps = _equation_1(cast(n, np.float64), total, squares, side)
            store(spectrum, top * width + left, mps)
    return spectrum[: height * width].reshape(height, width)


@inner
def _pixels(values: NDArray[Any], valid: Bytes, at: int) -> tuple[Lanes, Lanes]:
    """For 16 pixels: 1 and the value where they are valid, and else 0 and 0."""
    is_valid = cast(load(valid, at), np.uint16)
    return is_valid, where(is_valid > 0, cast(load(values, at), np.float64), 0)


@kernel
def _fourth_roots(spectrum: Floats, scale: np.float32) -> DigitalNumbers:
    """Rounded, in single precision, which stored models depend on."""
    dn = np.empty(spectrum.shape, np.uint16)
    for row in range(len(spectrum)):
        line, out = spectrum[row], dn[row]
        for column in range(line.size):
            root = np.sqrt(np.sqrt(np.float32(line[column])))
            out[column] = np.int32(root * scale + np.float32(0.5))
    return dn


@kernel
def _mark_points_inside(x: Floats, y: Floats, ring: Floats, number: int, numbers: Bytes) -> None:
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
