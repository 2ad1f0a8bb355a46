"""Laying a raster of classes over a map."""

import math
from typing import Any

import numpy as np
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from histocover.errors import HistocoverError
from histocover.labels.overlay.tally import BLOCK, Collect, Half, Overlay, Read, in_half, places_in
from histocover.labels.samples import MOST_LABELS, LabelRaster
from histocover.raster.access import open_raster, read_band
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.projection import project

# The raster is split into halves like a chessboard, with squares of this many pixels.
_SQUARE = 32
_OVERVIEW_SIDE = 1024
# Stands in for both CRSs where neither the map nor the raster has one.
_ANY_CRS = "EPSG:3857"


def overlay_raster(
    samples: LabelRaster,
    grid: Grid,
    window: Window,
    read: Read,
    half: Half,
    collect: Collect | None,
) -> Overlay:
    """Each map pixel takes the label under its centre. The arguments are as for `overlay`."""
    overlay = Overlay("raster", collect=collect)
    values_so_far: set[float] = set()
    with (
        open_raster(samples.path) as raster,
        WarpedVRT(
            raster,
            src_crs=samples.crs or grid.crs or _ANY_CRS,
            crs=grid.crs or _ANY_CRS,
            transform=grid.transform_of(window),
            height=window.shape[0],
            width=window.shape[1],
            dtype="float64",
            nodata=math.nan,
            tolerance=1e-3,
        ) as warped,
    ):
        for block in window.blocks(BLOCK, BLOCK):
            rows, columns = block.within(window)
            in_warped = Window(rows.start, columns.start, rows.stop, columns.stop)
            stored, valid = read_band(warped, 1, in_warped)
            values = np.unique(stored[valid])
            values_so_far.update(values.tolist())
            if len(values_so_far) > MOST_LABELS or (values % 1).any():
                raise HistocoverError(
                    f"{samples.use.key}.path: {samples.path} holds fractions or more than "
                    f"{MOST_LABELS} values, so it is no class map. Give a raster of whole class "
                    "codes."
                )
            if values.size:
                names = [samples.names.get(int(value)) or str(int(value)) for value in values]
                down = np.arange(block.top, block.bottom)[:, None] // _SQUARE
                across = np.arange(block.left, block.right) // _SQUARE
                naming = (down + across) % 2 == 0
                labels = np.searchsorted(values, stored[valid])
                overlay.add(
                    read(block)[valid],
                    labels,
                    names,
                    in_half(naming[valid], half),
                    places_in(valid, block),
                )
        overlay.left_out["outside"] = _pixels_beyond(raster, samples.crs or grid.crs, grid, window)
    return overlay


def _pixels_beyond(raster: DatasetReader, crs: str | None, grid: Grid, window: Window) -> int:
    """About how many of the map's pixels the raster's classes outside the map would fill."""

    def in_raster(columns: Any, rows: Any) -> Any:
        return ~raster.transform @ project(grid.crs, crs, *grid.transform @ (columns, rows))

    shape = min(raster.height, _OVERVIEW_SIDE), min(raster.width, _OVERVIEW_SIDE)
    tall, wide = raster.height / shape[0], raster.width / shape[1]
    rows, columns = np.nonzero(raster.read_masks(1, out_shape=shape))
    x, y = raster.transform @ ((columns + 0.5) * wide, (rows + 0.5) * tall)
    across, down = ~grid.transform @ project(crs, grid.crs, x, y)
    inside = (
        (across >= window.left)
        & (across < window.right)
        & (down >= window.top)
        & (down < window.bottom)
    )
    x, y = in_raster(np.array([0, 1, 0]) + window.left, np.array([0, 0, 1]) + window.top)
    cells_per_pixel = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    cells = np.count_nonzero(~inside) * tall * wide
    return round(cells / cells_per_pixel if cells_per_pixel > 0 else cells)
