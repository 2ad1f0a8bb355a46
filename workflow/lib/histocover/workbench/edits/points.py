"""Edits of points: those that teach, and those of the sample."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from histocover.errors import HistocoverError, quoted
from histocover.labels.drawn_sample import draw_points
from histocover.raster.blocks import Window
from histocover.workbench.draft import Draft, Point, Points
from histocover.workbench.edits.base import BaseEdit, Context, Edited, Place, editable


class Teach(BaseEdit):
    """Without a name, the point is removed."""

    do: Literal["teach"]
    map: str
    row: Place
    column: Place
    name: str | None

    def apply(self, draft: Draft, context: Context) -> Edited:
        labelled = draft.labels.map if draft.labels.points else ""
        if labelled not in ("", self.map):
            raise HistocoverError(
                f"Points set here must lie on one map. Go to {quoted(labelled)} for more."
            )
        place = self.row, self.column
        points = [point for point in draft.labels.points if point.place != place]
        if self.name is None:
            return replace(draft, labels=_on(self.map, points)), "remove a point"
        context.project.check_labels_allowed()
        pixel = Window(self.row, self.column, self.row + 1, self.column + 1)
        if not context.run.tiles(self.map).clusters.first(pixel).any():
            raise HistocoverError("There is no imagery at that place. Click inside the map.")
        name = editable(draft, self.name).name
        labels = _on(self.map, [*points, Point(self.row, self.column, name)])
        return replace(draft.confirmed([name]), labels=labels), f"teach {name}"


class DrawSample(BaseEdit):
    do: Literal["draw_sample"]
    map: str
    per_class: Annotated[int, Field(ge=2, le=500)]

    def apply(self, draft: Draft, context: Context) -> Edited:
        context.project.check_sample_allowed()
        if draft.reference.points:
            raise HistocoverError("There is a sample already. Discard it to draw another.")
        tiles = context.run.tiles(self.map)
        drawn = draw_points(tiles.landcover, self.per_class, seed=0)[1].tolist()
        top, left = tiles.window[:2]
        points = [
            Point(top + row, left + column, "", str(code), pixels)
            for row, column, code, pixels in drawn
        ]
        return replace(draft, reference=_on(self.map, points)), "draw a sample"


class Answer(BaseEdit):
    do: Literal["answer"]
    row: Place
    column: Place
    name: str

    def apply(self, draft: Draft, context: Context) -> Edited:
        name, place = self.name and draft.named(self.name).name, (self.row, self.column)
        points = draft.reference.points
        if place not in [point.place for point in points]:
            raise HistocoverError(
                "The sample has no such point now. Another tab may have changed it."
            )
        labelled = [
            replace(point, name=name) if point.place == place else point for point in points
        ]
        return replace(draft, reference=_on(draft.reference.map, labelled)), "label a sample point"


class Clear(BaseEdit):
    do: Literal["clear"]
    what: Literal["labels", "reference"]

    def apply(self, draft: Draft, context: Context) -> Edited:
        if self.what == "labels":
            return replace(draft, labels=Points()), "remove all points"
        return replace(draft, reference=Points()), "discard the sample"


def _on(map_name: str, points: list[Point]) -> Points:
    return Points(map_name, tuple(points)) if points else Points()
