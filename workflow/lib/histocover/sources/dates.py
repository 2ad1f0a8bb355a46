"""The day on which a scene was taken, from its metadata or its name."""

import calendar
import math
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_SHORT_MONTHS = [month[:3] for month in _MONTHS]
_PARTS = {
    "Y": r"(?P<year>19[3-9]\d|20[0-6]\d)",
    "M": r"(?P<month>[01]\d)",
    "D": r"(?P<day>[0-3]\d)",
    "m": r"(?P<month>[01]?\d)",
    "d": r"(?P<day>[0-3]?\d)",
    "J": r"(?P<yday>[0-3]\d\d)",
    "N": f"(?<![a-z])(?P<month>{'|'.join([*_MONTHS, 'sept', *_SHORT_MONTHS])})(?![a-z])",
    "_": r"[-_.:/, ]{1,2}",
}
_DAY_OR_MONTH_FIRST = r"(?P<one>[0-3]\d)(?P<gap>[-_./])(?P<other>[0-3]\d)(?P=gap){Y}"
_UNPADDED = r"(?<![a-z\d])(?P<one>[0-3]?\d)(?P<gap>[-_./])(?P<other>[0-3]?\d)(?P=gap){Y}"
_EITHER_FIRST = (
    re.compile(_DAY_OR_MONTH_FIRST.format_map(_PARTS)),
    re.compile(_UNPADDED.format_map(_PARTS), re.I),
)
_YEAR_AND_NUMBER = re.compile(
    r"(?<!\d){Y}[-_. ](?P<number>\d\d?\d?)(?![-_.]?\d)".format_map(_PARTS)
)
# The surest first. A month alone stands for its first day.
_SPELLINGS = tuple(
    re.compile(rf"(?<!\d){spelling.format_map(_PARTS)}(?!\d)", re.IGNORECASE)
    for spelling in (
        r"{Y}(?P<gap>[-_.:/ ]?){M}(?P=gap){D}(\d\d\d\d(\d\d)?)?",
        r"(?<=L[COTEM])\d\d\d\d\d\d\d{Y}{J}(?=[A-Z])",
        r"(?<![a-z]){d}(?:{_})?{N}(?:{_})?{Y}",
        r"{N}(?:{_})?{d}{_}{Y}",
        r"{Y}(?:{_})?{N}(?:{_})?{d}",
        r"{Y}(?P<gap>[-_./]){m}(?P=gap){d}",
        _DAY_OR_MONTH_FIRST,
        r"(?<=doy){Y}{J}\d\d\d\d\d\d",  # AppEEARS adds the time of day.
        r"{Y}[-_.]?(?:doy|d)?[-_]?{J}",
        r"{Y}[-_.]?(?:doy|day)[-_]?(?P<yday>\d\d?\d?)",
        r"(?<=doy)[-_]?{Y}[-_](?P<yday>\d\d?)",
        r"{N}(?:{_})?{Y}",
        r"{Y}(?:{_})?{N}",
        r"{Y}[-_]{M}",
        r"{Y}[-_.]?(?:month|m)[-_]?{m}",
        _UNPADDED,
    )
)
# Not among them are TIFFTAG_DATETIME, which says when the file was written, and MODIS's
# RANGEBEGINNINGDATE, which may lie a week before the day that the product shows.
_TAGS = (
    r"(date_?)?acquired|acquisition_?(date_?time|date|time)|sensing_?(time|date|start)",
    r"(product_|scene_)?start_?(date_?time|date|time)|time_coverage_start|(system:?_?)?time_start",
    r"date_?time|date|time",
)
_SECONDS_IN = {"day": 86400.0, "hour": 3600, "minute": 60, "second": 1}
_SECONDS_IN |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}
_SINCE = re.compile(
    rf"({'|'.join(_SECONDS_IN)})s? since (\d+)-(\d+)-(\d+)(?:[T ](\d+):(\d+)(?::(\d+))?)?", re.I
)


def date_in(name: str) -> str | None:
    """The first date that a name spells, as YYYY-MM-DD.

    03-04-2021 gives none, since it may be March or April.
    """
    for spelling in _SPELLINGS:
        for match in spelling.finditer(name):
            try:
                return _date(match.groupdict()).isoformat()
            except ValueError:
                if "one" in spelling.groupindex:
                    return None
    return None


def unclear_date(name: str) -> str | None:
    """A date whose day and month cannot be told apart, as it is spelt."""
    match = _either_first(name)
    return match[0] if match else None


def _either_first(name: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.search(name) for spelling in _EITHER_FIRST)), None)


