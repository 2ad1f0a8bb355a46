"""The `composite` section."""

import re
from typing import Any, Literal

from pydantic import field_validator

from histocover.config.section import Name, Section
from histocover.errors import quoted
from histocover.stack.periods import MOST_PERIODS, YEAR, Period, day_of, month_day

_DAY = r"\s*(?:--)?(\d\d?)-(\d\d?)\s*"
_EXAMPLE = "{wet: 11-01/03-31, dry: 04-01/10-31}"


class CompositeSettings(Section):
    """The `composite` section: how a pixel's dates become one value for each period."""

    method: Literal["first", "median"] = "first"
    """Where scenes overlap, take the `first` clear value, or the `median` of all clear values."""
    periods: Literal["auto"] | int | dict[Name, str] = 1
    """The parts of the year that each get an image: a number of equal parts, `auto`, or named
    seasons such as `{wet: 11-01/03-31}`."""

    @field_validator("periods", mode="before")
    @classmethod
    def _usable_periods(cls, typed: Any) -> Any:
        if isinstance(typed, dict) and 1 <= len(typed) <= MOST_PERIODS:
            return _seasons({str(name): _season(str(name), text) for name, text in typed.items()})
        if typed != "auto" and not (str(typed).isdecimal() and 1 <= int(typed) <= MOST_PERIODS):
            raise ValueError(
                f"should be auto, a number from 1 to {MOST_PERIODS}, or up to that many seasons "
                f"like {_EXAMPLE}"
            )
        return typed

    def seasons(self) -> tuple[Period, ...]:
        """The named seasons in the config's order; none if `periods` is a number or `auto`."""
        named = self.periods if isinstance(self.periods, dict) else {}
        return tuple(Period(name, (text[:5], text[6:])) for name, text in named.items())


def _season(name: str, typed: Any) -> Period:
    if not (name.strip() and name.isprintable() and len(name) <= 40) or re.search("[@,]", name):
        raise ValueError(
            f"{quoted(name)} cannot name a season. Use up to 40 letters, and no @ or comma"
        )
    try:
        first, last = map(day_of_year, str(typed).split("/"))
    except ValueError:
        raise ValueError(
            f"{quoted(typed)} is no season. Write its first and last day as MM-DD, like {_EXAMPLE}"
        ) from None
    if month_day(last) == "02-28":
        last += 1  # The end of February is that of a leap year too.
    return Period(name, (month_day(first), month_day(last)))


def day_of_year(text: str) -> int:
    """From 0, for MM-DD. Raises a ValueError for other text."""
    if not (match := re.fullmatch(_DAY, text)):
        raise ValueError(text)
    month, day = match.groups()
    return day_of(f"{month:0>2}-{day:0>2}")


def _seasons(periods: dict[str, Period]) -> dict[str, str]:
    for day in map(month_day, range(YEAR)):
        names = [name for name, period in periods.items() if period.holds(day)]
        if day != "02-29" and len(names) > 1:
            raise ValueError(f"{names[0]} and {names[1]} both hold {day}. Let them not overlap")
    return {name: "/".join(period.season or ()) for name, period in periods.items()}
