"""Equation 3: counting the pixels P[I1, I2, I3] of each cell of the cube."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import add_products, kernel
from histocover.methods.digital_numbers import DN_COUNT, NODATA, Bytes, Counts, DigitalNumbers
from histocover.methods.histogram3d.cube import Cube, check_size, most_cells, terms
from histocover.methods.mixture.scaling import Scaler
from histocover.methods.quantize import Levels

Cells = NDArray[np.int32]

_AXES, _RUN = 3, 256
# The products of so many pixels fit in 32 bits, which halves the memory that a pixel touches.
_MOST_RECENT = 100


class CellFinder:
    """From the DNs of the axes to the numbers of cells."""

    def __init__(self, levels: Sequence[Levels]) -> None:
        self.shape = tuple(axis.count for axis in levels)
        self._steps = np.zeros((_AXES, DN_COUNT), np.int32)
        for place, axis in enumerate(levels):
            cells_per_level = math.prod(self.shape[place + 1 :])
            self._steps[place] = (axis.table().astype(np.int32) - 1) * cells_per_level

    def __call__(self, axes: Sequence[DigitalNumbers]) -> Cells:
        """(pixels,): each pixel's cell, from one image for each axis. Negative for nodata."""
        cells = np.empty(axes[0].size, np.int32)
        # An axis that is lacking takes no steps.
        first, second, third = (axes[n % len(axes)].ravel() for n in range(_AXES))
        _find(first, second, third, self._steps, cells)
        return cells


class CubeCounter:
    """Adds up blocks of pixels. Each thread needs its own.

    `shape` is the number of levels on each axis. With `features`, the cells carry their sums too.
    """

    def __init__(self, shape: tuple[int, ...], features: Sequence[Scaler]) -> None:
        tables = [scaler.table() for scaler in features]
        self._tables = np.array(tables, np.int16).reshape(-1, DN_COUNT)
        # The row of each cell in `sums`, from 1; the system backs only the pages that get used.
        self._rows = np.zeros(math.prod(shape), np.int32)
        width = terms(len(features))
        self._sums = np.zeros((min(self._rows.size, most_cells(width)) + 1, width), np.int64)
        self._recent, self._used = np.zeros(self._sums.shape, np.int32), 0

    def add(self, cells: Cells, layers: DigitalNumbers | None = None) -> None:
        """Count (pixels,) cells, whose features have the DNs `layers`, (features, pixels)."""
        layers = np.empty(0, np.uint16) if layers is None else layers
        layers = layers.reshape(len(self._tables), cells.size)
        vectors, size = np.ones((_RUN, len(layers) + 1), np.int32), (0,) * len(layers)
        self._used = _count(
            cells,
            layers,
            self._tables,
            vectors,
            self._rows,
            self._recent,
            self._sums,
            self._used,
            size,
        )
        check_size(self._used, self._sums.shape[1])

    def cube(self) -> Cube:
        """All that has been added so far."""
        cells = np.flatnonzero(self._rows)
        return Cube(cells, self._sums[self._rows[cells]] + self._recent[self._rows[cells]])


@kernel
def _find(
    first: DigitalNumbers, second: DigitalNumbers, third: DigitalNumbers, steps: Cells, cells: Cells
) -> None:
    for pixel in range(cells.size):
        cell = steps[0, first[pixel]] + steps[1, second[pixel]] + steps[2, third[pixel]]
        cells[pixel] = -1 if first[pixel] == NODATA else cell


@kernel
def by_cell(table: Bytes, cells: Cells) -> Bytes:
    """(pixels,): table[cells], where nodata takes the last entry.

    numpy would first widen every index.
    """
    values = np.empty(cells.size, np.uint8)
    for pixel in range(cells.size):
        values[pixel] = table[cells[pixel]]
    return values


@kernel
def _count(
    cells: Cells,
    layers: DigitalNumbers,
    tables: NDArray[np.int16],
    vectors: NDArray[np.int32],
    rows: Cells,
    recent: NDArray[np.int32],
    sums: Counts,
    used: int,
    size: tuple[int, ...],
) -> int:
    """Add each pixel to its cell's row, and return how many rows are in use."""
    for start in range(0, cells.size, _RUN):
        run = cells[start : start + _RUN]
        for feature in range(len(size)):
            dn, table = layers[feature, start:], tables[feature]
            for pixel in range(run.size):
                vectors[pixel, feature + 1] = table[dn[pixel]]
        for pixel in range(run.size):
            if run[pixel] < 0:
                continue
            cell = np.uint64(run[pixel])
            if rows[cell] == 0:
                used += 1
                if used == len(sums):
                    return used
                rows[cell] = used
            row = np.uint32(rows[cell])
            if recent[row, 0] == _MOST_RECENT:
                for term in range(sums.shape[1]):
                    sums[row, term] += recent[row, term]
                    recent[row, term] = 0
            add_products(recent, row, vectors, pixel, size)
    return used
