"""The stored numbers of one file, and which of them are data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader

from histocover.raster.access import is_value, open_raster, rasterio_window, reading
from histocover.raster.blocks import Window
from histocover.sources.formats.zarr_store import SOURCE, ZarrRaster
from histocover.sources.scene import Band


def open_source(source: str) -> DatasetReader:
    """Open what a band or mask names as its source."""
    if array := SOURCE.fullmatch(source):
        return ZarrRaster(Path(array[1]), array[2])
    return open_raster(source)


def read_stored(
    raster: DatasetReader, indexes: Sequence[int], window: Window
) -> list[NDArray[Any]]:
    """Read in one call where the types allow, so that interleaved bands are decoded once."""
    with reading(raster):
        if len({raster.dtypes[index - 1] for index in indexes}) == 1:
            return list(raster.read(list(indexes), window=rasterio_window(window)))
        return [raster.read(index, window=rasterio_window(window)) for index in indexes]


def shared_mask(raster: DatasetReader, index: int, window: Window) -> NDArray[Any] | None:
    """Where the file's mask band shows data. A true alpha band is one of the scene's masks."""
    flags = raster.mask_flag_enums[index - 1]
    if MaskFlags.per_dataset not in flags or MaskFlags.alpha in flags:
        return None
    with reading(raster):
        return raster.read_masks(index, window=rasterio_window(window)) > 0


def has_data(stored: NDArray[Any], band: Band) -> NDArray[np.bool_] | None:
    """Where a band is neither nodata, fill nor NaN; None if that is everywhere."""
    valid = is_value(stored) if stored.dtype.kind == "f" else None
    for number in {*band.fill, band.tag}:
        if number is not None and _can_hold(stored.dtype, number):
            differs = stored != stored.dtype.type(number)
            valid = differs if valid is None else np.logical_and(valid, differs, out=valid)
    return None if valid is None or valid.all() else valid


def _can_hold(dtype: np.dtype[Any], number: float) -> bool:
    if dtype.kind == "f":
        return bool(is_value(number))
    return np.iinfo(dtype).min <= number <= np.iinfo(dtype).max and number == int(number)


_SAMPLE_SIDE = 128


def sample(source: str, index: int) -> NDArray[Any]:
    """A band's numbers in nine windows, or all of a small one. Overviews may hold averages."""
    with open_source(source) as raster:
        windows = sample_windows(raster.shape)
        return np.concatenate(
            [read_stored(raster, [index], window)[0].ravel() for window in windows]
        )


def sample_windows(shape: tuple[int, int]) -> list[Window]:
    spans = [
        [(0, size)]
        if size <= 4 * _SAMPLE_SIDE
        else [(size * eighths // 8, size * eighths // 8 + _SAMPLE_SIDE) for eighths in (1, 3, 6)]
        for size in shape
    ]
    return [
        Window(top, left, bottom, right) for top, bottom in spans[0] for left, right in spans[1]
    ]


_USUAL_FILL = (0, -9999, -32768)
_CORNER = 8


def corner_fill(bands: Sequence[Band]) -> float | None:
    """A usual fill value that covers one and the same corner in every band."""
    common: set[tuple[int, float]] | None = None
    for source in dict.fromkeys(band.source for band in bands):
        corners = _flat_corners(source, [band.index for band in bands if band.source == source])
        common = corners if common is None else common & corners
        if not common:
            return None
    # In a lone band, 0 is too often a true value.
    return min((value for _, value in common or () if value or len(bands) > 1), default=None)


def corner_windows(shape: tuple[int, int]) -> list[Window]:
    if min(shape) <= 2 * _CORNER:
        return []
    tops, lefts = ((0, side - _CORNER) for side in shape)
    return [Window(top, left, top + _CORNER, left + _CORNER) for top in tops for left in lefts]


def _flat_corners(source: str, indexes: list[int]) -> set[tuple[int, float]]:
    corners: set[tuple[int, float]] = set()
    with open_source(source) as raster:
        for corner, window in enumerate(corner_windows(raster.shape)):
            numbers = np.array(read_stored(raster, indexes, window), float)
            corners.update((corner, value) for value in _USUAL_FILL if (numbers == value).all())
    return corners
