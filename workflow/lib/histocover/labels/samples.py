"""Reading labelled samples: points, polygons, or a raster of classes."""

import logging
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from histocover.errors import HistocoverError, quoted, shortened, some_of
from histocover.labels.angles import degrees, has_angles
from histocover.labels.attributes import FOLDER, Attributes
from histocover.labels.kml import is_untitled
from histocover.labels.legend import name_key, tidy_name
from histocover.labels.spreadsheet import Table, column_key, count_lines, read_table
from histocover.labels.strata import STRATUM as STRATUM
from histocover.labels.strata import (
    STRATUM_PIXELS,
    Grouping,
    Strata,
    groupings,
    pixel_counts,
    recorded_fields,
    recorded_strata,
)
from histocover.raster.projection import map_crs
from histocover.raster.vector_layers import EARTH_ENGINE_GEOMETRY, Layer, is_bundle, layers_of

MOST_LABELS = 254

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_LONGITUDE = ("longitude", "lon", "long", "lng", "center lon", "longitude (dms)", "lon dms")
_LATITUDE = ("latitude", "lat", "center lat", "latitude (dms)", "lat dms")
_X = ("x", "easting", "point x", "xcoord")
_Y = ("y", "northing", "point y", "ycoord")
_WKT = ("wkt", "geometry", "geom", EARTH_ENGINE_GEOMETRY)
_WHOLE = re.compile(r"(\d+)[.,]0+")
_NO_LABEL = ("N/A", "#N/A", "NULL", "NaN", "nan")


class Use(NamedTuple):
    """What a file of samples is for."""

    key: str
    """That of the config, which messages name."""
    most: int
    """How many features it may hold."""
    remedy: str
    chooses_field: bool = True


REFERENCE = Use("reference", 1_000_000, "Take a random sample of it, or give it as a raster")
LABELS = Use("labels", 1_000_000, "Clip it to the map, or take a sample of it")
CORRECTIONS = Use("corrections", 100_000, "Dissolve them by class", chooses_field=False)


class _File(NamedTuple):
    path: Path
    field: str
    crs: str
    also: Sequence[str]
    use: Use

    def error(self, key: str, problem: str) -> HistocoverError:
        """`key` is one of the section's, or empty."""
        has_key = key and (key != "field" or self.use.chooses_field)
        full_key = f"{self.use.key}.{key}" if has_key else self.use.key
        return HistocoverError(f"{full_key}: {problem}")

    def check_count(self, count: int, what: str) -> None:
        if count > self.use.most:
            raise self.error(
                "",
                f"{self.path} has too many {what}; the limit is {self.use.most:,}. "
                f"{self.use.remedy}.",
            )


@dataclass(frozen=True)
class Features:
    """The points or polygons of a file. Shapes, labels and other fields run in parallel."""

    crs: str | None
    """WKT, or None for that of the map."""
    shapes: NDArray[np.object_]
    """None where a feature has no geometry."""
    labels: list[str]
    """Empty where a feature has no label."""
    strata: Strata | None
    others: tuple[list[str], ...] = ()
    """Further fields that were asked for; empty text where the file lacks one."""
    use: Use = REFERENCE
    groupings: tuple[Grouping, ...] = ()
    """Of a reference that does not record its `strata` in full."""


@dataclass(frozen=True)
class LabelRaster:
    """A one-band raster of class codes, not yet read, with the names it gives to codes."""

    crs: str | None
    """WKT, or None for that of the map."""
    path: Path
    names: dict[int, str]
    use: Use = REFERENCE
    unlabelled: frozenset[int] = frozenset()
    """Codes that stand for no cover, although they are not the file's nodata."""


