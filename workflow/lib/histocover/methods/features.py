"""Features: the channels on a gently logarithmic scale, as the whole numbers that cells sum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from histocover.methods.grades import GRADES, NODATA, Counts
from histocover.methods.window import quantiles

_UNITS_PER_E = 1024
_KNOTS = 33
_OUTLIERS = 0.001
# How far below the darkest pixels the logarithm's zero lies, in steps from them to the median.
_HEADROOM = 3


@dataclass(frozen=True)
class Feature:
    """A rising curve through knots, flat beyond them so that a few outliers weigh little."""

    channel: str
    grades: tuple[float, ...]
    numbers: tuple[float, ...]

    def table(self) -> NDArray[np.int16]:
        return np.rint(np.interp(np.arange(GRADES), self.grades, self.numbers)).astype(np.int16)

    def grade(self, number: float) -> float:
        return float(np.interp(number, self.numbers, self.grades))


def usual_range(counts: Counts) -> list[int]:
    """The lowest and highest grade, outliers aside."""
    return quantiles(np.arange(NODATA), counts[:NODATA], [_OUTLIERS, 1 - _OUTLIERS]).tolist()


def fit_feature(channel: str, counts: Counts) -> Feature:
    """Bright covers vary more than dark ones; the logarithm evens that out in any units."""
    low, high = usual_range(counts)
    median = int(quantiles(np.arange(NODATA), counts[:NODATA], 0.5))
    scale = _HEADROOM * max(median - low, (high - low) / 100, 1)
    logs = np.linspace(-1, np.log1p(2 * max(high - low, scale) / scale), _KNOTS)
    grades = np.round(low + scale * np.expm1(logs), 3)
    return Feature(channel, tuple(grades.tolist()), tuple(np.rint(logs * _UNITS_PER_E).tolist()))
