"""The periods of a composite, and which of them a date belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np

from histocover.files import stored_as
from histocover.methods.digital_numbers import Floats

YEAR = 366
"""Days are counted as in a leap year, so that a day has one number in every year."""
MOST_PERIODS = 16
"""Each has one bit in the layer of gaps."""
FALLBACK = -1
"""In place of a period: the scene is used only where no other is ever clear."""
CLEAR = "clear"
"""The layer of a tile's sources that counts each pixel's clear dates."""

_LEAP_YEAR = date(2000, 1, 1)


def day_of(text: str) -> int:
    """From 0, for YYYY-MM-DD or MM-DD."""
    return (date.fromisoformat(f"2000-{text[-5:]}") - _LEAP_YEAR).days


def month_day(day: int) -> str:
    return (_LEAP_YEAR + timedelta(day % YEAR)).isoformat()[5:]


@dataclass(frozen=True)
class Period:
    name: str
    season: tuple[str, str] | None = None
    """Its first and last day in any year, as MM-DD. Without these it is a part of a map's span."""

    def days(self) -> tuple[int, int]:
        """The first day, and how many there are."""
        first, last = map(day_of, self.season or ("01-01", "12-31"))
        return first, (last - first) % YEAR + 1

    def holds(self, day: str) -> bool:
        first, length = self.days()
        return (day_of(day) - first) % YEAR < length

    def __str__(self) -> str:
        return f"{self.name} ({'/'.join(self.season)})" if self.season else self.name


@stored_as(keeps_fallbacks="keeps_spares")
@dataclass(frozen=True)
class Composite:
    method: Literal["first", "median"] = "first"
    periods: tuple[Period, ...] = (Period("1"),)
    keeps_fallbacks: bool = False
    """Whether dates outside the seasons fill the pixels that these never show."""

    @property
    def is_mosaic(self) -> bool:
        return self == Composite()

    @property
    def needs_dates(self) -> bool:
        return len(self.periods) > 1 or self.periods[0].season is not None

    def conditions(self) -> Iterator[Any]:
        """What must be true of one that was read from a saved model."""
        yield 1 <= len(self.periods) <= MOST_PERIODS
        yield len({period.season is None for period in self.periods}) == 1
        days = (day for period in self.periods for day in period.season or ())
        yield all(month_day(day_of(day)) == day for day in days)

    def names(self, band: str) -> list[str]:
        """The layers of a band."""
        return [f"{band}@{period.name}" for period in self.periods] if self.periods[1:] else [band]

    def assign(self, dates: Sequence[str]) -> list[int | None]:
        """The period of each date of one map, from 0; FALLBACK or None if it has none."""
        if not self.needs_dates:
            return [0] * len(dates)
        if self.periods[0].season is None:
            days = np.array([date.fromisoformat(day).toordinal() for day in dates])
            return ((days - days.min()) * len(self.periods) // (np.ptp(days) + 1)).tolist()
        numbered, otherwise = (
            list(enumerate(self.periods)),
            FALLBACK if self.keeps_fallbacks else None,
        )
        return [next((n for n, p in numbered if p.holds(day)), otherwise) for day in dates]

    def later(self) -> Floats:
        """How long after each row's period each column's comes. Seasons come round again."""
        if self.periods[0].season is None:
            steps = np.arange(len(self.periods), dtype=float)
            return np.where(steps > steps[:, None], steps - steps[:, None], np.inf)
        middles = np.array([first + length / 2 for first, length in map(Period.days, self.periods)])
        return (middles - middles[:, None]) % YEAR
