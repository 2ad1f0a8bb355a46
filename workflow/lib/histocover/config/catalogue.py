"""The keys of a search of a STAC catalogue, and the `fetch` section."""

import calendar
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, field_validator

from histocover.config.section import Section, UserPath
from histocover.errors import quoted, shortened
from histocover.sources.remote.addresses import SERVICES, bare, is_web

_DAY = re.compile(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?")


def _days(typed: Any) -> str:
    """As FIRST/LAST. A year or a month stands for all its days."""
    try:
        ends = [_first_and_last(end.strip()) for end in str(typed).split("/", 1)]
    except ValueError:
        raise ValueError(
            f"{quoted(str(typed))} gives no clear dates. Write them like 2024, 2024-03/2024-10 or "
            "2024-03-01/2024-10-31"
        ) from None
    first, last = ends[0][0], ends[-1][1]
    if last < first:
        raise ValueError(f"{shortened(typed)} ends before it starts. Give the first day first")
    return f"{first}/{last}"


def _first_and_last(text: str) -> tuple[date, date]:
    if not (match := _DAY.fullmatch(text)):
        raise ValueError(text)
    year, month, day = match.groups()
    first = date(int(year), int(month or 1), int(day or 1))
    last_month = int(month or 12)
    last_day = int(day or calendar.monthrange(first.year, last_month)[1])
    return first, date(first.year, last_month, last_day)


def _web(typed: str) -> str:
    if not (is_web(typed) and typed.isprintable()):
        raise ValueError("is no whole address. Write it like https://example.org/scene.tif")
    return typed


Dates = Annotated[str, BeforeValidator(_days)]
WebAddress = Annotated[str, AfterValidator(_web), PlainSerializer(bare)]
"""It is written out without its token."""


class Search(Section):
    """The keys that every search has, whether for scenes, a DEM or labels."""

    catalogue: Annotated[str, PlainSerializer(bare)]
    """`earth-search`, `planetary-computer`, or the address of any STAC API."""
    collection: str = Field(min_length=1, max_length=200)
    """The id of a collection in that catalogue, such as `sentinel-2-l2a`."""
    requester_pays: bool = False
    """Allows images on S3 that AWS bills you for reading."""

    @field_validator("catalogue")
    @classmethod
    def _name_or_address(cls, typed: str) -> str:
        name = re.sub(r"[ _]", "-", typed.strip().lower())
        if name not in SERVICES and not is_web(typed.strip()):
            raise ValueError(f"should be {', '.join(SERVICES)}, or an address that starts https://")
        return name if name in SERVICES else typed.strip()


class RasterSearch(Search):
    """A search for the tiles of one finished map, such as a DEM or a land-cover map."""

    dates: Dates | None = None
    """Which edition of the catalogue's map to use, such as `2020`. The default is the newest."""
    asset: str | None = None
    """The key of the items' image, where it is neither `data`, `map` nor their only one."""


def is_search(typed: Any) -> bool:
    """Whether an entry, as typed, is a search and not a path.

    Either key will do, so that the other is reported if it is missing or misspelt.
    """
    keys = typed.keys() if isinstance(typed, dict) else set()
    return isinstance(typed, Search) or bool(keys & {"catalogue", "collection"})


class Fetch(Section):
    folder: UserPath = Field(Path("fetched"), validate_default=True)
    """Where the fetched parts of images are kept. Projects may share it."""
    searches: UserPath = Field(Path("searches"), validate_default=True)
    """Where the result of each search is pinned."""
    connections: int = Field(16, ge=1, le=64)
    """How many requests are under way at a time."""
