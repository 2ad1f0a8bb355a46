"""What the fields of a reference sample say of how it was drawn."""

import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.labels.spreadsheet import column_key

STRATUM, STRATUM_PIXELS = "stratum", "stratum_px"
"""The fields in which a drawn sample records its design. They fit a shapefile's ten letters."""

# Collect Earth Online puts pl_ or smpl_ before the fields that were uploaded with the plots.
_UPLOADED = r"(?:pl|smpl) "
_SIZE = re.compile(rf"(?:{_UPLOADED})?strat(um|a) ?(px|pixels)")
_STRATUM = re.compile(
    rf"(?:{_UPLOADED})?(?:(?:map|sample|sampling|change) ?)?"
    r"(?:strat|stratum|strata|e?strato|strate)(?: ?(?:id|name|code|no|nr|num|class|label|\d+))?"
)
_WEIGHT = re.compile(r"(sampl(e|ing) ?|design ?)?weight|incl(usion)? ?prob(ability)?")
_PLOT, _SAMPLE_IN_PLOT = re.compile(r"plot ?id"), re.compile(r"sample ?id")
_MOST_GUESSED_STRATA = 30
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '\u2019])(?:\d{2,3}\1)*\d{3}(?=$|(?!\1)[.,]\d+$)")


@dataclass(frozen=True)
class Strata:
    """How a sample was drawn."""

    places: NDArray[np.intp]
    """(n_samples,): the index in `sizes` of each sample's stratum."""
    sizes: NDArray[np.float64]
    """(n_strata,): the pixels in each stratum."""

    def of(self, samples: NDArray[Any]) -> "Strata":
        """The same design for only some samples, given as indices or a boolean mask."""
        return Strata(self.places[samples], self.sizes)


@dataclass(frozen=True)
class Grouping:
    """A field which shows that a sample is no simple random one, but gives no weights."""

    field: str
    groups: NDArray[np.intp]
    """(n_samples,): a number for each sample's value."""
    is_plot: bool = False
    """Whether the groups are plots of several points, and not strata."""


def recorded_fields(fields: Iterable[str]) -> tuple[str, str] | None:
    """The fields of the stratum and of its size, if there are both."""
    fields = sorted(fields, key=lambda name: column_key(name) != STRATUM)
    strata, sizes = _named(_STRATUM, fields), _named(_SIZE, fields)
    return (strata[0], sizes[0]) if strata and sizes else None


def recorded_strata(names: Sequence[str], pixels: Sequence[Any]) -> Strata | None:
    """From each sample's stratum and that stratum's size. None if one is blank, or they differ."""
    names = [sys.intern(unicodedata.normalize("NFKC", name)) for name in names]
    pairs = sorted(set(zip(names, pixel_counts(pixels), strict=True)))
    indices = {name: index for index, (name, _) in enumerate(pairs)}
    if len(indices) < len(pairs) or not all(name and size for name, size in pairs):
        return None
    places = np.array([indices[name] for name in names], np.intp)
    return Strata(places, np.array([size for _, size in pairs], float))


def pixel_counts(cells: Sequence[Any]) -> list[int]:
    """Sizes of strata as a spreadsheet shows them, with 0 for what is none.

    They are whole numbers, so the mark in 1,520 or 1.520 sets off thousands.
    """
    samples = Counter(cells)
    texts = {cell: " ".join(str(cell).split()) for cell in samples}
    # A column may also be shown with three decimals. No stratum has more samples than pixels.
    has_decimals = all(
        (whole := re.fullmatch(r"(\d+)\.000", text)) and int(whole[1]) >= samples[cell]
        for cell, text in texts.items()
    )
    counts = {}
    for cell, text in texts.items():
        if isinstance(cell, str) and not has_decimals and (grouped := _GROUPED.match(text)):
            text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
        is_number = re.fullmatch(r"\d{1,15}([.,]\d*)?([eE]\+?[01]?\d)?", text)
        counts[cell] = round(float(text.replace(",", "."))) if is_number else 0
    return [counts[cell] for cell in cells]


def groupings(fields: Sequence[str], read: Callable[[str], Sequence[str]]) -> tuple[Grouping, ...]:
    """Those among these fields, whose values `read` gives."""

    def numbered(field: str) -> NDArray[np.intp]:
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(text, len(numbers)) for text in read(field)], np.intp)

    named = _named(_STRATUM, fields) or _named(_WEIGHT, fields)
    strata = [Grouping(field, numbered(field)) for field in named]
    if not named:
        for field in _named(re.compile(f"{_UPLOADED}.+"), fields):
            groups = numbered(field)
            if groups.max(initial=0) < min(_MOST_GUESSED_STRATA, len(groups) / 4):
                strata.append(Grouping(field, groups))
    plots = []
    if _named(_SAMPLE_IN_PLOT, fields):
        plots = [Grouping(field, numbered(field), True) for field in _named(_PLOT, fields)]
    return (
        *(plot for plot in plots if plot.groups.max(initial=0) + 1 < len(plot.groups)),
        *(stratum for stratum in strata if stratum.groups.any()),
    )


def _named(pattern: re.Pattern[str], fields: Iterable[str]) -> list[str]:
    return [field for field in fields if pattern.fullmatch(column_key(field))]
