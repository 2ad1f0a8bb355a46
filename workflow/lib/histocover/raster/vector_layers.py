"""The layers of a vector file, wherever in it they lie."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import pyogrio
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from histocover.errors import HistocoverError
from histocover.raster.vectors import plain_name

EARTH_ENGINE_GEOMETRY = ".geo"
RAW_TEXT = "ISO-8859-1"
"""A shapefile's text is read in this, which keeps its bytes, since its own word may be wrong."""
_FILES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".gpx",
    ".tab",
    ".gdb",
)


@dataclass(frozen=True)
class Layer:
    """One layer of a vector file. It can be read only within `layers_of`."""

    name: str
    fields: list[str]
    crs: str | None
    source: Path
    number: int
    count: int
    """Of its features."""

    def read(self, fields: Sequence[str] = ()) -> tuple[NDArray[Any], list[list[Any]]]:
        """Its shapes, with None for those that are missing or broken, and these fields' values."""
        _, _, stored, _ = pyogrio.raw.read(
            self.source, layer=self.number, columns=[], force_2d=True, **_options(self.source)
        )
        return shapely.from_wkb(stored, on_invalid="ignore"), list(map(self.values, fields))

    def values(self, field: str) -> list[Any]:
        """One of its fields, in the order of the shapes."""
        options = {"columns": [field], "read_geometry": False, **_options(self.source)}
        return pyogrio.raw.read(self.source, layer=self.number, **options)[3][0].tolist()


def is_shapefile(path: Path) -> bool:
    return path.suffix.lower() in (".shp", ".dbf")


def is_bundle(path: Path) -> bool:
    """Whether its layers are only folders and files that were packed together."""
    return path.suffix.lower() in (".kml", ".kmz", ".zip")


@contextmanager
def layers_of(path: Path, key: str) -> Iterator[list[Layer]]:
    """Those that have geometry; none if this is no vector file. `key` names it in the config."""
    try:
        with warnings.catch_warnings(action="ignore"), _sources(path) as sources:
            yield [layer for source in sources for layer in _layers(source)]
    except (DataSourceError, DataLayerError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        raise HistocoverError(
            f"{key}: {path} is damaged. Export it again from a GIS. ({error})"
        ) from error


@contextmanager
def _sources(path: Path) -> Iterator[list[Path]]:
    """GDAL looks only at the top of a zip, and only some builds of it open a KMZ."""
    if path.suffix.lower() not in (".zip", ".kmz"):
        with plain_name(path) as plain:
            yield [plain]
        return
    with TemporaryDirectory() as folder, zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts):
                try:
                    archive.extract(name, folder)
                except RuntimeError as error:
                    raise zipfile.BadZipFile(error) from error
        yield sorted(file for file in Path(folder).rglob("*") if file.suffix.lower() in _FILES)


def _options(source: Path) -> dict[str, str]:
    if is_shapefile(source):
        return {"encoding": RAW_TEXT}
    is_table = source.suffix.lower() == ".csv"
    return {"GEOM_POSSIBLE_NAMES": EARTH_ENGINE_GEOMETRY} if is_table else {}


def _layers(source: Path) -> Iterator[Layer]:
    try:
        names = [name for name, _ in pyogrio.list_layers(source)]
    except DataSourceError:
        return
    for number, name in enumerate(names):
        about = pyogrio.read_info(
            source, layer=number, force_feature_count=True, **_options(source)
        )
        if about["geometry_type"]:
            fields = about["fields"].tolist()
            crs = about["crs"] or ("EPSG:4326" if EARTH_ENGINE_GEOMETRY in fields else None)
            yield Layer(name, fields, crs, source, number, about["features"])
