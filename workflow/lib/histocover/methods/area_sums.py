"""Pixels and area per class, where a pixel's area is constant within square cells."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.classes import CODES, Classes
from histocover.methods.compiled import kernel

Sums = tuple[NDArray[np.int64], NDArray[np.int64]]


@kernel
def sum_by_class(codes: Classes, cells: NDArray[np.int64], shift: int, top: int, left: int) -> Sums:
    """Cells have a side of 2**shift pixels; the first pixel is at (top, left) in the first cell."""
    pixels = np.zeros(CODES, np.int64)
    areas = np.zeros(CODES, np.int64)
    for row in range(codes.shape[0]):
        line, weights = codes[row], cells[(row + top) >> shift]
        for column in range(codes.shape[1]):
            code = line[column]
            pixels[code] += 1
            areas[code] += weights[np.uint64((column + left) >> shift)]
    return pixels, areas


@kernel
def sum_by_pair(
    before: Classes, after: Classes, cells: NDArray[np.int64], shift: int, top: int, left: int
) -> Sums:
    """As `sum_by_class`, with a row for each class before and a column for each class after."""
    pixels = np.zeros((CODES, CODES), np.int64)
    areas = np.zeros((CODES, CODES), np.int64)
    for row in range(before.shape[0]):
        weights = cells[(row + top) >> shift]
        for column in range(before.shape[1]):
            old, new = before[row, column], after[row, column]
            pixels[old, new] += 1
            areas[old, new] += weights[np.uint64((column + left) >> shift)]
    return pixels, areas
