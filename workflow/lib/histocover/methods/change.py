"""Whether a pixel's layers differ between two maps by more than unchanged ground does.

A pixel near the border between two classes flips with the least haze, so a new class alone is weak
evidence. This is change vector analysis, with each layer measured in its own noise.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from histocover.methods.digital_numbers import Counts, DigitalNumbers, Flags

DEVIATIONS = 2.0
"""The root mean square, over the layers, of the differences that count as change."""

# DNs are rounded, so even equal scenes may differ by this much.
_LEAST_DEVIATION = 0.5


def difference_sums(layers: Iterable[tuple[DigitalNumbers, DigitalNumbers]]) -> Counts:
    """(layers, 3): the number, sum and sum of squares of the differences, after less before.

    Each layer is a pair of (pixels,) DNs, before and after.
    """
    differences = (after.astype(np.int64) - before for before, after in layers)
    return np.array(
        [(change.size, change.sum(), change @ change) for change in differences], np.int64
    )


@dataclass(frozen=True)
class Noise:
    """By how many DNs each layer differs between two maps, where the class is the same."""

    means: tuple[float, ...]
    deviations: tuple[float, ...]

    @classmethod
    def of(cls, sums: Iterable[Sequence[int]]) -> Self:
        """From `difference_sums`, as Python's integers."""
        means, deviations = [], []
        for count, total, squares in sums:
            means.append(total / max(count, 1))
            deviation = math.sqrt(count * squares - total**2) / max(count, 1)
            deviations.append(max(deviation, _LEAST_DEVIATION))
        return cls(tuple(means), tuple(deviations))

    def exceeded(self, layers: Iterable[tuple[DigitalNumbers, DigitalNumbers]]) -> Flags:
        """Whether each pixel has changed, from its DNs before and after in one layer at a time."""
        total = np.zeros(())
        for (before, after), mean, spread in zip(layers, self.means, self.deviations, strict=True):
            total = total + ((after.astype(float) - before - mean) / spread) ** 2
        return total > DEVIATIONS**2 * len(self.means)
