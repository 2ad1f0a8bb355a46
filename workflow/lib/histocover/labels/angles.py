"""Longitudes and latitudes in degrees, minutes and seconds, as a GPS or Google Earth shows them."""

import re

from histocover.errors import quoted, shortened
from histocover.labels.spreadsheet import Table

_NUMBER = r"(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""
    (?P<before>[NSEW])?\s*(?P<sign>[-+\u2212\u2013])?\s*
    (?P<degrees>\d{{1,3}}{_NUMBER})
    (?:
        \s*(?:[°º˚*:\s-]|deg|d|o)\s*(?P<minutes>\d\d?{_NUMBER})
        (?:
            \s*(?:['`\xb4\u2018\u2019\u2032:\s-]|min|m)\s*(?P<seconds>\d\d?{_NUMBER})
            \s*(?:["“”\u2033]|['`\xb4\u2018\u2019\u2032]{{1,2}}|sec|(?-i:s)(?=\s*[NSEW]))?
            |\s*(?:['`\xb4\u2018\u2019\u2032]|min|m)?
        )
        |\s*(?:[°º˚]|deg)?
    )
    \s*(?P<after>[NSEW])?
    """,
    re.VERBOSE | re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+\u2212]?[\d.,]*|\d{1,3}(\s\d{3})+([.,]\d*)?")


def has_angles(table: Table, *columns: str) -> bool:
    """Whether any cell of these columns is an angle that is no plain number."""
    cells = (cell for column in columns for cell in table.texts(column))
    return any(not _PLAIN.fullmatch(cell) and _ANGLE.fullmatch(cell) for cell in cells)


def degrees(table: Table, column: str, hemispheres: str) -> list[float | None]:
    """A column in decimal degrees, with None for blanks. `hemispheres` is "EW" or "NS"."""
    angles = []
    for row, cell in enumerate(table.texts(column)):
        angles.append(_angle(cell, hemispheres) if cell else None)
        if cell and angles[-1] is None:
            raise table.error(
                row,
                f"{quoted(cell)} in column {shortened(column)} is no angle to the "
                f"{'east or west' if hemispheres == 'EW' else 'north or south'}. Write it like "
                f"15°22'10.5\"{hemispheres[1]} or -15.3696.",
            )
    return angles


def _angle(text: str, hemispheres: str) -> float | None:
    # In 15d22m10s, the s may stand for seconds or for south.
    if not (match := _ANGLE.fullmatch(text)) or re.search(r"m\s*[\d.,]+s$", text):
        return None
    letters = f"{match['before'] or ''}{match['after'] or ''}".upper()
    typed = filter(None, match.group("degrees", "minutes", "seconds"))
    parts = [float(part.replace(",", ".")) for part in typed]
    has_minus = match["sign"] not in (None, "+")
    if letters not in ("", *hemispheres) or (has_minus and letters == hemispheres[0]):
        return None
    # Rounding can give 60 seconds.
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if has_minus or letters == hemispheres[1] else size
