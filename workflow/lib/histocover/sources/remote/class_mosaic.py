"""The tiles of a class map as one virtual raster, with the classes' names and colours."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from rasterio.dtypes import dtype_rev, typename_fwd

from histocover.raster.access import open_raster
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.providers.stac import Json
from histocover.sources.remote.items import classes_in


def class_mosaic(
    tiles: Sequence[tuple[Path, Window]], grid: Grid, window: Window, asset: Json, folder: Path
) -> bytes:
    """A VRT of a window of the grid, to be kept in `folder`.

    Each tile comes with its extent on the grid, and where they overlap the first shows. `asset` is
    the STAC asset that names the classes.
    """
    dataset = Element(
        "VRTDataset", rasterXSize=str(window.shape[1]), rasterYSize=str(window.shape[0])
    )
    SubElement(dataset, "SRS").text = grid.crs
    SubElement(dataset, "GeoTransform").text = ", ".join(
        map(repr, grid.transform_of(window).to_gdal())
    )
    names, colours = classes_in(asset)
    with open_raster(tiles[0][0]) as first:
        metadata = SubElement(dataset, "Metadata")
        nodata = first.nodata
        for key, text in first.tags().items():
            if key.lower() in ("legend", "classes"):
                SubElement(metadata, "MDI", key=key).text = text
        kind = typename_fwd[dtype_rev[first.dtypes[0]]]
        with suppress(ValueError):  # It has no palette.
            colours = {code: rgba[:3] for code, rgba in first.colormap(1).items()} | colours

    band = SubElement(dataset, "VRTRasterBand", dataType=kind, band="1")
    SubElement(band, "NoDataValue").text = repr(nodata or 0)
    if names:
        categories = SubElement(band, "CategoryNames")
        for code in range(max(names) + 1):
            SubElement(categories, "Category").text = names.get(code, "")
    if colours:
        table = SubElement(band, "ColorTable")
        for code in range(max(colours) + 1):
            channels = zip(("c1", "c2", "c3"), map(str, colours.get(code, (0, 0, 0))), strict=True)
            SubElement(table, "Entry", dict(channels), c4="255")
    for path, extent in reversed(tiles):
        if not (part := extent.overlap(window)).empty:
            source = SubElement(band, "ComplexSource")
            name = SubElement(source, "SourceFilename", relativeToVRT="1")
            name.text = os.path.relpath(path, folder)
            SubElement(source, "SourceBand").text = "1"
            _rectangle(source, "SrcRect", part.moved(-extent.top, -extent.left))
            _rectangle(source, "DstRect", part.moved(-window.top, -window.left))
            SubElement(source, "NODATA").text = repr(nodata or 0)
    return tostring(dataset, encoding="unicode").encode()


def _rectangle(source: Element, tag: str, window: Window) -> None:
    sides = {
        "xOff": window.left,
        "yOff": window.top,
        "xSize": window.shape[1],
        "ySize": window.shape[0],
    }
    SubElement(source, tag, {key: str(number) for key, number in sides.items()})
