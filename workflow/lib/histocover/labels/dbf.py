"""The text of a .dbf, whose code page is often left unstated or stated wrongly."""

import codecs
import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyogrio.raw

from histocover.errors import quoted
from histocover.labels.decoding import Reading, is_mostly_accents, readings
from histocover.raster.vector_layers import RAW_TEXT

_LANGUAGE_BYTE = 29
# Programs write the second, "the system's code page", whatever they hold.
_UNSTATED_LANGUAGES = (b"", b"\x00", b"\x57")
_SAMPLE_ROWS = 1000


def field_names(path: Path, stored: list[str]) -> list[str]:
    """`path` is a .dbf or its .shp, and `stored` are its fields as read with RAW_TEXT."""
    if all(map(str.isascii, stored)):
        return stored
    # A name or two would be too little to tell the code page by.
    options = {"read_geometry": False, "max_features": _SAMPLE_ROWS}
    columns = pyogrio.raw.read(path, encoding=RAW_TEXT, **options)[3]
    stated = {}
    with suppress(UnicodeError):
        about, _, _, stated_columns = pyogrio.raw.read(path, **options)
        stated = _paired([stored, *columns], [about["fields"], *stated_columns])
    texts, _ = _decoded(path, _beyond_ascii([stored, *columns]), stated)
    return [texts.get(name, name) for name in stored]


def read_all(path: Path) -> dict[str, list[Any]]:
    """Every column of a small table, by its name."""
    stored = pyogrio.read_info(path, encoding=RAW_TEXT)["fields"].tolist()
    names = zip(field_names(path, stored), stored, strict=True)
    return {name: column(path, stored_name) for name, stored_name in names}


def column(path: Path, stored_name: str) -> list[Any]:
    """A field's values. A warning is logged if their encoding is in doubt."""
    options: dict[str, Any] = {"columns": [stored_name], "read_geometry": False}
    values = pyogrio.raw.read(path, encoding=RAW_TEXT, **options)[3][0].tolist()
    if not (raw := _beyond_ascii([values])):
        return values
    stated = {}
    with suppress(UnicodeError):
        place = pyogrio.read_info(path, encoding=RAW_TEXT)["fields"].tolist().index(stored_name)
        options["columns"] = [pyogrio.read_info(path)["fields"][place]]
        stated = _paired([values], pyogrio.raw.read(path, **options)[3])
    texts, doubt = _decoded(path, raw, stated)
    if doubt:
        logging.getLogger(__name__).warning(
            f"{path.name} {doubt}. If names look wrong, write its encoding, such as 1251, in "
            f"{path.stem}.cpg beside it, or export it as a GeoPackage."
        )
    return [texts.get(value, value) for value in values]


def _beyond_ascii(columns: Iterable[Iterable[Any]]) -> list[str]:
    cells = (cell for column in columns for cell in column if isinstance(cell, str))
    return list(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _paired(raw: Iterable[Any], stated: Iterable[Any]) -> dict[Any, Any]:
    columns = zip(raw, stated, strict=False)
    return dict(pair for both in columns for pair in zip(*both, strict=True))


def _decoded(path: Path, raw: list[str], stated: dict[str, str]) -> tuple[dict[str, str], str]:
    """The text of each raw one, and any doubt. `stated` has GDAL's, by what the file says."""
    stored = [text.encode(RAW_TEXT) for text in raw]
    # GDAL drops the bytes that the stated code page lacks.
    as_stated = [stated.get(text) or "" for text in raw]
    is_stated = _states_encoding(path) and not any(map(str.isascii, as_stated))
    if as_utf8 := _as_utf8(stored):
        # Only a short word in a code page of two bytes to the character is UTF-8 by chance.
        is_chance = is_stated and max("".join(as_utf8)) < "\u0800" < "\u3000" < max(as_stated[0])
        return dict(zip(raw, as_stated if is_chance else as_utf8, strict=True)), ""
    likely = readings(b"\n".join(stored))
    if is_stated and (not likely or "\n".join(as_stated) in (guess.text for guess in likely)):
        return stated, ""
    if not likely:
        return stated, "does not state its encoding, which cannot be told"
    if is_stated and not is_mostly_accents(" ".join(as_stated)):
        return stated, _rival(as_stated, likely[0])
    best = likely[0]
    texts = [text.decode(best.encoding) for text in stored]
    return dict(zip(raw, texts, strict=True)), (
        f"does not state its true encoding, and was read as {best.language} ({best.encoding}), "
        f"which gives {quoted(texts[0])}"
    )


def _rival(as_stated: list[str], guess: Reading) -> str:
    """Text in a code page that is not among the guesses, such as KOI8, has no Latin letters."""
    if not any(letter.isascii() and letter.isalpha() for letter in as_stated[0]):
        return ""
    other = guess.text.split("\n")[0]
    return (
        f"states an encoding that gives {quoted(as_stated[0])}, where {guess.language} "
        f"({guess.encoding}) gives {quoted(other)}"
    )


def _as_utf8(stored: list[bytes]) -> list[str] | None:
    """A field's width may cut the last character short."""
    try:
        texts = [codecs.getincrementaldecoder("utf-8")().decode(text) for text in stored]
    except UnicodeDecodeError:
        return None
    return None if all(map(str.isascii, texts)) else texts


def _states_encoding(path: Path) -> bool:
    if any(path.with_suffix(suffix).is_file() for suffix in (".cpg", ".CPG")):
        return True
    table = next(filter(Path.is_file, map(path.with_suffix, (".dbf", ".DBF"))), path)
    with table.open("rb") as file:
        file.seek(_LANGUAGE_BYTE)
        return file.read(1) not in _UNSTATED_LANGUAGES
