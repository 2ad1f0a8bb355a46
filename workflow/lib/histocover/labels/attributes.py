"""The fields of a vector layer as its maker sees them, which is not always how GDAL gives them."""

import re
from functools import cached_property
from typing import Any

from histocover.labels import dbf
from histocover.labels.kml import described_fields
from histocover.labels.spreadsheet import column_key
from histocover.raster.vector_layers import Layer, is_shapefile

FOLDER = "folder"
"""The field that gives the name of a placemark's folder."""
_OF_ANY_PLACEMARK = {
    *(FOLDER, "id", "name", "description", "timestamp", "begin", "end", "altitudemode"),
    *("tessellate", "extrude", "visibility", "draworder", "icon", "snippet"),
}


class Attributes:
    """Fields are looked up whatever their case and spacing."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.is_kml = layer.source.suffix.lower() in (".kml", ".kmz")
        self._is_shapefile = is_shapefile(layer.source)
        self._names = layer.fields
        if self._is_shapefile:
            self._names = dbf.field_names(layer.source, layer.fields)
        self._stored = dict(zip(map(column_key, self._names), layer.fields, strict=True))

    @property
    def folder(self) -> str:
        """GDAL numbers the folders that share a name."""
        return re.sub(r" \(#\d+\)$", "", self.layer.name)

    @cached_property
    def fields(self) -> list[str]:
        described = [name for fields in self._described for name in fields]
        names = [*described, *self._names, *[FOLDER] * self.is_kml]
        return list({column_key(name): name for name in dict.fromkeys(names)}.values())

    @property
    def has_own_fields(self) -> bool:
        """Whether it has more fields than those that every placemark has."""
        return not set(map(column_key, self.fields)) <= _OF_ANY_PLACEMARK

    def has(self, field: str) -> bool:
        return column_key(field) in map(column_key, self.fields)

    def values(self, field: str) -> list[Any]:
        """One for each feature; None where it has none."""
        key = column_key(field)
        if key in self._stored and self._is_shapefile:
            return dbf.column(self.layer.source, self._stored[key])
        if key in self._stored:
            values = self.layer.values(self._stored[key])
            if any(values) or not self._described:
                return values
        described = [
            next((value for name, value in fields.items() if column_key(name) == key), None)
            for fields in self._described
        ]
        if any(described):
            return described
        if key in self._stored:
            return values
        return [self.folder if self.is_kml and key == FOLDER else None] * self.layer.count

    @cached_property
    def _described(self) -> list[dict[str, str]]:
        if not (self.is_kml and "description" in self._stored):
            return []
        descriptions = self.layer.values(self._stored["description"])
        return [described_fields(text) if text else {} for text in descriptions]
