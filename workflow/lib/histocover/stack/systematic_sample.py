"""The systematic sample: the valid pixels on every nth row and column of the run's grid.

n is the smallest power of two that gives few enough, so the sample is the same under any tiling.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from histocover.files import load_arrays
from histocover.methods.digital_numbers import NODATA, Counts, DigitalNumbers
from histocover.raster.blocks import Window

_MOST_PIXELS = 100_000


@dataclass(frozen=True)
class SystematicSample:
    step: int
    places: Counts
    """The rows and the columns: (2, pixels)."""
    layers: DigitalNumbers
    """(layers, pixels)"""

    @classmethod
    def of(cls, layers: DigitalNumbers, window: Window, step: int = 1) -> "SystematicSample":
        """From the layers in a window. `step` is one that is known not to be too large."""
        while True:
            top, left = -window.top % step, -window.left % step
            points = layers[:, top::step, left::step]
            if np.count_nonzero(valid := points[0] != NODATA) <= _MOST_PIXELS:
                places = np.argwhere(valid) * step + np.array(
                    [window.top + top, window.left + left]
                )
                return cls(step, places.T, points[:, valid])
            step *= 2

    @classmethod
    def read(cls, paths: Iterable[Path]) -> "SystematicSample":
        """The sample of all tiles, in an order that they do not decide."""
        whole = reduce(add, (cls(*load_arrays(p, "step", "places", "layers")) for p in paths))
        order = np.lexsort([*whole.layers, *whole.places[::-1]])
        return cls(whole.step, whole.places[:, order], np.ascontiguousarray(whole.layers[:, order]))

    def __add__(self, other: "SystematicSample") -> "SystematicSample":
        step, places = int(max(self.step, other.step)), np.hstack([self.places, other.places])
        if self.step == other.step and places.shape[1] <= _MOST_PIXELS:
            return SystematicSample(step, places, np.hstack([self.layers, other.layers]))
        while np.count_nonzero(kept := ((places[0] | places[1]) & (step - 1)) == 0) > _MOST_PIXELS:
            step *= 2
        return SystematicSample(
            step, places[:, kept], np.hstack([self.layers, other.layers])[:, kept]
        )
