"""A continuous raster, such as a DEM, in one file or several, interpolated on the run's grid."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from histocover.methods.digital_numbers import Flags, Floats
from histocover.raster import access
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates import dem
from histocover.sources.covariates.file import CovariateFile
from histocover.sources.placement import Placement

_UNDECLARED_FILLS = (-9999, -32767, -32768)
_LARGEST_WINDOW = 2**21
_MOST_OPEN = 8
# How far from 0 m the sea may be, and for how many of a file's sides it is taken to go on.
_SEA_LEVEL, _SEA_REACH = 0.5, 3


@dataclass
class Sheet:
    """Files whose pixels align. They are read as one raster, so that their seams do not show."""

    grid: Grid
    files: list[tuple[CovariateFile, Window]] = field(default_factory=list)

    def take(self, file: CovariateFile) -> bool:
        """Add the file if its pixels align with the sheet's, and return whether they do."""
        if (shift := Placement(file.grid, file.window, self.grid).shift) is not None:
            self.files.append((file, file.window.moved(-shift[0], -shift[1])))
        return shift is not None

    @property
    def window(self) -> Window:
        """The extent of all the files, on the sheet's grid."""
        return reduce(Window.hull, (window for _, window in self.files))


def sheets_of(files: Sequence[CovariateFile]) -> list[Sheet]:
    """The files in groups whose pixels align, in the order of each group's first file."""
    sheets: list[Sheet] = []
    for file in files:
        if not any(sheet.take(file) for sheet in sheets):
            sheets.append(Sheet(file.grid, [(file, file.window)]))
    return sheets


