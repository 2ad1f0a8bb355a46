"""Drawing and removing corrections."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field

from histocover.errors import HistocoverError
from histocover.workbench.draft import Correction, Draft
from histocover.workbench.edits.base import FURTHEST, BaseEdit, Context, Edited, editable

_MOST_CORNERS = 2000
Coordinate = Annotated[float, Field(ge=-FURTHEST, le=FURTHEST)]


class Correct(BaseEdit):
    do: Literal["correct"]
    map: str
    corners: Annotated[
        list[tuple[Coordinate, Coordinate]], Field(min_length=3, max_length=_MOST_CORNERS)
    ]
    """Columns and rows."""
    name: str
    source: str = ""

    def apply(self, draft: Draft, context: Context) -> Edited:
        # A corner on the quarter of a pixel survives the trip through the map's coordinates.
        drawn = shapely.Polygon(np.round(np.array(self.corners) * 4) / 4)
        shape = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
        if not shape.area:
            raise HistocoverError("These corners enclose nothing. Draw the outline again.")
        name = editable(draft, self.name).name
        source = self.source and draft.named(self.source).name
        map_name = context.run.tiles(self.map).name if len(context.run.maps) > 1 else ""
        corrections = (*draft.corrections, Correction(shape.wkt, name, source, map_name))
        return replace(draft, corrections=corrections), f"correct to {name}"


class Uncorrect(BaseEdit):
    do: Literal["uncorrect"]
    id: str

    def apply(self, draft: Draft, context: Context) -> Edited:
        corrections = tuple(drawn for drawn in draft.corrections if drawn.id != self.id)
        return replace(draft, corrections=corrections).pruned(), "remove a correction"
