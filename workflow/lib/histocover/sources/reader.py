"""Reading a scene on the run's grid."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError, about
from histocover.methods.digital_numbers import Flags
from histocover.raster.access import extent, grid_of
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.formats.pixels import has_data, open_source, read_stored, shared_mask
from histocover.sources.masks.quality import (
    SATURATION,
    USER_MASK,
    USER_MASK_OF_NODATA,
    decoded,
    flagged,
)
from histocover.sources.placement import Piece, Placement, footprint
from histocover.sources.scene import Band, Mask, Scene

Adjust = Callable[[Band, NDArray[Any], int], NDArray[Any]]
"""Takes a band, stored numbers on the file's own rows and the first row's number."""


@dataclass
class Patch:
    """A scene's pixels in one window of the grid. Every array is (rows, columns)."""

    stored: list[NDArray[Any]]
    """Each band in its own type. Numbers outside `valid` mean nothing, but are finite."""
    valid: Flags
    masked: Flags | None
    """Pixels that have data but are lost to a mask; None if the scene has no masks."""
    gaps: list[int]
    """For each band, how many pixels it lacks that another band has."""
    saturated: Flags | None = None
    """Where the product flags a band as saturated."""


class SceneReader:
    """Reads any window of the grid. It holds files open, so each thread needs its own."""

    def __init__(
        self, scene: Scene, grid: Grid, bands: Sequence[str], adjust: Adjust | None = None
    ) -> None:
        known = {band.name: band for band in scene.bands}
        if lacking := [name for name in bands if name not in known]:
            raise HistocoverError(
                f"Scene {scene.name} has no band {', '.join(lacking)}; it has "
                f"{', '.join(known)}. Name its bands with `bands`."
            )
        self._scene = scene
        self._grid = grid
        self._adjust = adjust
        self._bands = [known[name] for name in bands]
        self._footprint = footprint(scene, grid)
        self._rasters: dict[str, DatasetReader] = {}
        self._placements: dict[tuple[Grid, Window], Placement] = {}
        self._placement_of: dict[str, Placement] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self._rasters:
            self._rasters.popitem()[1].close()

    def read(self, window: Window, inside: Flags | None = None) -> Patch:
        """The bands and masks in a window, resampled by nearest neighbour.

        `inside` is a (rows, columns) mask. Pixels that are not inside count for nothing, as they
        may never have been fetched.
        """
        with about(f"Scene {self._scene.name}"):
            stored, present = self._read_bands(window)
            if inside is not None and not inside.all():
                present = [_both(has_value, inside) for has_value in present]
            valid, gaps = _in_all(present, window.shape)
            masked = np.zeros(window.shape, bool) if self._scene.masks else None
            saturated = None
            if masked is not None and valid.any():
                for mask in self._scene.masks:
                    fill, hidden = self._read_mask(mask, window)
                    if mask.scheme == SATURATION:
                        saturated = hidden
                        continue
                    valid &= ~fill
                    masked |= hidden
                masked &= valid
                valid &= ~masked
        return Patch(stored, valid, masked, gaps, saturated)

    def _open(self, source: str) -> tuple[DatasetReader, Placement]:
        if source not in self._rasters:
            # GDAL would leave an index file beside a .tar.gz.
            with rasterio.Env(CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"):
                raster = self._rasters[source] = open_source(source)
            file_grid = grid_of(raster)
            geometry = (
                Grid(file_grid.crs or self._scene.grid.crs, file_grid.transform),
                extent(raster),
            )
            if geometry not in self._placements:
                self._placements[geometry] = Placement(*geometry, self._grid)
            self._placement_of[source] = self._placements[geometry]
        return self._rasters[source], self._placement_of[source]

    def _read_bands(self, window: Window) -> tuple[list[NDArray[Any]], list[Flags | None]]:
        stored: dict[Band, NDArray[Any]] = {}
        present: dict[Band, Flags | None] = {}
        pieces: dict[Placement, list[Piece]] = {}
        reached = window.overlap(self._footprint)
        sources = () if reached.empty else dict.fromkeys(band.source for band in self._bands)
        for source in sources:
            raster, placement = self._open(source)
            if placement not in pieces:
                pieces[placement] = list(placement.pieces(reached))
            bands = [band for band in self._bands if band.source == source]
            for piece in pieces[placement]:
                for band, numbers, has_value in self._read_piece(raster, bands, piece):
                    if piece.part == window:
                        stored[band], present[band] = numbers, has_value
                        continue
                    if band not in stored:
                        stored[band] = np.zeros(window.shape, numbers.dtype)
                        present[band] = np.zeros(window.shape, bool)
                    stored[band][piece.part.within(window)] = numbers
                    if (flags := present[band]) is not None:
                        flags[piece.part.within(window)] = True if has_value is None else has_value
        for band in self._bands:
            if band not in stored:
                stored[band] = np.zeros(window.shape, band.dtype)
                present[band] = np.zeros(window.shape, bool)
        return [stored[band] for band in self._bands], [present[band] for band in self._bands]

    def _read_piece(
        self, raster: DatasetReader, bands: list[Band], piece: Piece
    ) -> Iterator[tuple[Band, NDArray[Any], Flags | None]]:
        indexes = [band.index for band in bands]
        arrays = read_stored(raster, indexes, piece.window)
        shared = shared_mask(raster, indexes[0], piece.window)
        for band, numbers in zip(bands, arrays, strict=True):
            has_value = _both(has_data(numbers, band), shared)
            if has_value is not None and numbers.dtype.kind == "f":
                numbers[~has_value] = 0
            if band.palette:
                numbers = np.array(band.palette, numbers.dtype).take(numbers, mode="clip")
            if self._adjust:
                numbers = self._adjust(band, numbers, piece.window.top)
            has_value = None if has_value is None else piece.take(has_value)
            yield band, piece.take(numbers), _both(has_value, piece.covered)

    def _read_mask(self, mask: Mask, window: Window) -> tuple[Flags, Flags]:
        """Where the mask says fill, and where it hides the ground."""
        raster, placement = self._open(mask.source)
        wide = window.grown(mask.widen)
        fill, hidden = np.zeros(wide.shape, bool), np.zeros(wide.shape, bool)
        for piece in placement.pieces(wide):
            numbers = piece.take(read_stored(raster, [mask.index], piece.window)[0])
            covered = True if piece.covered is None else piece.covered
            where = piece.part.within(wide)
            if mask.scheme == USER_MASK:
                hidden[where] = (numbers != 0) & (numbers != raster.nodata) & ~np.isnan(numbers)
                hidden[where] &= covered
            elif mask.scheme == USER_MASK_OF_NODATA:
                hidden[where] = (numbers != 0) & covered
            else:
                numbers = decoded(numbers, mask.scale, mask.offset)
                fill[where] = flagged(numbers, mask.scheme, ["fill"]) & covered
                hidden[where] = flagged(numbers, mask.scheme, mask.hide) & covered & ~fill[where]
        if mask.widen:
            from scipy.ndimage import maximum_filter

            hidden = maximum_filter(hidden, size=2 * mask.widen + 1, mode="constant")
        return fill[window.within(wide)], hidden[window.within(wide)]


def _both(first: Flags | None, second: Flags | None) -> Flags | None:
    """The intersection of two masks, of which None stands for everywhere."""
    if first is None or second is None:
        return second if first is None else first
    return first & second


def _in_all(present: list[Flags | None], shape: tuple[int, int]) -> tuple[Flags, list[int]]:
    """Where every band has data, and how many pixels each lacks that another has."""
    valid, in_any = np.ones(shape, bool), np.zeros(shape, bool)
    for has_value in present:
        if has_value is not None:
            valid &= has_value
            in_any |= has_value
    counts = [
        valid.size if has_value is None else int(np.count_nonzero(has_value))
        for has_value in present
    ]
    most = valid.size if valid.size in counts else int(np.count_nonzero(in_any))
    return valid, [most - count for count in counts]
