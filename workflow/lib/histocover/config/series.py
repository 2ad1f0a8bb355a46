"""The `years` and `change` sections."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, field_validator

from histocover.config.composite import day_of_year
from histocover.config.generalize import GeneralizeJob, codes_called
from histocover.config.section import Name, Section
from histocover.errors import quoted
from histocover.stack.periods import month_day

if TYPE_CHECKING:
    from histocover.methods.updating.patches import PatchRules

MOST_FORBIDDEN = 1000


class Years(Section):
    """The `years` section: which scenes make one year's map."""

    start: str = "01-01"
    """The first day of each year, as MM-DD. A map is named by the year in which it starts."""

    @field_validator("start", mode="before")
    @classmethod
    def _month_and_day(cls, typed: Any) -> str:
        try:
            return month_day(day_of_year(str(typed)))
        except ValueError:
            raise ValueError(
                f"{quoted(str(typed))} is no day of the year. Write it as MM-DD, like 09-01"
            ) from None

    def of(self, date: str) -> str:
        """The name of the year that holds a day, given as YYYY-MM-DD."""
        return str(int(date[:4]) - (date[5:10] < self.start))


class Move(Section):
    """A change from one class to another."""

    before: Name = Field(alias="from")
    """The earlier class, by its name or code."""
    after: Name = Field(alias="to")
    """The later class."""


class Change(Section):
    """The `change` section: how maps of the same ground are made to agree."""

    consistent: Literal["auto"] | bool = "auto"
    """Whether each map follows its neighbour in time. `false` maps each alone, and their areas then
    cannot be compared. `auto` is false only with a saved model of format 1 or 2."""
    baseline: Name | None = None
    """The map that the clusters are fitted to and that the others follow. By default it is the one
    with most labels, or else the first."""
    sensitivity: float = Field(1, ge=0.1, le=10)
    """A higher number finds more change, and more that is false."""
    forbid: tuple[Move, ...] = Field((), max_length=MOST_FORBIDDEN)
    """Changes that cannot happen from one map to the next, as in `[{from: Town, to: Forest}]`."""

    @property
    def class_names(self) -> list[str]:
        """The names and codes of the classes that `forbid` has."""
        return [name for move in self.forbid for name in (move.before, move.after)]

    def is_consistent(self, model_format: int | None) -> bool:
        """A model of format 1 or 2 must give the maps that it gave, which were made alone."""
        return model_format not in (1, 2) if self.consistent == "auto" else self.consistent


@dataclass(frozen=True)
class Role:
    """What a map that follows another must know of its place in the series."""

    name: str
    runs_backwards: bool
    """Whether it is earlier than the map that it follows."""


@dataclass(frozen=True)
class FollowJob:
    """The settings of the rule `follow`."""

    generalizing: GeneralizeJob
    change: Change
    rasters: tuple[str, ...]
    """The optional layers to keep."""
    tile_side: int

    def patch_rules(self, codes: Mapping[str, list[int]], runs_backwards: bool) -> "PatchRules":
        """Resolve the settings. `codes` is as `Legend.codes` gives it."""
        import numpy as np

        from histocover.methods.digital_numbers import CODES
        from histocover.methods.updating.patches import PatchRules

        forbidden = np.zeros((CODES, CODES), bool)
        for move in self.change.forbid:
            ends = (
                codes_called(name, codes, "change.forbid") for name in (move.before, move.after)
            )
            forbidden[np.ix_(*ends)] = True
        section, pixel_area = self.generalizing.section, self.generalizing.pixel_area
        rules = section.rules(codes, pixel_area)
        smallest = section.minimum(pixel_area)
        return PatchRules(rules, smallest, forbidden.T if runs_backwards else forbidden)


@dataclass(frozen=True)
class HistoryJob:
    """The key, the name and the year of each map of a series, in the order of time."""

    keys: list[str]
    names: list[str]
    years: list[int]
