"""Which map each label describes: by its entry's `map`, or by a field of its row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np

from histocover.sources.dates import date_in

if TYPE_CHECKING:  # A run without labels need not load what reads them.
    from histocover.labels.samples import Features, LabelRaster

FIELDS = ("map", "year", "date")
"""In the order in which they are asked."""
_DAY_ZERO = date(1899, 12, 30)


@dataclass(frozen=True)
class RowMaps:
    """The map of each label of one file. It names no other map, so a new one leaves it as it is."""

    every_row: str | None = None
    by_value: Mapping[str, str] | None = None
    """Otherwise the map for each `row_values` that has one."""

    @property
    def maps(self) -> list[str]:
        return [self.every_row] if self.every_row else sorted({*(self.by_value or {}).values()})

    def split(self, samples: Features | LabelRaster) -> dict[str, Features | LabelRaster]:
        """The samples of each map. They must have been read with FIELDS."""
        if self.every_row:
            return {self.every_row: samples}
        from histocover.labels.samples import Features

        assert isinstance(samples, Features) and self.by_value
        of_rows = np.array([self.by_value.get(value, "") for value in row_values(samples)], object)
        return {name: _only(samples, np.flatnonzero(of_rows == name)) for name in self.maps}

    def counts(self, samples: Features) -> Counter[str]:
        """The labelled rows of each map; those that have none count under empty text."""
        rows = zip(row_values(samples), samples.labels, strict=True)
        by_value = self.by_value or {}
        return Counter(self.every_row or by_value.get(value, "") for value, label in rows if label)


def row_values(samples: Features) -> list[str]:
    """For each row its first field that is filled, as in year=2020, or else empty text."""
    return [
        next((f"{field}={text}" for field, text in zip(FIELDS, row, strict=True) if text), "")
        for row in zip(*samples.others, strict=True)
    ]


def map_of_value(
    value: str, dates: Mapping[str, Sequence[str]], year_of: Callable[[str], str] | None
) -> str | None:
    """The one map that a row's value points to, given each map's days.

    `year_of` names the map of a day, if the maps are years.
    """
    field, _, text = value.partition("=")
    if field != "date" and text in dates:
        return text
    if field == "date" and (days := _readings(text)):
        return _single({_map_of_day(day, dates, year_of) for day in days})
    return _map_of_year(text, dates) if field != "map" and not year_of else None


def _readings(text: str) -> list[str]:
    """The days that a cell may mean: two for 03/07/2023, and one for a spreadsheet's number."""
    if day := date_in(text):
        return [day]
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return [(_DAY_ZERO + timedelta(int(text[:5]))).isoformat()]
    if parts := re.match(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4})(?!\d)", text):
        a, b, year = map(int, parts.groups())
        both = (date_in(f"{year}-{month:02}-{day:02}") for month, day in ((a, b), (b, a)))
        return list(filter(None, both))
    return []


def _map_of_day(
    day: str, dates: Mapping[str, Sequence[str]], year_of: Callable[[str], str] | None
) -> str | None:
    if year_of and year_of(day) in dates:
        return year_of(day)
    matches = {name for name, days in dates.items() if days and days[0] <= day <= days[-1]}
    return _single(matches) if matches or year_of else _map_of_year(day[:4], dates)


def _map_of_year(year: str, dates: Mapping[str, Sequence[str]]) -> str | None:
    return _single({name for name, days in dates.items() if any(d[:4] == year for d in days)})


def _single(names: Set[str | None]) -> str | None:
    return next(iter(names)) if len(names) == 1 else None


def _only(samples: Features, rows: np.ndarray) -> Features:
    labels = [samples.labels[row] for row in rows]
    return replace(samples, shapes=samples.shapes[rows], labels=labels, strata=None, others=())
