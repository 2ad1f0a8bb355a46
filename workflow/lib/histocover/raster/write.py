"""The raster writer. A file appears whole or not at all."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, DatasetWriter
from rasterio.windows import Window as RasterioWindow

from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.methods.digital_numbers import Storage
from histocover.raster.access import extent, grid_of, rasterio_window
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.write_faults import checked

BLOCK = 512
"""Writes that are aligned to this are compressed only once."""

_SOFTWARE_TAG, _SOFTWARE = "TIFFTAG_SOFTWARE", "histocover"

Palette = Mapping[int, tuple[int, ...]]
WriteBlock = Callable[[int, Window, NDArray[Any]], None]
"""Takes the number of a band, a window of the file, and its pixels."""
Output = tuple[DatasetWriter, WriteBlock]


def check_raster_output(output: Path, *inputs: Path) -> None:
    """Raise unless `output` can be a GeoTIFF that replaces no image but one of our own."""
    refuse_overwriting(output, *inputs)
    if output.suffix.lower() not in (".tif", ".tiff"):
        raise HistocoverError(f"{output} would be a GeoTIFF. End its name in .tif.")
    if not output.is_file():
        return
    # A glob that matches two scenes would otherwise make the second one the output.
    with suppress(RasterioError), rasterio.open(output, driver="GTiff") as existing:
        if existing.tags().get(_SOFTWARE_TAG) != _SOFTWARE:
            raise HistocoverError(
                f"{output} exists, and is not the output of an earlier command. "
                "Give another name, or delete it first."
            )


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
    path: Path, grid: Grid, window: Window, dtype: Any, count: int = 1, **options: Any
) -> Iterator[Output]:
    """Open a tiled, compressed GeoTIFF that covers `window` of the grid."""
    profile = {"compress": "deflate", "zlevel": 1, "interleave": "band", **options}
    with (
        atomic(path) as partial,
        checked(partial) as check,
        _create(partial, grid, window, dtype, count, **profile) as raster,
    ):

        def write(band: int, block: Window, pixels: NDArray[Any]) -> None:
            raster.write(pixels[None], [band], window=rasterio_window(block))
            check()

        yield raster, write
        raster.update_tags(**{_SOFTWARE_TAG: _SOFTWARE})
    # GDAL would lay an older file's statistics and overviews over the new one.
    for suffix in (".aux.xml", ".ovr", ".msk"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def write_cog(
    path: Path,
    grid: Grid,
    window: Window,
    blocks: Iterable[tuple[Window, NDArray[Any]]],
    palette: Palette | None = None,
    names: Sequence[str] = (),
    dtype: type = np.uint8,
) -> None:
    """Write a Cloud Optimized GeoTIFF, with nodata wherever no block is.

    It has a band for each of the `names`, or else one. Nodata is NaN for floats, and otherwise 0.
    """
    nodata = np.nan if dtype is np.float32 else 0
    options = {"nodata": nodata, "sparse_ok": True, "interleave": "band"}
    with atomic(path) as partial:
        plain = partial.with_suffix(".plain.tif")
        try:
            with (
                checked(plain),
                _create(plain, grid, window, dtype, len(names) or 1, **options) as raster,
            ):
                if palette:
                    raster.write_colormap(1, palette)
                if names:
                    raster.descriptions = names
                for block, pixels in blocks:
                    place = RasterioWindow.from_slices(*block.within(window))
                    raster.write(pixels.reshape(-1, *block.shape), window=place)
            # By default, compressing GDAL's temporary overviews is most of the time.
            with checked(partial), rasterio.Env(COG_TMP_COMPRESSION="NONE"):
                # Nearest neighbour, because any average of class codes would invent classes.
                rasterio.shutil.copy(
                    plain,
                    partial,
                    driver="COG",
                    blocksize=BLOCK // 2 if names else BLOCK,
                    compress="deflate",
                    level=1,
                    resampling="nearest",
                    bigtiff="if_safer",
                )
        finally:
            if plain.exists():
                plain.unlink()


def _create(
    path: Path, grid: Grid, window: Window, dtype: Any, count: int, **options: Any
) -> DatasetWriter:
    return rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=window.shape[0],
        width=window.shape[1],
        count=count,
        dtype=dtype,
        crs=grid.crs,
        transform=grid.transform_of(window),
        tiled=True,
        blockxsize=BLOCK,
        blockysize=BLOCK,
        bigtiff="if_safer",
        **options,
    )


@contextmanager
def derived_geotiff(
    path: Path, source: DatasetReader, dtype: Any, count: int = 1, **options: Any
) -> Iterator[Output]:
    """Open a GeoTIFF with the georeferencing of `source`: a grid, control points or RPCs."""
    check_raster_output(path, *map(Path, source.files))
    with new_geotiff(path, grid_of(source), extent(source), dtype, count, **options) as output:
        raster, _ = output
        points, crs = source.gcps
        if points and source.transform.is_identity:
            raster.gcps = points, crs or CRS()
        if rpcs := source.tags(ns="RPC"):
            raster.update_tags(ns="RPC", **rpcs)
        if meaning := source.tags().get("AREA_OR_POINT"):
            raster.update_tags(AREA_OR_POINT=meaning)
        yield output


def nodata_of(raster: DatasetReader, fill: float | None) -> float | None:
    """The output's tag: the file's own, or else the fill value if the file's type can hold it."""
    if raster.nodata is not None or fill is None:
        return raster.nodata
    return fill if Storage(np.dtype(raster.dtypes[0]), None).holds(fill) else None
