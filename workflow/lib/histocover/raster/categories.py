"""A class map's names and attribute table, which a GeoTIFF keeps in a side file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import rasterio.shutil
from rasterio.io import DatasetReader, MemoryFile

# GDAL's numbers for what a column of an attribute table is used for.
_PIXEL_COUNT, _NAME, _VALUE = "1", "2", "5"
_TEXT = "2"
# What a column of names is called, the likeliest first.
_NAME_TITLES = (
    "class.?name|^name$",
    "name",
    "class|cover|label|categ|legend|^lc|lulc",
    "desc|type",
)
_NO_NAME = re.compile(r"#[\da-f]{6,8}|[-\d\s.,;()]*", re.IGNORECASE)
TYPES_WITH_TIFF_PALETTE = ("uint8", "uint16")


@dataclass(frozen=True)
class Categories:
    """GDAL's XML for what describes a band's classes and does not fit in a TIFF."""

    band: Element

    @classmethod
    def of(cls, raster: DatasetReader) -> "Categories":
        """Those of the raster's first band, without counts of pixels."""
        # rasterio reads neither names nor tables, but a virtual copy spells them out.
        with MemoryFile(ext=".vrt") as copy:
            rasterio.shutil.copy(raster, copy.name, driver="VRT")
            text = bytes(copy.getbuffer())
        try:
            dataset = ElementTree.fromstring(text.decode())
        except UnicodeDecodeError:
            dataset = ElementTree.fromstring(text.decode("latin-1"))
        wanted = ["CategoryNames", "GDALRasterAttributeTable"]
        if raster.dtypes[0] not in TYPES_WITH_TIFF_PALETTE:
            wanted.append("ColorTable")
        band = Element("PAMRasterBand", band="1")
        band.extend(part for part in dataset.findall("VRTRasterBand")[0] if part.tag in wanted)
        for table in band.findall("GDALRasterAttributeTable"):
            _drop_pixel_counts(table)
        return cls(band)

    @property
    def names(self) -> dict[int, str]:
        """The name of each code that has one."""
        names = dict(enumerate(category.text for category in self.band.iter("Category")))
        for table in self.band.findall("GDALRasterAttributeTable"):
            names |= _names_in(table)
        return {code: name for code, name in names.items() if name}

    def side_file(self) -> bytes | None:
        """The contents of `.aux.xml`, if there is anything to keep."""
        if len(self.band) == 0:
            return None
        dataset = Element("PAMDataset")
        dataset.append(self.band)
        return ElementTree.tostring(dataset, encoding="unicode").encode()


def attribute_file(raster: Path) -> Path | None:
    """ArcGIS's attribute table, if one lies beside the raster."""
    stems = (raster.name, raster.stem)
    beside = (raster.with_name(stem + end) for stem in stems for end in (".vat.dbf", ".VAT.DBF"))
    return next(filter(Path.is_file, beside), None)


def name_column(texts: Mapping[str, Sequence[str]]) -> str | None:
    """Which of these columns holds the classes' names, where none is marked so."""
    titles = [
        title
        for title, cells in texts.items()
        if not all(map(_NO_NAME.fullmatch, cells)) and not re.search("(?i)colou?r", title)
    ]
    likely = (title for kind in _NAME_TITLES for title in titles if re.search(kind, title.lower()))
    # A column that tells few classes apart holds their groups, or a remark.
    telling = (title for title in titles if len(set(texts[title])) > len(texts[title]) / 2)
    return next(likely, None) or next(telling, None)


def _unmarked_names(table: Element) -> int | None:
    fields = enumerate(table.findall("FieldDefn"))
    places = {
        field.findtext("Name", ""): place
        for place, field in fields
        if field.findtext("Type") == _TEXT
    }
    rows = table.findall("Row")
    texts = {title: [row[place].text or "" for row in rows] for title, place in places.items()}
    return places.get(name_column(texts) or "")


def _column(table: Element, usage: str, *titles: str) -> int | None:
    for place, field in enumerate(table.findall("FieldDefn")):
        if field.findtext("Usage") == usage or field.findtext("Name", "").lower() in titles:
            return place
    return None


def _drop_pixel_counts(table: Element) -> None:
    """They would be those of the map before it changed."""
    while (place := _column(table, _PIXEL_COUNT, "count", "histogram")) is not None:
        table.remove(table.findall("FieldDefn")[place])
        for row in table.findall("Row"):
            row.remove(row[place])
    for place, field in enumerate(table.findall("FieldDefn")):
        field.set("index", str(place))


def _names_in(table: Element) -> dict[int, str | None]:
    name, value = _column(table, _NAME), _column(table, _VALUE, "value")
    if name is None and (name := _unmarked_names(table)) is None:
        return {}
    first, step = float(table.get("Row0Min", 0)), float(table.get("BinSize", 1))
    names = {}
    for place, row in enumerate(table.findall("Row")):
        try:
            code = int(first + place * step if value is None else float(row[value].text or ""))
        except ValueError:
            continue
        names[code] = row[name].text
    return names
