"""Streaming a raster into an image of its mean power spectrum."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from histocover.methods.mps import texture_image
from histocover.raster.access import extent, read_band
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.write import BLOCK, derived_geotiff

_BandBlock = tuple[int, Window, NDArray[Any], NDArray[np.bool_]]


def write_texture(
    source: DatasetReader,
    path: Path,
    bands: list[int],
    side: int,
    tiled: bool,
    fill: float | None,
    threads: int,
) -> None:
    """Write each band's MPS, in the square of the band's units once its scale is applied."""
    whole, scales = extent(source), source.scales

    def with_halo(block: Window) -> Window:
        return block.grown(side - 1).overlap(whole)

    def measured(band_block: _BandBlock) -> tuple[int, Window, NDArray[np.float32]]:
        band, block, stored, valid = band_block
        around = with_halo(block)
        with np.errstate(over="ignore"):
            spectrum = texture_image(stored, valid, side, tiled, around[:2])[block.within(around)]
            return band, block, (spectrum * scales[band - 1] ** 2).astype(np.float32)

    # Only this thread touches the files.
    band_blocks = (
        (band, block, *read_band(source, band, with_halo(block), fill))
        for block in whole.blocks(BLOCK, BLOCK)
        for band in bands
    )
    with derived_geotiff(path, source, np.float32, len(bands), nodata=np.nan) as (raster, write):
        raster.descriptions = [
            f"MPS of {source.descriptions[band - 1] or f'band {band}'}" for band in bands
        ]
        for band, block, spectrum in in_parallel(measured, band_blocks, threads):
            write(bands.index(band) + 1, block, spectrum)
