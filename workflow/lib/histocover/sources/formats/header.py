"""What an image file says of itself."""

import itertools
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import unescape

import numpy as np
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError, shortened
from histocover.raster.access import extent, grid_of, is_transparency, open_raster, projection_file
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.dates import date_in_tags, moment
from histocover.sources.formats.item import Item, is_remote
from histocover.sources.formats.zarr_store import SOURCE, ZarrRaster, arrays_in

_DIMAP_TAG = 65000
_VRT_SOURCE = re.compile(r"<Source(?:Filename|Dataset)([^>]*)>([^<]+)<", re.IGNORECASE)
_SUBDATASET = re.compile(r'\w+:"(.+)":.*')


@dataclass(frozen=True)
class Header:
    """All that finding scenes needs of an image. Most tuples have an entry for each band."""

    grid: Grid
    window: Window
    dtypes: tuple[str, ...]
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    descriptions: tuple[str, ...]
    colours: tuple[str, ...]
    wavelengths: tuple[float | None, ...]
    """In micrometres."""
    is_reflectance: bool
    nodata: tuple[float | None, ...]
    """Each band's tag, if that is finite."""
    declares_nodata: bool
    subdatasets: tuple[str, ...]
    files: tuple[Path, ...]
    """The file itself, its side files, and whatever a VRT draws on."""
    times: tuple[str | None, ...]
    """Each band's place on a time axis, as ISO date and time."""
    date: str | None
    """What the file's tags give."""
    variable: str = ""
    """The name of a netCDF file's only variable."""
    transparent: tuple[int, ...] = ()
    """The numbers of the bands that hold transparency."""

    @property
    def images(self) -> int:
        """How many of its bands hold data."""
        return len(self.dtypes) - len(self.transparent)


def read_header(item: Item, subdataset: str | None = None) -> Header:
    """The header of a file, or of one of its variables. A file that is cut short is refused."""
    if not item.file.exists():
        raise HistocoverError(f"{item.file} is a link to a file that is missing. Mend the link.")
    if re.search(r"[\ud800-\udfff]", item.source):
        raise HistocoverError(f"the path {item.source!a} is not valid UTF-8. Rename the file.")
    if subdataset and (array := SOURCE.fullmatch(subdataset)):
        return _of_zarr(ZarrRaster(Path(array[1]), array[2]))
    drawn_on = _vrt_sources(item, set())
    with open_raster(subdataset or item.source) as raster:
        if _least_size(raster) > item.size or (not subdataset and _is_cut_netcdf(raster, item)):
            raise HistocoverError(f"{item.path} is cut short. Fetch or make the file again.")
        tags = [raster.tags(index) for index in raster.indexes]
        units = " ".join([*filter(None, raster.units), raster.tags().get("units", "")])
        inner = raster.tags(ns="SUBDATASETS")
        side_files = [Path(name) for name in raster.files if Path(name).is_file()]
        side_files += filter(None, [projection_file(raster)])
        times, labels = _netcdf_steps(raster.tags(), tags)
        if raster.driver == "GTiff" and raster.count > 1 and not any(raster.descriptions):
            labels = _snap_names(item, raster.count) or labels
        stated_nodata = [
            _stated_nodata(band_tags) if tag is None or raster.driver == "netCDF" else None
            for band_tags, tag in zip(tags, raster.nodatavals, strict=True)
        ]
        metadata = {
            **raster.tags(ns="ENVI"),
            **raster.tags(),
            **(tags[0] if len(tags) == 1 else {}),
        }
        return Header(
            grid=grid_of(raster),
            window=extent(raster),
            dtypes=raster.dtypes,
            scales=raster.scales,
            offsets=raster.offsets,
            descriptions=tuple(
                (text or label).strip()
                for text, label in zip(raster.descriptions, labels, strict=True)
            ),
            colours=tuple(colour.name for colour in raster.colorinterp),
            wavelengths=tuple(map(_wavelength, tags)),
            is_reflectance="reflectance" in units.lower(),
            nodata=tuple(
                number_in(tag if stated is None else stated)
                for stated, tag in zip(stated_nodata, raster.nodatavals, strict=True)
            ),
            declares_nodata=any(stated is not None for stated in stated_nodata)
            or any(flags[0].name != "all_valid" for flags in raster.mask_flag_enums if flags),
            subdatasets=tuple(name for key, name in inner.items() if key.endswith("_NAME")),
            # A GIS rewrites statistics and overviews, which must not look like a new scene.
            files=tuple(
                file
                for file in dict.fromkeys([item.file, *side_files, *drawn_on])
                if not file.name.lower().endswith((".ovr", ".rrd", ".aux.xml"))
            ),
            times=times,
            date=date_in_tags(metadata),
            variable=tags[0].get("NETCDF_VARNAME", "") if tags else "",
            transparent=tuple(index for index in raster.indexes if is_transparency(raster, index)),
        )


def variables_in(item: Item) -> tuple[str, ...]:
    """What to open for each variable of a netCDF, HDF or Zarr file."""
    return tuple(arrays_in(item.file)) if item.file.is_dir() else read_header(item).subdatasets


def files_of(header: Header, source: str, index: int) -> list[Path]:
    """The files that one band is read from."""
    array = SOURCE.fullmatch(source)
    chunks = ZarrRaster(Path(array[1]), array[2]).chunk_files(index) if array else []
    return [*header.files, *chunks]