def dates_of_series(names: Sequence[str], is_whole: bool) -> list[str]:
    """The date of each name, or none at all. One name may show how the others are to be read.

    Beside 14.7.2021, 5.7.2021 is in July. 2021_7 is July beside 2021_12, and 7 January beside
    2021_199. `is_whole` says that each name is a whole image's, so that 7 is no band's number.
    """
    days = [day for day in map(date_in, names) if day]
    if len(days) == len(names):
        return days
    try:
        if len(matches := list(filter(None, map(_either_first, names)))) == len(names):
            return [day.isoformat() for day in _in_one_order(matches)]
        if len(matches := list(filter(None, map(_YEAR_AND_NUMBER.search, names)))) == len(names):
            return [day.isoformat() for day in _months_or_days(matches, is_whole)]
    except ValueError:
        pass
    return []


def _in_one_order(matches: list[re.Match[str]]) -> list[date]:
    for day, month in (("one", "other"), ("other", "one")):
        if any(int(match[day]) > 12 for match in matches):
            return [date(*map(int, match.group("year", month, day))) for match in matches]
    return []


def _months_or_days(matches: list[re.Match[str]], is_whole: bool) -> list[date]:
    numbers = sorted({int(match["number"]) for match in matches})
    is_count = numbers[-1] - numbers[0] < len(numbers)
    if len({match[0] for match in matches}) < 2:
        return []
    if numbers[-1] <= 12 and (is_whole or (is_count and numbers[-1] >= 10)):
        part = "month"
    # Weeks and dekads are counted one by one, and GRASS numbers bands 10, 20 and so on.
    elif numbers[-1] > 99 or (is_whole and (numbers[-1] > 53 or _has_steps(numbers))):
        part = "yday"
    else:
        return []
    return [_date({"year": match["year"], part: match["number"]}) for match in matches]


def _has_steps(numbers: list[int]) -> bool:
    """Whether days lie as far apart as a satellite's visits, or its composites."""
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(steps) > 1 and math.gcd(*steps) >= 5


def _date(parts: dict[str, str]) -> date:
    year = int(parts["year"])
    if "yday" in parts:
        if not 1 <= int(parts["yday"]) <= 365 + calendar.isleap(year):
            raise ValueError("no such day")
        return date(year, 1, 1) + timedelta(int(parts["yday"]) - 1)
    if "one" in parts:
        low, high = sorted((int(parts["one"]), int(parts["other"])))
        if low != high <= 12:
            raise ValueError("either may be the month")
        return date(year, low, high)
    month = parts["month"].lower()
    number = int(month) if month.isdigit() else _SHORT_MONTHS.index(month[:3]) + 1
    return date(year, number, int(parts.get("day", 1)))


def iso_day(stamp: str | None) -> str | None:
    """The day of an ISO date and time, unless that is damaged."""
    try:
        return date.fromisoformat((stamp or "")[:10]).isoformat()
    except ValueError:
        return None


def date_of_folder(folder: Path) -> str | None:
    """Only a folder that is named by a date alone, or nested as year/month/day, counts."""
    nested = re.search(r"/(\d{4}/\d\d?/\d\d?)(/\d)?$", folder.as_posix())
    name = nested[1] if nested else folder.name
    return date_in(name) if any(spelling.fullmatch(name) for spelling in _SPELLINGS) else None


def date_in_tags(tags: Mapping[str, str]) -> str | None:
    plain = {key.removeprefix("NC_GLOBAL#").replace(" ", "_"): text for key, text in tags.items()}
    for pattern in _TAGS:
        for key, text in plain.items():
            if not re.fullmatch(pattern, key, re.IGNORECASE):
                continue
            if "time_start" in key and re.fullmatch(r"\d{11,13}", text):
                # Earth Engine counts milliseconds.
                return datetime.fromtimestamp(int(text) / 1000, UTC).date().isoformat()
            if day := date_in(text):
                return day
    return None


def moment(number: float, units: str, calendar_name: str = "standard") -> str | None:
    """A value on a CF time axis, such as 3 "days since 2021-01-01", as ISO date and time."""
    match = _SINCE.match(units.strip())
    if not match or calendar_name.lower() not in ("standard", "gregorian", "proleptic_gregorian"):
        return None
    try:
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[1:])
        passed = timedelta(seconds=round(number * _SECONDS_IN[match[1].lower()]))
        return (datetime(year, month, day, hour, minute, second) + passed).isoformat()
    except (ValueError, OverflowError):
        return None
