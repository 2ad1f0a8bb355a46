"""Levels: runs of grades that share one number."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from histocover.methods.grades import NODATA, Counts

MOST_LEVELS = 255


@dataclass(frozen=True)
class Levels:
    starts: tuple[int, ...]
    """The first grade of each level, beginning with 0."""

    @property
    def count(self) -> int:
        return len(self.starts)

    def table(self) -> NDArray[np.uint8]:
        """The level of each grade, from 1; 0 for NODATA."""
        numbers = np.arange(1, self.count + 1, dtype=np.uint8)
        return np.append(np.repeat(numbers, np.diff([*self.starts, NODATA])), np.uint8(0))

    def means(self, counts: Counts) -> NDArray[np.float64]:
        """The mean grade of the pixels in each level, by level number; NaN where there is none."""
        grades = np.flatnonzero(counts[:NODATA])
        levels, size = self.table()[grades], self.count + 1
        pixels = np.bincount(levels, counts[grades], size)
        sums = np.bincount(levels, counts[grades] * grades, size)
        return np.divide(sums, pixels, out=np.full(size, np.nan), where=pixels > 0)

    def error(self, counts: Counts, among: slice = slice(None)) -> float:
        """FHQ's equation 9: the mean distance, in grades, from a pixel to its level's mean."""
        grades = np.flatnonzero(counts[:NODATA][among]) + (among.start or 0)
        distances = np.abs(grades - self.means(counts)[self.table()[grades]])
        return float((distances * counts[grades]).sum() / max(counts[grades].sum(), 1))
