"""What the corrections changed in a tile, for the summary."""

from pathlib import Path

import numpy as np

from histocover.chain.chain import Corrected
from histocover.files import save_arrays
from histocover.methods.digital_numbers import CODES, Counts
from histocover.raster.area import change_areas
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


class CorrectionCounts:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._by_polygon: Counts | int = 0
        self._moves = np.zeros((2, CODES, CODES), np.int64)

    def add(self, block: Window, corrected: Corrected) -> None:
        self._by_polygon = self._by_polygon + corrected.by_polygon
        if corrected.by_polygon.any():
            self._moves += change_areas(corrected.before, corrected.after, self._grid, block)

    def save(self, path: Path) -> None:
        save_arrays(path, by_polygon=self._by_polygon, pixels=self._moves[0], areas=self._moves[1])