class CovariateReader:
    """Reads windows of `grid`, for one thread. Where files overlap, the first value counts."""

    def __init__(self, files: Sequence[CovariateFile], grid: Grid) -> None:
        self.grid = grid
        self._open: dict[Path | str, DatasetReader] = {}
        self._has_depths: dict[Path | str, bool] = {}
        self._sheets = [
            (sheet, Placement(sheet.grid, sheet.window, grid)) for sheet in sheets_of(files)
        ]

    def read(self, window: Window) -> Floats:
        """Bilinear values at the pixels' centres, as (rows, columns) in the layer's unit.

        They are NaN where a centre lies on no value.
        """
        values = np.full(window.shape, np.nan)
        for sheet, placement in self._sheets:
            if (gaps := np.isnan(values)).any():
                x, y = np.broadcast_arrays(*placement.positions(window))
                np.copyto(values, self._interpolated(sheet, x, y), where=gaps)
        for sheet, placement in self._sheets:
            if sheet.files[0][0].is_dem and (gaps := np.isnan(values)).any():
                x, y = np.broadcast_arrays(*placement.positions(window))
                gaps &= np.isfinite(x) & np.isfinite(y)
                if gaps.any():
                    values[gaps] = np.where(self._is_sea(sheet, x[gaps], y[gaps]), 0, np.nan)
        return values

    def _is_sea(self, sheet: Sheet, x: Floats, y: Floats) -> Flags:
        """Whether the nearest pixel of any file is at sea level. DEMs have no tiles of open sea."""
        extents = np.array([extent for _, extent in sheet.files])
        low, high = extents[:, :2] + 0.5, extents[:, 2:] - 0.5
        places = np.column_stack([y, x])
        # Most files are too far from all these places to be the nearest to any.
        first, last = places.min(axis=0), places.max(axis=0)
        least = np.hypot(*np.maximum(np.maximum(low - last, first - high), 0).T)
        most = np.hypot(*np.maximum(np.maximum(low - first, last - high), 0).T)
        reaches = _SEA_REACH * (high - low).max(axis=1)
        nearest = np.full(places.shape, np.nan)
        distances = np.full(len(places), np.inf)
        for file in np.flatnonzero(least <= most.min()):
            on_file = places.clip(low[file], high[file])
            distance = np.hypot(*(places - on_file).T)
            is_nearer = distance < distances
            distances[is_nearer] = distance[is_nearer]
            on_file[distance > reaches[file]] = np.nan
            nearest[is_nearer] = on_file[is_nearer]
        return np.abs(self._interpolated(sheet, nearest[:, 1], nearest[:, 0])) < _SEA_LEVEL

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def _interpolated(self, sheet: Sheet, x: Floats, y: Floats) -> Floats:
        top, left, bottom, right = sheet.window
        values = np.full(x.shape, np.nan)
        if not (inside := (x >= left) & (x < right) & (y >= top) & (y < bottom)).any():
            return values
        across, down = x[inside] - 0.5, y[inside] - 0.5
        rows, columns = np.floor(down).astype(np.intp), np.floor(across).astype(np.intp)
        window = Window(*map(int, (rows.min(), columns.min(), rows.max() + 2, columns.max() + 2)))
        if window.shape[0] * window.shape[1] > _LARGEST_WINDOW:
            # A coarse grid would otherwise hold a whole fine raster in memory.
            axis = int(np.argmax(x.shape))
            halves = zip(np.array_split(x, 2, axis), np.array_split(y, 2, axis), strict=True)
            return np.concatenate([self._interpolated(sheet, *half) for half in halves], axis)
        corners = (rows - window.top) * window.shape[1] + columns - window.left
        values[inside] = _bilinear(
            self._pixels(sheet, window), corners, down - rows, across - columns
        )
        return values

    def _pixels(self, sheet: Sheet, window: Window) -> Floats:
        pixels = np.full(window.shape, np.nan)
        for file, extent in sheet.files:
            if not (part := window.overlap(extent)).empty:
                raster = self._opened(file.source)
                into = pixels[part.within(window)]
                stored, valid = access.read_band(
                    raster, file.band, part.moved(-extent.top, -extent.left)
                )
                valid &= np.isnan(into) & ~np.isin(stored, _UNDECLARED_FILLS)
                scale, offset = raster.scales[file.band - 1], raster.offsets[file.band - 1]
                values = (stored[valid].astype(np.float64) * scale + offset) * file.factor
                if file.is_dem:
                    values[self._is_void(values, raster, file)] = np.nan
                into[valid] = values
        return pixels

    def _is_void(self, heights: Floats, raster: DatasetReader, file: CovariateFile) -> Flags:
        fills = dem.is_round_fill(heights)
        if fills.any():
            if file.source not in self._has_depths:
                self._has_depths[file.source] = dem.has_depths(raster, file)
            fills &= not self._has_depths[file.source]
        return fills | dem.is_impossible(heights)

    def _opened(self, path: Path | str) -> DatasetReader:
        """Only the files that were used last stay open."""
        raster = self._open[path] = self._open.pop(path, None) or access.open_raster(path)
        if len(self._open) > _MOST_OPEN:
            self._open.pop(next(iter(self._open))).close()
        return raster


@contextmanager
def open_covariate(files: Sequence[CovariateFile], grid: Grid) -> Iterator[CovariateReader]:
    """A reader under the project's GDAL settings, whose files close with the block."""
    reader = CovariateReader(files, grid)
    with access.gdal_settings():
        try:
            yield reader
        finally:
            reader.close()


def _bilinear(pixels: Floats, corners: NDArray[np.intp], down: Floats, across: Floats) -> Floats:
    """`corners` are the flat indices of the upper left pixels. Those in a gap have no weight."""
    total, weights = np.zeros(corners.shape), np.zeros(corners.shape)
    width = pixels.shape[1]
    for row, row_weight in ((0, 1 - down), (width, down)):
        for column, column_weight in ((0, 1 - across), (1, across)):
            corner = pixels.take(corners + (row + column))
            known = ~np.isnan(corner)
            weight = row_weight * column_weight * known
            total += np.where(known, corner, 0) * weight
            weights += weight
    nearest = pixels.take(corners + (down >= 0.5) * width + (across >= 0.5))
    return total / np.where(np.isnan(nearest), np.nan, weights)
