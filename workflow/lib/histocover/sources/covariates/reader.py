"""A continuous raster, such as a DEM, in one file or several, interpolated on the run's grid."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import Floats
from histocover.raster import access
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates.file import CovariateFile
from histocover.sources.formats.listing import expand
from histocover.sources.placement import Placement

MOST_FILES = 30_000

_SUFFIXES = {
    *(".tif", ".tiff", ".vrt", ".img", ".jp2", ".nc"),
    *(".hgt", ".asc", ".dem", ".dt0", ".dt1", ".dt2", ".bil", ".flt"),
}
_UNDECLARED_FILLS = (-9999, -32767, -32768)
_LARGEST_WINDOW = 2**21
_MOST_OPEN = 8


def find_covariate(paths: Sequence[Path], grid: Grid) -> tuple[CovariateFile, ...]:
    """The rasters in these files, folders and globs."""
    files: list[Path] = []
    for path in paths:
        matched = expand(path)
        if matched != [path] or path.is_dir():
            inside = (file for top in matched for file in (top, *sorted(top.rglob("*"))))
            matched = [file for file in inside if _is_raster(file)]
        if not matched:
            raise HistocoverError(f"{path} holds no raster. Give GeoTIFFs, or name each file.")
        files += matched
    if len(set(files)) > MOST_FILES:
        raise HistocoverError(
            f"there are {len(set(files)):,} rasters; the limit is {MOST_FILES:,}. Give only those "
            "that lie on the map."
        )
    return tuple(_described(file, grid) for file in dict.fromkeys(files))


def _is_raster(path: Path) -> bool:
    return not path.is_dir() and path.suffix.lower() in _SUFFIXES and path.name[0] != "."


def _described(path: Path, grid: Grid) -> CovariateFile:
    with access.open_raster(path) as raster:
        bands = access.image_bands(raster)
        file_grid = access.grid_of(raster)
        if len(bands) > 1:
            raise HistocoverError(
                f"{path} has {len(bands)} bands. Save the one that you want as a file of its own."
            )
        if (file_grid.crs is None) != (grid.crs is None):
            lacking = path if grid.crs else "the scenes"
            raise HistocoverError(
                f"{path} cannot be placed, since there is no CRS in {lacking}. Assign one in a GIS."
            )
        beside = [*map(Path, raster.files), access.projection_file(raster)]
        others = tuple(file for file in beside if file and file != path and file.is_file())
        unit = raster.units[bands[0] - 1] or ""
        return CovariateFile(path, others, bands[0], unit, file_grid, access.extent(raster))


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
        self._open: dict[Path, DatasetReader] = {}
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
        return values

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
                raster = self._opened(file.path)
                into = pixels[part.within(window)]
                stored, valid = access.read_band(
                    raster, file.band, part.moved(-extent.top, -extent.left)
                )
                valid &= np.isnan(into) & ~np.isin(stored, _UNDECLARED_FILLS)
                scale, offset = raster.scales[file.band - 1], raster.offsets[file.band - 1]
                into[valid] = (stored[valid].astype(np.float64) * scale + offset) * file.factor
        return pixels

    def _opened(self, path: Path) -> DatasetReader:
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
