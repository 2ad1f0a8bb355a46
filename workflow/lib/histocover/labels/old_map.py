"""A raster of classes: the names of its codes, and which of them stand for no cover at all."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError, quoted
from histocover.labels import dbf
from histocover.labels.legend import name_key, tidy_name
from histocover.raster.access import gdal_settings, open_raster, read_band, reading
from histocover.raster.categories import Categories, attribute_file, name_column
from histocover.raster.vectors import plain_name
from histocover.sources.formats.pixels import sample_windows

_NO_COVER = re.compile(
    r"background|(clouds? ?/ ?)?no[ _-]?(data|value|observations?|label)|null|fill( value)?|"
    r"(un|not )(classified|labell?ed|defined|mapped|observed|assigned)|unknown|missing( data)?|"
    r"masked|outside( .*area)?|sin datos|sem dados|não observado|no observado|keine daten|"
    r"hintergrund|pas de données|fondo"
)
_SAMPLE_SIDE, _LARGEST_SCANNED = 1024, 2**28


def table_names(raster: DatasetReader) -> dict[int, str]:
    """The names in its attribute table, which GDAL or ArcGIS may have written."""
    table = attribute_file(Path(raster.name))
    return (_names_in_dbf(table) if table else {}) | Categories.of(raster).names


def _names_in_dbf(table: Path) -> dict[int, str]:
    try:
        with plain_name(table) as plain:
            columns = dbf.read_all(plain)
    except (RuntimeError, OSError, ValueError) as error:
        raise HistocoverError(f"{table} is damaged. Restore it, or remove it. ({error})") from error
    codes = next((cells for title, cells in columns.items() if title.lower() == "value"), [])
    texts = {
        title: [cell if isinstance(cell, str) else "" for cell in cells]
        for title, cells in columns.items()
    }
    title = name_column(texts)
    pairs = zip(codes, texts[title] if title else [], strict=False)
    return {
        int(code): name for code, name in pairs if name and re.fullmatch(r"-?\d+(\.0)?", str(code))
    }


def is_no_cover(name: str) -> bool:
    """Whether a label only says that the cover is not known."""
    return _NO_COVER.fullmatch(name_key(name)) is not None


def unlabelled_codes(
    path: Path, names: Mapping[int, str], changes: Mapping[str, str | None]
) -> tuple[set[int], list[str]]:
    """The codes that teach nothing, and warnings about those that may have been meant otherwise.

    `names` are the file's, and `changes` is the config's `classes`, which has the last word.
    """
    settled = set(map(name_key, changes))
    doubtful = {code for code, name in names.items() if is_no_cover(name)} | ({0} - set(names))
    doubtful = {
        code for code in doubtful if not settled & {str(code), name_key(names.get(code, "0"))}
    }
    with gdal_settings(), open_raster(path) as raster:
        doubtful.discard(raster.nodata)
        shares = _shares(raster) if doubtful else {}
        has_nodata = raster.nodata is not None
    unlabelled, warnings = set(), []
    for code in sorted(doubtful):
        if code in names:
            # Beside just one class, Background is all that this one is not.
            is_class = code in shares and len(shares.keys() - doubtful) == 1
        else:
            # Labels that were drawn into a raster leave most of it 0, whatever its nodata is.
            is_class = has_nodata and shares.get(0, 0) < 0.5
        if not is_class:
            unlabelled.add(code)
        if code in shares:
            called = f" ({quoted(tidy_name(names[code]))})" if code in names else ""
            taken, other = ("unlabelled", "NAME") if code in unlabelled else ("a class", "null")
            warnings.append(
                f"In {path.name}, the code {code}{called} was taken as {taken}. If that is wrong, "
                f"set `classes: {{{code}: {other}}}` in its entry of `labels`."
            )
    return unlabelled, warnings


def _shares(raster: DatasetReader) -> dict[float, float]:
    """Each code's share of a sample of the pixels that are not nodata."""
    if raster.height * raster.width > _LARGEST_SCANNED:
        parts = (read_band(raster, 1, window) for window in sample_windows(raster.shape))
        stored = np.concatenate([numbers[valid] for numbers, valid in parts])
    else:
        shape = min(raster.height, _SAMPLE_SIDE), min(raster.width, _SAMPLE_SIDE)
        with reading(raster):
            stored = raster.read(1, out_shape=shape, masked=True).compressed()
    codes, counts = np.unique(stored[np.isfinite(stored)], return_counts=True)
    return dict(zip(codes.tolist(), (counts / counts.sum()).tolist(), strict=True))