def read_samples(
    path: Path,
    field: str,
    layer: str | None,
    crs: str,
    also: Sequence[str] = (),
    use: Use = REFERENCE,
) -> Features | LabelRaster:
    """Read a table, a vector file or a class raster, in its own coordinates.

    `field` holds the class, and `also` names further fields to read into `Features.others`. `crs`
    is `auto` for the file's own, `map` for the map's, or the CRS itself.
    """
    file = _File(path, field, crs, also, use)
    if not path.exists():
        raise file.error("path", f"{path} does not exist. Check the path.")
    if path.suffix.lower() in _TABLES:
        features = _from_table(file)
    else:
        with layers_of(path, f"{use.key}.path") as layers:
            if not layers:
                return _from_raster(file)
            features = _from_vectors(file, layers, layer)
    _check(file, features)
    return features


def as_label(stored: Any) -> str:
    """A class as text. The code 3 is the same whether it was stored as 3, 3.0 or '3,00'."""
    text = "" if stored is None else tidy_name(str(stored))
    if text in _NO_LABEL:
        return ""
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _labels(stored: Iterable[Any]) -> list[str]:
    """Each class in its commonest spelling."""
    labels = list(map(sys.intern, map(as_label, stored)))
    # Among codes, NA is how R writes a blank. Among names it is a name.
    if all(label.isdecimal() for label in set(labels) - {"", "NA"}):
        labels = ["" if label == "NA" else label for label in labels]
    counts = Counter(labels)
    rarest_first = sorted(counts, key=lambda label: (counts[label], label))
    spellings = {name_key(label): label for label in rarest_first}
    chosen = {label: spellings[name_key(label)] for label in counts}
    return [chosen[label] for label in labels]


def _check(file: _File, features: Features) -> None:
    path, field = file.path, file.field
    if not any(features.labels):
        raise file.error(
            "",
            f"no sample in {path} has a class in the field {quoted(field)}. Fill it in, and save "
            "the edits.",
        )
    if (distinct := len(set(features.labels) - {""})) > MOST_LABELS:
        raise file.error(
            "field",
            f"{quoted(field)} has {distinct:,} different values in {path}, and the limit is "
            f"{MOST_LABELS}. Choose the field that holds the classes.",
        )
    points = shapely.get_coordinates(features.shapes)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        raise file.error("", f"no sample in {path} has a location. Add coordinates.")
    in_degrees = features.crs and pyproj.CRS(features.crs).is_geographic
    if in_degrees and (np.median(abs(points), axis=0) > (360, 90)).any():
        x, y = np.median(points, axis=0)
        raise file.error(
            "",
            f"{path} is taken to be in degrees, but has the longitude {x:.7g} and the latitude "
            f"{y:.7g}. Set {file.use.key}.crs, or check that the two are not swapped.",
        )


def _crs(file: _File, stated: str | None) -> str | None:
    if file.crs == "map":
        return None
    text = stated if file.crs == "auto" else file.crs
    crs = map_crs(text) if text else None
    # A GeoPackage marks an unknown CRS with one whose name says so.
    if crs and not crs.name.startswith("Undefined"):
        return crs.to_wkt()
    cause = f"{quoted(file.crs)} is no map CRS"
    if file.crs == "auto":
        cause = f"{file.path} does not state its CRS"
    raise file.error("crs", f"{cause}. Set it like EPSG:32633, or to `map` if it is the map's.")


