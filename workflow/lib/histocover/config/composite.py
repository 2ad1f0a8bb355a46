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
        named = self.periods if isinstance(self.periods, dict) else {}
        return tuple(Period(name, (text[:5], text[6:])) for name, text in named.items())


def _season(name: str, typed: Any) -> Period:
    if not (name.strip() and name.isprintable() and len(name) <= 40) or re.search("[@,]", name):
        raise ValueError(
            f"{quoted(name)} cannot name a season. Use up to 40 letters, and no @ or comma"
        )
    try:
        numbers = re.fullmatch(f"{_DAY}/{_DAY}", str(typed)).groups()  # type: ignore[union-attr]
        first, last = (day_of("{:0>2}-{:0>2}".format(*numbers[n : n + 2])) for n in (0, 2))
    except (AttributeError, ValueError):
        raise ValueError(
            f"{quoted(typed)} is no season. Write its first and last day as MM-DD, like {_EXAMPLE}"
        ) from None
    # The end of February is that of a leap year too.
    return Period(name, (month_day(first), month_day(last + (month_day(last) == "02-28"))))


def _seasons(periods: dict[str, Period]) -> dict[str, str]:
    for day in map(month_day, range(YEAR)):
        if day != "02-29" and (both := [n for n, p in periods.items() if p.holds(day)])[1:]:
            raise ValueError(f"{both[0]} and {both[1]} both hold {day}. Let them not overlap")
    return {name: "/".join(period.season or ()) for name, period in periods.items()}