def _of_zarr(array: ZarrRaster) -> Header:
    metadata = array.attributes
    count = array.count
    times, labels = array.steps()
    nodata = _stated_nodata(
        {**metadata, "missing_value": metadata.get("missing_value", array.fill_value)}
    )
    return Header(
        grid=Grid(array.crs.to_wkt() if array.crs else None, array.transform),
        window=Window(0, 0, array.height, array.width),
        dtypes=array.dtypes,
        scales=(number_in(metadata.get("scale_factor")) or 1.0,) * count,
        offsets=(number_in(metadata.get("add_offset")) or 0.0,) * count,
        descriptions=tuple(labels),
        colours=("undefined",) * count,
        wavelengths=(_wavelength(metadata),) * count,
        is_reflectance="reflectance" in str(metadata.get("units")).lower(),
        nodata=(nodata,) * count,
        declares_nodata=nodata is not None,
        subdatasets=(),
        files=tuple(array.metadata_files()),
        times=tuple(times),
        date=date_in_tags({key: str(value) for key, value in metadata.items()}),
    )


def _snap_names(item: Item, count: int) -> list[str]:
    """SNAP names the bands of a GeoTIFF only in a tag of its own, which GDAL does not read."""
    if item.path != item.file:
        return []
    from tifffile import TiffFile, TiffFileError

    try:
        with TiffFile(item.file) as tiff:
            document = str(tiff.pages.first.tags.valueof(_DIMAP_TAG))
    except TiffFileError:
        return []
    names = re.findall(r"<BAND_NAME>([^<]*)<", document)
    return names if len(names) == count else []


def _stated_nodata(attributes: Mapping[str, Any]) -> float | None:
    """The Open Data Cube writes `nodata`, which GDAL does not know."""
    stated = (attributes.get(key) for key in ("_FillValue", "nodata", "missing_value"))
    return next((number for number in map(number_in, stated) if number is not None), None)


def _netcdf_steps(
    metadata: dict[str, str], bands: list[dict[str, str]]
) -> tuple[tuple[str | None, ...], list[str]]:
    """Each band's time, and its label along an axis of names."""
    times: list[str | None] = [None] * len(bands)
    labels = [""] * len(bands)
    axes = metadata.get("NETCDF_DIM_EXTRA", "").strip("{}").split(",")
    values = [metadata.get(f"NETCDF_DIM_{axis}_VALUES", "").strip("{}").split(",") for axis in axes]
    if math.prod(map(len, values)) != len(bands):
        return tuple(times), labels
    for band, step in enumerate(itertools.product(*values)):
        for axis, text in zip(axes, step, strict=True):
            if (number := number_in(text)) is None:
                labels[band] = text
            elif units := metadata.get(f"{axis}#units"):
                kind = metadata.get(f"{axis}#calendar", "standard")
                times[band] = times[band] or moment(number, units, kind)
    return tuple(times), labels


def _least_size(raster: DatasetReader) -> int:
    """The bytes that the file must have. GDAL reads zeros past the end of a raw file."""
    if raster.driver == "GTiff":
        rows, columns = raster.block_shapes[-1]
        block = f"{(raster.width - 1) // columns}_{(raster.height - 1) // rows}"
        return sum(
            int(raster.get_tag_item(f"BLOCK_{key}_{block}", "TIFF", bidx=raster.count) or 0)
            for key in ("OFFSET", "SIZE")
        )
    layout = raster.tags(ns="ENVI")
    if raster.driver == "ENVI" and layout.get("file_compression", "0") == "0":
        pixels = raster.count * raster.height * raster.width
        start = number_in(layout.get("header_offset")) or 0
        return int(start + pixels * np.dtype(raster.dtypes[0]).itemsize)
    return 0


def _is_cut_netcdf(raster: DatasetReader, item: Item) -> bool:
    """The classic format, too, reads as zeros past its end. SciPy checks the length."""
    if raster.driver != "netCDF" or item.path != item.file:
        return False
    with item.file.open("rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return False
    from scipy.io import netcdf_file

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            netcdf_file(item.file, mmap=True).close()
        except (ValueError, IndexError, TypeError):
            return True
    return False


def number_in(value: object) -> float | None:
    """A finite number from metadata, where it may be absent or NULL."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None


def _wavelength(tags: Mapping[str, Any]) -> float | None:
    number = number_in(tags.get("wavelength"))
    return number / 1000 if number and number > 100 else number


def _vrt_sources(item: Item, visited: set[Path]) -> list[Path]:
    """The files behind a VRT. They are checked first, because GDAL would fetch a URL."""
    if item.suffix != ".vrt" or item.path.resolve() in visited:
        return []
    visited.add(item.path.resolve())
    files = []
    for attributes, text in _VRT_SOURCE.findall(item.read().decode(errors="replace")):
        name = unescape(text, {"&quot;": '"', "&apos;": "'"})
        if is_remote(name):
            raise HistocoverError(
                f"{item.path} draws on {shortened(name, 300)}, and nothing is fetched. "
                "Download it first."
            )
        name = inner[1] if (inner := _SUBDATASET.fullmatch(name)) else name
        if item.path != item.file or name.startswith("/vsi") or re.match(r"\w\w+:", name):
            continue
        is_relative = re.search(r"relativeToVRT=.1", attributes, re.IGNORECASE)
        path = item.file.resolve().parent / name if is_relative else Path(name)
        if not path.exists():
            raise HistocoverError(f"{item.path} draws on {path}, which is missing. Restore it.")
        files += [path.parent.resolve() / path.name, *_vrt_sources(Item.on_disk(path), visited)]
    return files
