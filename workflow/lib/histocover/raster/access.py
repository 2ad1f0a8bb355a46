"""Opening rasters, with GDAL's memory bounded and its failures worded for users."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window as RasterioWindow

from histocover.errors import HistocoverError, quoted
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

_CACHE_BYTES = 128 * 2**20
# The ends of float32's range stand for nodata, however the tag happens to be rounded.
_LARGEST_VALUE = 3e38
# conda-forge ships these apart from GDAL.
_OPTIONAL_DRIVERS = {".jp2": "JP2OpenJPEG", ".nc": "netCDF"}


@contextmanager
def gdal_settings(threads: int = 1) -> Iterator[None]:
    """Bound GDAL's cache, and keep it from writing side files beside the inputs."""
    with (
        warnings.catch_warnings(),
        rasterio.Env(
            GDAL_CACHEMAX=_CACHE_BYTES,
            GDAL_NUM_THREADS=str(threads),
            CPL_VSIL_GZIP_WRITE_PROPERTIES="NO",
        ),
    ):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


def open_raster(path: Path | str) -> DatasetReader:
    """Open a file, or a name that GDAL understands such as a member of an archive."""
    if isinstance(path, Path) and not path.exists():
        raise HistocoverError(f"{path} does not exist. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(path)
            if raster.driver == "netCDF" and raster.count and raster.transform.is_identity:
                # xarray writes x and y without the attributes by which GDAL knows them.
                raster.close()
                return rasterio.open(path, IGNORE_XY_AXIS_NAME_CHECKS="YES")
            return raster
    except RasterioError as error:
        if isinstance(path, Path) and path.is_dir():
            raise HistocoverError(f"{path} is a folder. Give a raster file.") from error
        if driver := _missing_driver(Path(path).suffix.lower()):
            raise HistocoverError(
                f"{path} cannot be read, because this GDAL has no {driver} driver. With conda, "
                f"install libgdal-{driver.lower()}."
            ) from error
        raise HistocoverError(
            f"{path} is not a raster that can be read, or it is damaged. Give an image such as "
            f"a GeoTIFF, or fetch the file again. (GDAL: {error})"
        ) from error


def _missing_driver(suffix: str) -> str | None:
    driver = _OPTIONAL_DRIVERS.get(suffix)
    with rasterio.Env() as gdal:
        return None if driver in gdal.drivers() else driver


def rasterio_window(window: Window) -> RasterioWindow:
    """The same pixels as rasterio's offsets and sizes."""
    return RasterioWindow(window.left, window.top, window.shape[1], window.shape[0])


def extent(raster: DatasetReader) -> Window:
    """All pixels of the raster, on its own grid."""
    return Window(0, 0, raster.height, raster.width)


def grid_of(raster: DatasetReader) -> Grid:
    """The grid whose pixel (0, 0) is the raster's first."""
    crs = crs_of(raster)
    return Grid(crs.to_wkt() if crs else None, raster.transform)


def crs_of(raster: DatasetReader) -> CRS | None:
    """The raster's own CRS, or that of the .prj beside its world file, or None."""
    file = projection_file(raster)
    if file is None:
        return raster.crs
    try:
        crs = CRS.from_user_input(file.read_text("utf-8-sig", errors="replace").strip())
    except CRSError:
        raise HistocoverError(f"{file} holds no CRS. Export the image from a GIS again.") from None
    return CRS.from_epsg(code) if (code := crs.to_epsg()) else crs


def projection_file(raster: DatasetReader) -> Path | None:
    """The .prj that goes with a world file, which GDAL does not read."""
    if raster.crs or raster.transform.is_identity:
        return None
    beside = (Path(raster.name).with_suffix(suffix) for suffix in (".prj", ".PRJ"))
    return next(filter(Path.is_file, beside), None)


@contextmanager
def reading(raster: DatasetReader) -> Iterator[None]:
    """Word a failure to read the raster's pixels."""
    try:
        yield
    except RasterioError as error:
        raise HistocoverError(
            f"{raster.name} is damaged or cut short. Fetch or make the file again. "
            f"(GDAL: {error.__cause__ or error})"
        ) from error


def is_value(stored: Any) -> Any:
    """Where floats are neither NaN, infinite nor at the ends of float32's range."""
    return np.abs(stored) < _LARGEST_VALUE


def read_band(
    raster: DatasetReader, index: int, window: Window, fill: float | None = None
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A band's stored numbers, and where they are values that are not masked, nodata or `fill`.

    Both are (rows, columns). Bands count from 1, and the window must lie within the raster.
    """
    flags = raster.mask_flag_enums[index - 1]
    with reading(raster):
        stored = raster.read(index, window=rasterio_window(window))
        if MaskFlags.all_valid in flags or _has_false_alpha(raster, flags):
            valid = np.ones(stored.shape, bool)
        else:
            valid = raster.read_masks(index, window=rasterio_window(window)) > 0
        # GDAL heeds an alpha band only as the second of two or the fourth of four.
        if (
            MaskFlags.alpha not in flags
            and index != raster.count
            and is_transparency(raster, raster.count)
        ):
            valid &= raster.read(raster.count, window=rasterio_window(window)) > 0
    if stored.dtype.kind == "f":
        valid &= is_value(stored)
    # GDAL lets a mask override the nodata tag.
    tag = raster.nodatavals[index - 1] if MaskFlags.per_dataset in flags else None
    for number in (tag, fill):
        if number is not None:
            with np.errstate(over="ignore"):
                valid &= stored != number
    return stored, valid


def _has_false_alpha(raster: DatasetReader, flags: list[MaskFlags]) -> bool:
    return MaskFlags.alpha in flags and not is_transparency(raster, raster.count)


@lru_cache(maxsize=64)
def is_transparency(raster: DatasetReader, index: int) -> bool:
    """Whether a band, from 1, is an alpha band.

    GDAL tags the last of four byte bands as alpha unasked, even when it is infrared.
    """
    if (raster.descriptions[index - 1] or "").lower() == "alpha":
        return True
    if raster.count == 1:
        return False
    if raster.colorinterp[index - 1] != ColorInterp.alpha:
        return index == raster.count and _ends_in_untagged_alpha(raster)
    with reading(raster):
        sample = raster.read(index, out_shape=(32, 32))
    shown = sample[sample > 0]
    return not shown.size or bool(np.mean(shown == shown.max()) > 0.5)


def _ends_in_untagged_alpha(raster: DatasetReader) -> bool:
    """A nameless band after a lone one or named ones, which is opaque but where they are blank."""
    *others, last = raster.descriptions
    if raster.driver != "GTiff" or last or (len(others) > 1 and not all(others)):
        return False
    with reading(raster):
        first, mask = raster.read([1, raster.count], out_shape=(2, 64, 64))
    is_opaque = np.unique(mask[mask != 0]).tolist() in ([1], [255], [65535])
    return is_opaque and np.unique(first[mask == 0]).size <= 1


def image_bands(raster: DatasetReader) -> list[int]:
    """The numbers of the bands that hold data, which an alpha band does not."""
    if not raster.count:
        raise HistocoverError(
            f"{raster.name} has no bands of its own. Save one of its layers as a GeoTIFF first."
        )
    if any(dtype.startswith("complex") for dtype in raster.dtypes):
        raise HistocoverError(f"{raster.name} holds complex numbers. Give their amplitude.")
    return [index for index in raster.indexes if not is_transparency(raster, index)] or [1]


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
            f"--band: {raster.name} has no band {quoted(choice)}. Choose from: {choices}."
        )
    return [known[choice.lower()]]
