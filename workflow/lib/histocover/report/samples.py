"""Reads what the report shows of a map from its tiles. No layer of a window is decoded twice."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histocover.methods.digital_numbers import NODATA, Bytes, DigitalNumbers, Flags
from histocover.model.model import Model
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.report.curves import CurveSums
from histocover.stack.periods import CLEAR

_BLOCK_VALUES, _SMALLEST_BLOCK, _WIDEST_BLOCK = 2**23, 512, 2048


@dataclass(frozen=True)
class MapFiles:
    """A reader for each kind of a map's tiles."""

    stack: TileReader
    sources: TileReader
    clusters: TileReader
    landcover: TileReader

    @property
    def window(self) -> Window:
        return self.clusters.window


@dataclass(frozen=True)
class Sample:
    """Every `step`th row and column of a window."""

    window: Window
    step: int
    layers: dict[str, DigitalNumbers]
    """Those that pictures show."""
    out_of_range: Flags
    clusters: Bytes
    classes: Bytes | None
    """Before generalization, where they are not simply those of the clusters."""
    landcover: Bytes
    clear: Bytes | None
    """The number of clear dates, up to 255, if the map counts them."""
    picks: Flags
    picked: dict[str, DigitalNumbers]
    """Each band's digital numbers at the pixels that `picks` marks, row by row."""

    def around(self, row: int, column: int, side: int) -> Window:
        """A square of the grid, centred on a sampled pixel."""
        return square(
            self.window.top + row * self.step, self.window.left + column * self.step, side
        )


def square(row: int, column: int, side: int) -> Window:
    """The window of `side` pixels that is centred on a pixel."""
    top, left = row - side // 2, column - side // 2
    return Window(top, left, top + side, left + side)


@dataclass(frozen=True)
class Sampler:
    """Reads samples of one map."""

    files: MapFiles
    model: Model
    shown: set[str]
    """The layers that pictures show."""

    def read(
        self,
        window: Window,
        step: int,
        landcover: Bytes,
        picks: Flags,
        curves: CurveSums | None = None,
    ) -> Sample:
        """Every `step`th row and column of a window.

        `landcover` and `picks` have the sample's shape. All bands are kept where `picks` is true,
        and all pixels are added to `curves`.
        """
        files, shape = self.files, landcover.shape
        bands = [band.name for band in self.model.space.stack.optical.layers] if picks.any() else []
        summed = curves.layer_names if curves else []
        names = sorted({*self.shown, *bands, *summed, *self.model.space.axis_layers})
        clusters = files.clusters.first(window, step)
        layers = {name: np.empty(shape, np.uint16) for name in self.shown}
        out_of_range = np.empty(shape, bool)
        pick_indices = np.flatnonzero(picks)
        picked = {name: np.empty(pick_indices.size, np.uint16) for name in bands}
        # Components need every layer, and a file's pages count as memory while they are read.
        side = max(math.isqrt(_BLOCK_VALUES // len(names)), _SMALLEST_BLOCK)
        side = max(min(side, _WIDEST_BLOCK // step), 1)
        for block in Window(0, 0, *shape).blocks(side, side):
            here = np.s_[block.top : block.bottom, block.left : block.right]
            in_window = Window(*(edge * step for edge in block))
            on_grid = in_window.moved(window.top, window.left).overlap(window)
            block_dn = dict(zip(names, files.stack.read(on_grid, names, step), strict=True))
            out_of_range[here] = self._out_of_range(block_dn)
            for name, dn in layers.items():
                dn[here] = block_dn[name]
            if curves:
                curves.add(block_dn, clusters[here], landcover[here])
            if bands:
                rows, columns = np.nonzero(picks[here])
                indices = (rows + block.top) * shape[1] + columns + block.left
                among_picks = pick_indices.searchsorted(indices)
                for name in bands:
                    picked[name][among_picks] = block_dn[name][rows, columns]
        classes = None
        if "classes" in files.clusters.files[0].names:
            (classes,) = files.clusters.read(window, ["classes"], step)
        clear = self._clear(window, step, clusters)
        return Sample(
            window, step, layers, out_of_range, clusters, classes, landcover, clear, picks, picked
        )

    def _out_of_range(self, layers: dict[str, DigitalNumbers]) -> Flags:
        space = self.model.space
        by_cell, level_tables = self._tables
        axes = space.axis_dn(np.array([layers[name] for name in space.axis_layers]))
        cells = np.zeros(axes[0].shape, np.int32)
        for dn, levels, size in zip(axes, level_tables, by_cell.shape, strict=True):
            cells *= size
            cells += levels.take(dn)
        return by_cell.take(cells)

    @cached_property
    def _tables(self) -> tuple[Flags, list[Bytes]]:
        """Whether each cell is out of range, and for each axis the level of each DN."""
        quantized = self.model.quantized
        # Levels count from 1, so the padding answers for nodata.
        by_cell = np.pad(~self.model.in_range().reshape(quantized.shape), (1, 0))
        return by_cell, [levels.table() for levels in quantized.levels]

    def _clear(self, window: Window, step: int, clusters: Bytes) -> Bytes | None:
        if not any(CLEAR in file.names for file in self.files.sources.files):
            return None
        (counts,) = self.files.sources.read(window, [CLEAR], step)
        # A tile with one scene keeps no count.
        counts = np.where(counts == NODATA, 1, counts) * (clusters > 0)
        return counts.clip(max=255).astype(np.uint8)
