"""Named layers that can be read in any window, whether they lie in tile files or in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


class BlockSource(Protocol):
    @property
    def grid(self) -> Grid: ...

    @property
    def window(self) -> Window:
        """All that it covers."""

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> NDArray[Any]:
        """(layers, rows, columns), at every `step`th row and column; nodata beyond its edges."""


@dataclass(frozen=True)
class ArraySource:
    """A BlockSource in memory."""

    grid: Grid
    window: Window
    layers: Mapping[str, NDArray[Any]]
    """The (rows, columns) of each over the window, as DNs or as bytes."""

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> NDArray[Any]:
        inside = window.moved(-self.window.top, -self.window.left)
        layers = [self.layers[name] for name in names]
        nodata = 0 if layers[0].dtype == np.uint8 else NODATA
        return np.stack([cut(layer, inside, nodata)[::step, ::step] for layer in layers])


def cut(array: NDArray[Any], window: Window, beyond: float) -> NDArray[Any]:
    """A copy of a window of (rows, columns), with `beyond` where it passes the array's edges."""
    whole = Window(0, 0, *array.shape)
    part = np.full(window.shape, beyond, array.dtype)
    if not (shared := window.overlap(whole)).empty:
        part[shared.within(window)] = array[shared.within(whole)]
    return part
