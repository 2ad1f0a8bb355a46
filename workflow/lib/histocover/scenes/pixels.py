"""The stored numbers of one file, and which of them are data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader

from histocover.raster.access import is_value, reading, window
from histocover.raster.blocks import Box
from histocover.scenes.scene import Band


def read_stored(raster: DatasetReader, indexes: Sequence[int], box: Box) -> list[NDArray[Any]]:
    """Read in one call where the types allow, so that interleaved bands are decoded once."""
    with reading(raster):
        if len({raster.dtypes[index - 1] for index in indexes}) == 1:
            return list(raster.read(list(indexes), window=window(box)))
        return [raster.read(index, window=window(box)) for index in indexes]


def shared_mask(raster: DatasetReader, index: int, box: Box, alpha: bool) -> NDArray[Any] | None:
    """Where the file's mask band, or with `alpha` its alpha band, shows data."""
    flags = raster.mask_flag_enums[index - 1]
    if MaskFlags.per_dataset not in flags or (MaskFlags.alpha in flags and not alpha):
        return None
    with reading(raster):
        return raster.read_masks(index, window=window(box)) > 0


def has_data(stored: NDArray[Any], band: Band) -> NDArray[np.bool_] | None:
    """Where a band is neither nodata, fill nor NaN; None if that is everywhere."""
    found = is_value(stored) if stored.dtype.kind == "f" else None
    for number in {*band.fill, band.tag}:
        if number is not None and _can_hold(stored.dtype, number):
            differs = stored != stored.dtype.type(number)
            found = differs if found is None else np.logical_and(found, differs, out=found)
    return None if found is None or found.all() else found


def _can_hold(dtype: np.dtype[Any], number: float) -> bool:
    if dtype.kind == "f":
        return bool(is_value(number))
    return np.iinfo(dtype).min <= number <= np.iinfo(dtype).max and number == int(number)
