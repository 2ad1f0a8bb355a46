"""Which pixel of a file lies under each pixel of the run's grid.

Resampling is by nearest neighbour, so every value is one that the sensor recorded. A position is
computed from the pixel's own row and column, never from the window that is read, so there are no
seams.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.errors import HistocoverError, about
from histocover.raster.blocks import Window
from histocover.raster.grid import ON_EDGE, Grid, window_around
from histocover.raster.projection import Points, in_degrees, project, same_crs
from histocover.sources.scene import Scene

# Between CRSs, positions are interpolated in cells of this side, counted from the grid's origin.
_CELL = 32
# A cell whose interpolation errs by more pixels than this is projected pixel by pixel.
_TOLERANCE = 0.01
_LARGEST_WINDOW = 2**22
# A wide part that lies aslant in the file would read a window that it mostly does not need.
_WIDEST_WARPED = 1024


@dataclass(frozen=True)
class Piece:
    """A part of the grid, and the window of the file that fills it."""

    part: Window
    window: Window
    rows: NDArray[np.intp] | None = None
    columns: NDArray[np.intp] | None = None
    """Positions in the window, which broadcast to the part; None if the two match one to one."""
    covered: NDArray[np.bool_] | None = None
    """Where the file reaches; None if it does everywhere."""

    def take(self, pixels: NDArray[Any]) -> NDArray[Any]:
        """From the file's pixels in `window` to those of `part`, by nearest neighbour."""
        if self.rows is None or self.columns is None:
            return pixels
        if self.rows.shape[1] == 1 and self.columns.shape[0] == 1:
            return pixels.take(self.columns[0], axis=1).take(self.rows[:, 0], axis=0)
        return pixels.take(self._flat_indices)

    @cached_property
    def _flat_indices(self) -> NDArray[np.intp]:
        assert self.rows is not None
        assert self.columns is not None
        return self.rows * self.window.shape[1] + self.columns


