"""The draft: every decision of the analyst. Places are in pixels of the run's grid."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import shapely

from histocover.errors import HistocoverError, quoted
from histocover.files import digest, plain
from histocover.labels.corrections import Corrections
from histocover.labels.legend import (
    FormerName,
    Legend,
    LegendClass,
    as_code,
    former_code,
    name_key,
    new_class,
)
from histocover.raster.grid import Grid


@dataclass(frozen=True)
class Point:
    """It teaches the class of its name, which may be a former one. In a sample, the name is empty
    until it is labelled."""

    row: int
    column: int
    name: str
    stratum: str = ""
    stratum_pixels: int = 0

    @property
    def place(self) -> tuple[int, int]:
        return self.row, self.column


@dataclass(frozen=True)
class Points:
    map: str = ""
    points: tuple[Point, ...] = ()

    def renamed(self, new_names: Mapping[str, str]) -> "Points":
        points = (
            replace(point, name=new_names.get(point.name, point.name)) for point in self.points
        )
        return replace(self, points=tuple(points))

    def names(self) -> list[str]:
        return list(dict.fromkeys(point.name for point in self.points if point.name))


@dataclass(frozen=True)
class Correction:
    """`source` is its `from`."""

    wkt: str
    name: str
    source: str = ""
    map: str = ""

    @property
    def id(self) -> str:
        return digest(plain(self))


@dataclass(frozen=True)
class Draft:
    """The fields are keys of the journal. Each is saved as the file of the config's key of that
    name, but `former` with the legend."""

    legend: tuple[LegendClass, ...] = ()
    labels: Points = Points()
    corrections: tuple[Correction, ...] = ()
    reference: Points = Points()
    former: tuple[FormerName, ...] = ()

    def content(self, key: str) -> object:
        """What the file of this key of the config holds."""
        return (self.legend, self.former) if key == "legend" else getattr(self, key)

    def find(self, name: str) -> LegendClass | None:
        """The class that has this name now."""
        key = name_key(name)
        return next((entry for entry in self.legend if name_key(entry.name) == key), None)

    def named(self, name: str) -> LegendClass:
        """As `find`, for a class that the page has shown."""
        if not (entry := self.find(name)):
            raise HistocoverError(
                f"There is no class {quoted(name)} now. Another tab may have changed it."
            )
        return entry

    def names_in_use(self) -> list[str]:
        """Those that points, corrections or the sample have."""
        names = self.labels.names() + self.reference.names()
        for correction in self.corrections:
            names += [correction.name, correction.source]
        return list(filter(None, dict.fromkeys(names)))

    def as_legend(self) -> Legend:
        """The user's legend, as a run would read it from the saved file."""
        return Legend((), former=self.former).with_entries(self.legend)

    def as_corrections(self, grid: Grid) -> Corrections:
        """In the map's CRS."""
        shapes = shapely.from_wkt(np.array([drawn.wkt for drawn in self.corrections], object))
        return Corrections(
            None,
            shapely.transform(shapes, lambda xy: np.column_stack(grid.transform @ xy.T)),
            [drawn.name for drawn in self.corrections],
            [drawn.source for drawn in self.corrections],
            [drawn.map for drawn in self.corrections],
        )

    def new_class(self, name: str, code: int | None = None) -> LegendClass:
        """It leaves a nodata class the code that it had."""
        kept_codes = (self.code_before_nodata(entry) for entry in self.legend if not entry.code)
        reserved = [LegendClass(kept, "", "#000000", (), True) for kept in kept_codes if kept]
        return new_class(name, [*self.legend, *reserved], code)

    def code_before_nodata(self, entry: LegendClass) -> int | None:
        """Of several codes, the others are those of classes that were merged into it."""
        legend = self.as_legend()
        for former in sorted(self.former, key=lambda former: -len(former.subclusters)):
            code = as_code(former.name.removeprefix(former_code("")))
            if code and former.name == former_code(code) and legend.heirs(former)[:1] == [entry]:
                return code
        return None

    def with_class(self, old: LegendClass, new: LegendClass) -> "Draft":
        return replace(self, legend=tuple(new if entry is old else entry for entry in self.legend))

    def confirmed(self, names: Iterable[str]) -> "Draft":
        """With a class for each name, none of which is a mere suggestion."""
        draft = self
        for name in names:
            if not (entry := draft.find(name)):
                draft = replace(draft, legend=(*draft.legend, draft.new_class(name)))
            elif entry.suggested:
                draft = draft.with_class(entry, replace(entry, suggested=False))
        return draft

    def renamed(self, old: str, new: str) -> "Draft":
        """With the new name in all that had the old, apart from the legend's classes."""

        def now(name: str) -> str:
            return new if name == old else name

        corrections = (
            replace(drawn, name=now(drawn.name), source=now(drawn.source))
            for drawn in self.corrections
        )
        return replace(
            self,
            labels=self.labels.renamed({old: new}),
            corrections=tuple(corrections),
            reference=self.reference.renamed({old: new}),
            former=tuple(replace(former, heir=now(former.heir)) for former in self.former),
        )

    def pruned(self) -> "Draft":
        """Without the suggested classes that have lost all their pixels."""
        used = [*self.names_in_use(), *(former.heir for former in self.former)]
        kept = (
            entry
            for entry in self.legend
            if entry.has_clusters or not entry.suggested or entry.name in used
        )
        return replace(self, legend=tuple(kept))
