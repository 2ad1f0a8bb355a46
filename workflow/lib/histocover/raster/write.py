"""The raster writer. A file appears whole or not at all."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.io import DatasetWriter
from rasterio.windows import Window

from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.raster.blocks import Box
from histocover.raster.grid import Grid

BLOCK = 512
"""Writes that are aligned to this are compressed only once."""

Palette = Mapping[int, tuple[int, ...]]


def refuse_overwriting(output: Path, *inputs: Path) -> None:
    """Raise unless `output` can be a new file that is none of the inputs, by any link."""
    if output.is_dir():
        raise HistocoverError(f"{output} is a folder. Give the name of a file to write.")
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise HistocoverError(
                f"The output {output} is the input {source}. Give another output path."
            )


@contextmanager
def new_geotiff(
    path: Path, grid: Grid, box: Box, dtype: Any, count: int = 1, **options: Any
) -> Iterator[DatasetWriter]:
    """Open a tiled, compressed GeoTIFF that covers `box` of the grid."""
    profile = {"compress": "deflate", "zlevel": 1, "interleave": "band", **options}
    with (
        atomic(path) as partial,
        _checked(partial),
        _create(partial, grid, box, dtype, count, **profile) as raster,
    ):
        yield raster
    # GDAL would lay an older file's statistics and overviews over the new one.
    for suffix in (".aux.xml", ".ovr", ".msk"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def write_cog(
    path: Path,
    grid: Grid,
    box: Box,
    blocks: Iterable[tuple[Box, NDArray[Any]]],
    palette: Palette | None = None,
    dtype: Any = np.uint8,
) -> None:
    """Write one band as a Cloud Optimized GeoTIFF, with 0 for nodata and wherever no block is."""
    with atomic(path) as partial:
        plain = partial.with_suffix(".plain.tif")
        try:
            with (
                _checked(plain),
                _create(plain, grid, box, dtype, 1, nodata=0, sparse_ok=True) as raster,
            ):
                if palette:
                    raster.write_colormap(1, palette)
                for block, pixels in blocks:
                    place = Window.from_slices(*block.within(box))
                    raster.write(pixels.astype(dtype, copy=False), 1, window=place)
            # By default, compressing GDAL's temporary overviews is most of the time.
            with _checked(partial), rasterio.Env(COG_TMP_COMPRESSION="NONE"):
                # Nearest neighbour, because any average of class codes would invent classes.
                rasterio.shutil.copy(
                    plain,
                    partial,
                    driver="COG",
                    blocksize=BLOCK,
                    compress="deflate",
                    level=1,
                    resampling="nearest",
                    bigtiff="if_safer",
                )
        finally:
            if plain.exists():
                plain.unlink()


def _create(
    path: Path, grid: Grid, box: Box, dtype: Any, count: int, **options: Any
) -> DatasetWriter:
    return rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=box.shape[0],
        width=box.shape[1],
        count=count,
        dtype=dtype,
        crs=grid.crs,
        transform=grid.transform_of(box),
        tiled=True,
        blockxsize=BLOCK,
        blockysize=BLOCK,
        bigtiff="if_safer",
        **options,
    )


@contextmanager
def _checked(path: Path) -> Iterator[None]:
    """Turn a failed write into the system's own error.

    GDAL drops the error number, and rasterio ignores a failure while a file is closed. So ask the
    system whether the file could still grow: if not, the disk filled up during the write.
    """
    path.touch()
    path.unlink()
    try:
        yield
    except (RasterioError, CPLE_BaseError) as error:
        _probe(path)
        raise HistocoverError(
            f"Cannot write in {path.parent}. Is the disk full? (GDAL: {error.__cause__ or error})"
        ) from error
    _probe(path)


def _probe(path: Path) -> None:
    with path.open("ab", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        try:
            for _ in range(16):
                file.write(bytes(4096))
        finally:
            file.truncate(size)
