"""Streaming a raster into an image of its mean power spectrum."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError
from histocover.methods.texture_image import texture_image
from histocover.raster.access import extent, read_band, window
from histocover.raster.blocks import Box, in_parallel
from histocover.raster.derived import derived_geotiff, image_bands
from histocover.raster.write import BLOCK

_Piece = tuple[int, Box, NDArray[Any], NDArray[np.bool_]]


def chosen_bands(raster: DatasetReader, choice: str | None) -> list[int]:
    """The band of that number or description, or all of them."""
    bands = image_bands(raster)
    if choice is None:
        return bands
    names = {name.lower(): index for index, name in enumerate(raster.descriptions, 1) if name}
    known = names | {str(index): index for index in raster.indexes}
    if choice.lower() not in known:
        choices = ", ".join([f"1 to {raster.count}" if raster.count > 1 else "1", *names])
        raise HistocoverError(
            f"--band: {raster.name} has no band {choice!r}. Choose from: {choices}."
        )
    return [known[choice.lower()]]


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

    def with_halo(block: Box) -> Box:
        return block.grown(side - 1).overlap(whole)

    def measured(piece: _Piece) -> tuple[int, Box, NDArray[np.float32]]:
        band, block, stored, valid = piece
        around = with_halo(block)
        with np.errstate(over="ignore"):
            if fill is not None:
                valid &= stored != fill
            spectrum = texture_image(stored, valid, side, tiled, around[:2])[block.within(around)]
            return band, block, (spectrum * scales[band - 1] ** 2).astype(np.float32)

    # Only this thread touches the files.
    pieces = (
        (band, block, *read_band(source, band, with_halo(block)))
        for block in whole.blocks(BLOCK, BLOCK)
        for band in bands
    )
    with derived_geotiff(path, source, np.float32, len(bands), nodata=np.nan) as raster:
        raster.descriptions = [
            f"MPS of {source.descriptions[band - 1] or f'band {band}'}" for band in bands
        ]
        for band, block, spectrum in in_parallel(measured, pieces, threads):
            raster.write(spectrum[None], [bands.index(band) + 1], window=window(block))