def _from_table(file: _File) -> Features:
    file.check_count(count_lines(file.path, file.use.most + 1) - 1, "lines")
    table = read_table(file.path, _X + _LONGITUDE + _WKT, _Y + _LATITUDE + _WKT)
    file.check_count(len(table.lines), "rows")
    for note in table.notes:
        logging.getLogger(__name__).warning(note)
    if table.find(file.field) is None:
        raise _no_field(file, table.header)
    lon_lat = table.find(*_LONGITUDE), table.find(*_LATITUDE)
    x_y = table.find(*_X), table.find(*_Y)
    # With both pairs of columns, a CRS that was set is surely that of x and y.
    x, y = lon_lat if all(lon_lat) and (file.crs == "auto" or not all(x_y)) else x_y
    # Earth Engine exports its geometry in degrees, whatever else the table holds.
    exported = any(re.search(r"\[ *-?\d", text) for text in table.texts(EARTH_ENGINE_GEOMETRY))
    if exported and file.crs == "auto" and not all(lon_lat):
        x = y = None
    if x and y and has_angles(table, x, y):
        places = np.array([degrees(table, x, "EW"), degrees(table, y, "NS")], float).T
        in_degrees = True
    elif x and y:
        places = np.array(table.numbers(x, y), float).T
        in_degrees = (x, y) == lon_lat
    else:
        places = _from_geometry(table)
        in_degrees = exported
    crs = _crs(file, "EPSG:4326" if in_degrees else None)
    features = _described(file, crs, table.header, table.texts)
    del table  # Its texts take as much memory as the points will.
    return replace(features, shapes=_points(places) if x and y else places)


def _described(
    file: _File, crs: str | None, fields: list[str], read: Callable[[str], Sequence[Any]]
) -> Features:
    """All but the shapes. `read` gives a field's values, or blanks if there is no such field."""

    def texts(field: str) -> list[str]:
        if field == STRATUM_PIXELS:
            return [str(count or "") for count in pixel_counts(read(field))]
        return list(map(sys.intern, map(as_label, read(field))))

    strata = None
    is_reference = file.use.key == REFERENCE.key
    if is_reference and (recorded := recorded_fields(fields)):
        strata = recorded_strata(texts(recorded[0]), read(recorded[1]))
        if strata is None:
            raise file.error(
                "",
                f"a point in {file.path} has a blank or changed {' or '.join(recorded)}. "
                "Remove points that were added to the drawn sample, as they are not random; or "
                "delete both fields and set probability_sample to false.",
            )
    further = [field for field in fields if column_key(field) != column_key(file.field)]
    return Features(
        crs,
        np.empty(0, object),
        _labels(read(file.field)),
        strata,
        tuple(map(texts, file.also)),
        file.use,
        groupings(further, texts) if is_reference and not strata else (),
    )


def _points(coordinates: NDArray[np.float64]) -> NDArray[np.object_]:
    points = shapely.points(coordinates)
    points[~np.isfinite(coordinates).all(axis=1)] = None
    return points


def _from_geometry(table: Table) -> NDArray[np.object_]:
    texts = table.texts(*_WKT)
    parse = shapely.from_geojson if any(text[:1] == "{" for text in texts) else shapely.from_wkt
    try:
        shapes = parse(np.array([text or None for text in texts], object), on_invalid="ignore")
    except NotImplementedError:
        raise HistocoverError(
            f"{table.path} has curved shapes. Save it as a GeoPackage, in which they can be read."
        ) from None
    for row, (text, shape) in enumerate(zip(texts, shapes, strict=True)):
        if text and shape is None:
            raise table.error(
                row, f"{quoted(text)} is no geometry. Write it like POINT (12.5 48.1)."
            )
    return shapely.force_2d(shapes)


def _candidates(file: _File, layers: list[Layer], asked: str | None) -> list[Attributes]:
    """The layer that was asked for, or else those that may hold the samples."""
    named = [layer for layer in layers if asked in (None, layer.name)]
    if not named:
        raise file.error(
            "layer", f"{file.path} has no layer {quoted(asked)}. Choose from: {_names(layers)}."
        )
    if file.path.suffix.lower() == ".gpx":
        # A GPS also records the way between them.
        named = [layer for layer in named if layer.name == "waypoints" and layer.count] or named
    return list(map(Attributes, named))


def _folders(layers: list[Attributes]) -> list[str]:
    """The names of a KML file's folders, if there are several."""
    names = list(
        dict.fromkeys(layer.folder for layer in layers if layer.is_kml and layer.layer.count)
    )
    return names if len(names) > 1 else []


