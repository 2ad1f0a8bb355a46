"""Noticing a border of fill that a file does not declare."""

from collections.abc import Sequence

import numpy as np

from histocover.raster.access import open_raster
from histocover.raster.blocks import Box
from histocover.scenes.pixels import read_stored
from histocover.scenes.scene import Band

_USUAL_FILL = (0, -9999, -32768)
_CORNER = 8


def corner_fill(bands: Sequence[Band]) -> float | None:
    """A usual fill value that covers one and the same corner in every band."""
    common: set[tuple[int, float]] | None = None
    for source in dict.fromkeys(band.source for band in bands):
        found = _flat_corners(source, [band.index for band in bands if band.source == source])
        common = found if common is None else common & found
        if not common:
            return None
    # In a lone band, 0 is too often a true value.
    return min((value for _, value in common or () if value or len(bands) > 1), default=None)


def _flat_corners(source: str, indexes: list[int]) -> set[tuple[int, float]]:
    found: set[tuple[int, float]] = set()
    with open_raster(source) as raster:
        if min(raster.shape) <= 2 * _CORNER:
            return found
        tops, lefts = (0, raster.height - _CORNER), (0, raster.width - _CORNER)
        for corner, (top, left) in enumerate((top, left) for top in tops for left in lefts):
            box = Box(top, left, top + _CORNER, left + _CORNER)
            numbers = np.array(read_stored(raster, indexes, box), float)
            found.update((corner, value) for value in _USUAL_FILL if (numbers == value).all())
    return found
