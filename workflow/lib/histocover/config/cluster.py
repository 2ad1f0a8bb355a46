"""The `cluster` section."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from histocover.config.section import MethodSection
from histocover.errors import quoted
from histocover.labels.legend import MOST_CLASSES
from histocover.methods.cell_groups import CELL_GROUPS
from histocover.model.model import Context

_MOST_CORNERS = 1000

Corners = Annotated[tuple[tuple[float, float], ...], Field(min_length=3, max_length=_MOST_CORNERS)]

if TYPE_CHECKING:
    Method = str
else:
    Method = Literal["mixture", *CELL_GROUPS, "polygons"]


class Cluster(MethodSection):
    """The `cluster` section: the 3D histogram's axes, and how its cells become clusters."""

    method: Method = "mixture"
    """How the histogram's cells become clusters: `mixture`, `peaks`, `components` or `polygons`."""
    axes: Literal["auto"] | tuple[str, ...] = "auto"
    """The histogram's axes. Give up to three of: a band, `texture`, `ndvi`, `ndwi`, `ndbi`, `nbr`
    or `nd(BAND,BAND)`."""
    p: Literal["auto"] | int = "auto"
    """P, the fewest pixels that a cell of the histogram needs to shape the clusters. `auto` is
    Kudoh and Noguchi's rule."""
    classes: int = Field(16, ge=2, le=MOST_CLASSES)
    """The number of clusters to find. `peaks` and `components` may find fewer."""
    seed: int = Field(0, ge=0, lt=2**32)
    """For `mixture`: another number gives another start, and so somewhat different clusters."""
    out_of_range: Literal["nearest", "unclassified"] = "nearest"
    """What becomes of the pixels in cells below P. With `nearest` they join the most likely
    cluster, and with `unclassified` they get the code 254."""
    polygons: dict[str, Corners] = Field({}, max_length=MOST_CLASSES)
    """For `polygons`: each class's corners in the axes' values, as `{Name: [[x, y], ...]}`."""

    @field_validator("p", mode="before")
    @classmethod
    def _auto_or_count(cls, typed: Any) -> Any:
        if typed != "auto" and not (str(typed).isdecimal() and 1 <= int(typed) <= 10**9):
            raise ValueError(f"should be auto or a whole number from 1, not {quoted(typed)}")
        return typed

    @field_validator("axes", mode="before")
    @classmethod
    def _up_to_three(cls, typed: Any) -> Any:
        if typed == "auto":
            return typed
        names = _rejoined([str(name) for name in typed]) if isinstance(typed, list | tuple) else []
        if not 1 <= len(names) <= 3 or len(set(names)) < len(names):
            raise ValueError("should be auto, or up to three different axes like [red, nir, swir1]")
        return names

    @model_validator(mode="after")
    def _polygons_have_a_plane(self) -> Self:
        if self.method == "polygons" and not self.polygons:
            raise ValueError("method polygons needs polygons: {Name: [[x, y], [x, y], [x, y]]}")
        if any(not name.strip() for name in self.polygons):
            raise ValueError("a polygon has no name. Give it that of its class")
        return self

    def unusable(self) -> dict[str, str]:
        unused = {
            "mixture": ("polygons",),
            **dict.fromkeys(CELL_GROUPS, ("polygons", "seed")),
            "polygons": ("classes", "seed", "out_of_range"),
        }[self.method]
        reason = f"has no effect with method {self.method}. Leave it out or change the method"
        return dict.fromkeys(unused, reason)


@dataclass(frozen=True)
class ClusterJob:
    """The settings of the rule `cluster`. The model that it writes records `context`."""

    section: Cluster
    context: Context


def _rejoined(names: list[str]) -> list[str]:
    """In a YAML list, an unquoted nd(a,b) falls apart at its comma."""
    joined: list[str] = []
    for name in names:
        if joined and joined[-1].startswith("nd(") and not joined[-1].endswith(")"):
            joined[-1] += f",{name}"
        else:
            joined.append(name)
    return joined