class Placement:
    """Maps the pixels of `grid` to those of one file, which has `extent` on `file_grid`."""

    def __init__(self, file_grid: Grid, extent: Window, grid: Grid) -> None:
        self._file_grid = file_grid
        self._extent = extent
        self._grid = grid
        self._to_file = ~file_grid.transform @ grid.transform
        self._same_crs = same_crs(file_grid.crs, grid.crs)
        self.shift = self._whole_pixel_shift() if self._same_crs else None
        """Rows and columns from the grid to the file, if their pixels match one to one."""

    def pieces(self, wanted: Window) -> Iterator[Piece]:
        """Pieces that together hold all that the file has of this window of the grid."""
        if wanted.empty:
            return
        if self.shift is not None:
            down, across = self.shift
            window = wanted.moved(down, across).overlap(self._extent)
            if not window.empty:
                yield Piece(window.moved(-down, -across), window)
            return
        if not self._same_crs and wanted.shape[1] > _WIDEST_WARPED:
            for part in wanted.blocks(wanted.shape[0], _WIDEST_WARPED):
                yield from self.pieces(part)
            return
        piece = self._resampled(wanted)
        if piece is None:
            return
        if piece.window.shape[0] * piece.window.shape[1] <= _LARGEST_WINDOW:
            yield piece
            return
        # A coarse grid would otherwise hold a whole fine scene in memory.
        del piece
        for quarter in wanted.blocks((wanted.shape[0] + 1) // 2, (wanted.shape[1] + 1) // 2):
            yield from self.pieces(quarter)

    def positions(self, window: Window) -> Points:
        """The column and row in the file of each pixel's centre. They broadcast to the window."""
        return self._affine(window) if self._same_crs else self._interpolated(window)

    def _whole_pixel_shift(self) -> tuple[int, int] | None:
        to_grid = ~self._to_file
        across, down = round(to_grid.c), round(to_grid.f)
        columns = np.array([0, self._extent.right, 0])
        rows = np.array([0, 0, self._extent.bottom])
        x, y = to_grid @ (columns, rows)
        drift = max(abs(x - columns - across).max(), abs(y - rows - down).max())
        return (-down, -across) if drift < _TOLERANCE else None

    def _resampled(self, part: Window) -> Piece | None:
        x, y = self.positions(part)
        # The nudge sends a centre that lies on an edge to the same side everywhere.
        x, y = np.floor(x + ON_EDGE), np.floor(y + ON_EDGE)
        covered = ((x >= 0) & (x < self._extent.right)) & ((y >= 0) & (y < self._extent.bottom))
        if not covered.any():
            return None
        top, bottom, rows = _positions(y, covered)
        left, right, columns = _positions(x, covered)
        window = Window(top, left, bottom, right)
        return Piece(part, window, rows, columns, None if covered.all() else covered)

    def _affine(self, window: Window) -> Points:
        columns = np.arange(window.left, window.right)[None, :] + 0.5
        rows = np.arange(window.top, window.bottom)[:, None] + 0.5
        to_file = self._to_file
        if to_file.b == 0 and to_file.d == 0:
            return to_file.a * columns + to_file.c, to_file.e * rows + to_file.f
        return to_file @ (columns, rows)

    def exact(self, columns: NDArray[Any], rows: NDArray[Any]) -> NDArray[np.float64]:
        """The file's columns and rows, (2, ...), under the centres of these pixels of the grid.

        Each is projected on its own, with no interpolation.
        """
        centres = self._grid.transform @ (columns + 0.5, rows + 0.5)
        x, y = project(self._grid.crs, self._file_grid.crs, *centres)
        if in_degrees(self._file_grid.crs):
            # A file's longitudes may run past 180.
            middle, _ = self._file_grid.transform @ (
                self._extent.right / 2,
                self._extent.bottom / 2,
            )
            x = x - 360 * np.round((x - middle) / 360)
        return np.array(~self._file_grid.transform @ (x, y))

    def _interpolated(self, window: Window) -> Points:
        rows, columns = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
        cell_row, cell_column = rows // _CELL, columns // _CELL
        node_rows = np.arange(cell_row[0], cell_row[-1] + 2)[:, None] * _CELL
        node_columns = np.arange(cell_column[0], cell_column[-1] + 2)[None, :] * _CELL
        cell_row, cell_column = cell_row - cell_row[0], cell_column - cell_column[0]
        nodes = self.exact(node_columns, node_rows)

        lines = nodes[:, :, cell_column]
        lines += np.diff(nodes, axis=2)[:, :, cell_column] * (columns % _CELL / _CELL)
        positions = np.diff(lines, axis=1).take(cell_row, axis=1)
        positions *= (rows % _CELL / _CELL)[:, None]
        positions += lines.take(cell_row, axis=1)

        rough = self._rough_cells(nodes, node_columns, node_rows)
        if rough.any():
            down, across = np.nonzero(rough[np.ix_(cell_row, cell_column)])
            positions[:, down, across] = self.exact(columns[across], rows[down])
        return positions[0], positions[1]

    def _rough_cells(
        self, nodes: NDArray[np.float64], columns: NDArray[Any], rows: NDArray[Any]
    ) -> NDArray[np.bool_]:
        """Cells where the middle of a side is not where interpolation puts it."""
        across = self.exact(columns[:, :-1] + _CELL / 2, rows)
        down = self.exact(columns, rows[:-1] + _CELL / 2)
        level = abs(across - (nodes[:, :, :-1] + nodes[:, :, 1:]) / 2).max(axis=0) < _TOLERANCE
        upright = abs(down - (nodes[:, :-1] + nodes[:, 1:]) / 2).max(axis=0) < _TOLERANCE
        return ~(level[:-1] & level[1:] & upright[:, :-1] & upright[:, 1:])


def _positions(
    indices: NDArray[np.float64], covered: NDArray[np.bool_]
) -> tuple[int, int, NDArray[np.intp]]:
    """The range of positions that are used, and each position counted from its start."""
    spread = tuple(axis for axis in (0, 1) if indices.shape[axis] == 1)
    used = covered.any(axis=spread, keepdims=True) if spread else covered
    first = indices.min(where=used, initial=np.inf)
    last = indices.max(where=used, initial=-np.inf)
    return int(first), int(last) + 1, np.where(used, indices - first, 0).astype(np.intp)


_POINTS_PER_SIDE = 64


def outline(scene: Scene, grid: Grid) -> list[tuple[float, float]]:
    """The edge of the scene's raster as (column, row) points of the grid."""
    straight = same_crs(scene.grid.crs, grid.crs)
    top, left, bottom, right = scene.window
    along = np.arange(0, 4, 1 if straight else 1 / _POINTS_PER_SIDE)
    columns = np.interp(along, range(5), [left, right, right, left, left])
    rows = np.interp(along, range(5), [top, top, bottom, bottom, top])
    with about(f"Scene {scene.name}"):
        x, y = project(scene.grid.crs, grid.crs, *scene.grid.transform @ (columns, rows))
    placed = np.isfinite(x)
    if placed.sum() < 3:
        raise HistocoverError(
            f"Scene {scene.name} lies where the map's CRS is not defined. Set grid.crs to one "
            "that covers every scene."
        )
    x, y = x[placed], y[placed]
    if in_degrees(grid.crs) and not straight:
        x = np.unwrap(x, period=360)
    columns, rows = ~grid.transform @ (x, y)
    return list(zip(columns.tolist(), rows.tolist(), strict=True))


def footprint(scene: Scene, grid: Grid) -> Window:
    """The smallest window of the grid that holds the scene's outline."""
    columns, rows = zip(*outline(scene, grid), strict=True)
    return window_around(columns, rows)
