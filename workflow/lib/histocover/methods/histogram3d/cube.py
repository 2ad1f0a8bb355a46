"""The 3D histogram. Each occupied cell can also carry the sums of its pixels' features."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import Counts

_MOST_NUMBERS = 2**25


@dataclass(frozen=True)
class CubeOptions:
    """Whether a tile's cells carry the sums of their features, or only count pixels."""

    with_sums: bool


@dataclass(frozen=True)
class Cube:
    """The occupied cells of a 3D histogram. The cubes of tiles add up exactly."""

    cells: Counts
    """(cells,): the occupied ones, ascending, numbered as in a flattened array of all cells."""
    sums: Counts
    """(cells, terms): the upper triangle of Σ v vᵀ with v = (1, features)."""

    @property
    def pixels(self) -> Counts:
        """(cells,): the pixels in each, the paper's P[I1, I2, I3]."""
        return self.sums[:, 0]

    def __add__(self, other: "Cube") -> "Cube":
        cells = np.union1d(self.cells, other.cells)
        check_size(cells.size, self.sums.shape[1])
        sums = np.zeros((cells.size, self.sums.shape[1]), np.int64)
        for part in (self, other):
            sums[np.searchsorted(cells, part.cells)] += part.sums
        return Cube(cells, sums)

    def only(self, wanted: NDArray[np.bool_]) -> "Cube":
        """The cells that these (cells,) flags mark."""
        return Cube(self.cells[wanted], self.sums[wanted])

    def coarsened(self, shape: tuple[int, ...], most: int) -> "Cube":
        """This cube with neighbouring levels joined until at most `most` cells are occupied."""
        places, cells, levels_joined = np.unravel_index(self.cells, shape), self.cells, 1
        coarse_cell_of = np.arange(cells.size)
        while cells.size > most:
            levels_joined += 1
            coarse = np.ravel_multi_index([place // levels_joined for place in places], shape)
            cells, coarse_cell_of = np.unique(coarse, return_inverse=True)
        if levels_joined == 1:
            return self
        return Cube(cells, grouped(self.sums, coarse_cell_of, cells.size))


def terms(features: int) -> int:
    """How many sums a cell carries."""
    return (features + 1) * (features + 2) // 2


def grouped(sums: Counts, groups: NDArray[np.integer], count: int) -> Counts:
    """(count, terms): the rows of `sums` added up by their group."""
    totals = np.zeros((count, sums.shape[1]), np.int64)
    np.add.at(totals, groups, sums)
    return totals


def most_cells(width: int) -> int:
    """The most cells that a cube may have, if each carries `width` sums.

    The model lists the cells, so they are limited even where they carry no sums.
    """
    return _MOST_NUMBERS // max(width, terms(3))


def check_size(cells: int, width: int) -> None:
    """Refuse a cube of more than `most_cells`."""
    if cells > most_cells(width):
        raise HistocoverError(
            f"quantize: the 3D histogram has more than {most_cells(width):,} occupied cells, too "
            "many to hold with these bands. Choose fewer levels, or fewer bands."
        )