def _has_classes_as_folders(file: _File, layers: list[Attributes]) -> bool:
    """Whether the placemarks were left untitled, and nothing but their folders tells them apart."""
    key = column_key(file.field)
    lacks_class = key == "class" and not any(layer.has(key) for layer in layers)
    if not (_folders(layers) and (key == "name" or lacks_class)):
        return False
    if lacks_class and any(layer.has_own_fields for layer in layers):
        return False
    untitled = [is_untitled(name) for layer in layers for name in layer.values("name")]
    return sum(untitled) > len(untitled) / 2


def _with_field(file: _File, layers: list[Attributes]) -> list[Attributes]:
    fitting = [layer for layer in layers if layer.has(file.field)]
    if not fitting:
        raise _no_field(file, (name for layer in layers for name in layer.fields), _folders(layers))
    fitting = [layer for layer in fitting if layer.layer.count] or fitting[:1]
    is_one_set = is_bundle(file.path) and len({layer.layer.crs for layer in fitting}) == 1
    if len(fitting) > 1 and not is_one_set:
        raise file.error(
            "layer",
            f"several layers of {file.path} have the field {quoted(file.field)}. "
            f"Choose from: {_names(layer.layer for layer in fitting)}.",
        )
    return fitting


def _names(layers: Iterable[Layer]) -> str:
    return some_of((layer.name for layer in layers), most=20)


def _no_field(file: _File, present: Iterable[str], folders: Sequence[str] = ()) -> HistocoverError:
    names = ", ".join(dict.fromkeys(filter(None, present)))
    verb = "Choose from" if file.use.chooses_field else "Rename one of"
    remedy = (
        f"{verb}: {shortened(names, 300)}" if names else "Add it; a shapefile also needs its .dbf"
    )
    if folders and file.use.chooses_field:
        remedy += f". With `field: {FOLDER}`, the classes are {some_of(folders, most=8)}"
    return file.error("field", f"{file.path} has no field {quoted(file.field)}. {remedy}.")


def _from_vectors(file: _File, all_layers: list[Layer], asked: str | None) -> Features:
    layers = _candidates(file, all_layers, asked)
    if _has_classes_as_folders(file, layers):
        file = file._replace(field=FOLDER)
        logging.getLogger(__name__).warning(
            f"The placemarks in {file.path} are untitled, so their folders were taken for the "
            f"classes: {some_of(_folders(layers), most=8)}."
        )
    layers = _with_field(file, layers)
    file.check_count(sum(layer.layer.count for layer in layers), "features")
    if len(layers) > 1 and column_key(file.field) != FOLDER:
        logging.getLogger(__name__).warning(
            f"The samples in {file.path} come from all of "
            f"{_names(layer.layer for layer in layers)}. {file.use.key}.layer chooses one."
        )

    def read(field: str) -> list[Any]:
        return [value for layer in layers for value in layer.values(field)]

    shared = [name for name in layers[0].fields if all(layer.has(name) for layer in layers)]
    features = _described(file, _crs(file, layers[0].layer.crs), shared, read)
    return replace(features, shapes=np.concatenate([layer.layer.read()[0] for layer in layers]))


def _from_raster(file: _File) -> LabelRaster:
    from histocover.labels.old_map import table_names
    from histocover.raster.access import gdal_settings, grid_of, image_bands, open_raster

    with gdal_settings():
        try:
            raster = open_raster(file.path)
        except HistocoverError:
            raise file.error(
                "path",
                f"{file.path} cannot be read, or is damaged. Give a GeoPackage, GeoJSON, CSV or "
                "GeoTIFF file, or a .shp with its .shx and .dbf beside it.",
            ) from None
        with raster:
            if (bands := image_bands(raster)) != [1]:
                raise file.error(
                    "path", f"{file.path} has {len(bands)} bands. Give one band of class codes."
                )
            names = {code: as_label(name) for code, name in table_names(raster).items()}
            return LabelRaster(_crs(file, grid_of(raster).crs), file.path, names, file.use)
