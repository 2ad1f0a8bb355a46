"""The `generalize` section."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from histocover.config.reference import CorrectionFile
from histocover.config.section import Name, Section
from histocover.errors import HistocoverError, quoted, shortened, some_of

if TYPE_CHECKING:
    from histocover.methods.generalization.steps import Generalization

LARGEST_MINIMUM = 20_000
LARGEST_ORDER = 25

_SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6}
_AREA = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*(px|pixels?|ha|m2|km2)?")


def _area(typed: Any) -> str:
    text = str(typed).strip().lower().replace("²", "2").replace("^2", "2")
    match = _AREA.fullmatch(text)
    if not match or not math.isfinite(float(match[1])):
        raise ValueError(
            f"{quoted(typed)} is no area. Write it like 10 px, 0.5 ha, 900 m2 or 1 km2"
        )
    if match[2] is None and float(match[1]) % 1:
        raise ValueError(
            f"{shortened(match[1])} has no unit, and pixels are whole. Add ha, m2 or km2"
        )
    return f"{float(match[1]):.12g} {match[2] if match[2] in _SQUARE_METRES else 'px'}"


Area = Annotated[str, BeforeValidator(_area)]


class Generalize(Section):
    min_area: Area = "10 px"
    """The smallest patch to keep, in px, ha, m2 or km2. 0 keeps all patches."""
    class_min_area: dict[Name, Area] = Field({})
    """Other minimums for some classes, by code or name: `{Water: 2 px}`."""
    order: int = Field(3, ge=0, le=LARGEST_ORDER)
    """How far smoothing reaches. With the order n, each pixel takes the vote of a square 2n + 1
    pixels wide. 0 turns smoothing off."""
    weights: Literal["a", "b", "c", "d"] | tuple[tuple[float, ...], ...] = "d"
    """How votes weaken with distance: the paper's function `a`, `b`, `c` or `d`, or your own square
    matrix with an odd side, which then sets the order."""
    class_weights: dict[Name, Annotated[float, Field(ge=0.001, le=1000)]] = Field({})
    """Factors from 0.001 to 1000 on the votes of some classes, by code or name: `{Urban: 1.5}`.
    They act in all steps."""
    connectivity: Literal[4, 8] = 8
    """Whether pixels that meet only at a corner are one patch (8) or two (4)."""
    protect: tuple[Name, ...] = ()
    """Classes whose pixels never change, by code or name. They still vote, so they can grow."""
    edges: Literal["auto", "keep", "smooth"] = "auto"
    """`keep` spares what is plainly different, such as creeks; `smooth` is the paper's method.
    `auto` is `smooth` with a saved model of format 1, and else `keep`."""

    @field_validator("weights", mode="before")
    @classmethod
    def _usable_weights(cls, typed: Any) -> Any:
        if typed in ("a", "b", "c", "d"):
            return typed
        rows = typed if isinstance(typed, list | tuple) else []
        if not rows or any(not isinstance(r, list | tuple) or len(r) != len(rows) for r in rows):
            raise ValueError("should be a, b, c, d, or a square matrix as a list of rows")
        if len(rows) % 2 == 0 or not 3 <= len(rows) <= 2 * LARGEST_ORDER + 1:
            raise ValueError(f"the matrix needs an odd side from 3 to {2 * LARGEST_ORDER + 1}")
        numbers = [weight for row in rows for weight in row]
        usable = all(isinstance(n, int | float) and 0 <= n < math.inf for n in numbers)
        if not usable or not any(numbers):
            raise ValueError("the matrix needs finite numbers that are not negative, and not all 0")
        return typed

    @model_validator(mode="before")
    @classmethod
    def _matrix_sets_order(cls, typed: Any) -> Any:
        if isinstance(typed, dict) and isinstance(typed.get("weights"), list | tuple):
            return {"order": min(len(typed["weights"]) // 2, LARGEST_ORDER), **typed}
        return typed

    @model_validator(mode="after")
    def _order_suits_weights(self) -> Self:
        if not isinstance(self.weights, str) and self.order != (order := len(self.weights) // 2):
            raise ValueError(
                f"order is {self.order}, but the matrix of weights has order {order}. "
                "Leave order out"
            )
        return self

    @property
    def needs_pixel_area(self) -> bool:
        areas = (self.min_area, *self.class_min_area.values())
        return not all(area.endswith("px") for area in areas)

    def settled(self, saved_format: int | None) -> Self:
        """With `edges: auto` decided. A model of format 1 must give the map that it gave."""
        if self.edges != "auto":
            return self
        return self.model_copy(update={"edges": "smooth" if saved_format == 1 else "keep"})

    def minimum(self, pixel_area: float | None) -> int:
        """`min_area` in pixels. `pixel_area` is in m2."""
        return _pixels("min_area", self.min_area, pixel_area)

    def largest_minimum(self, pixel_area: float | None) -> int:
        """The largest minimum area of any class, in pixels. `pixel_area` is in m2."""
        areas = self.class_min_area.values()
        by_class = [_pixels("class_min_area", area, pixel_area) for area in areas]
        return max([self.minimum(pixel_area), *by_class])

    @property
    def class_names(self) -> list[str]:
        """The names and codes of the classes that have settings of their own."""
        return [*self.class_min_area, *self.class_weights, *self.protect]

    def rules(
        self, codes: Mapping[str, int | list[int]], pixel_area: float | None
    ) -> "Generalization":
        """Resolve the settings. `codes` is as `Legend.codes` gives it, and `pixel_area` in m2."""
        # Imported here so that checking a config does not load numba.
        import numpy as np

        from histocover.methods.digital_numbers import CODES
        from histocover.methods.generalization.majority import weight_function, whole_weights
        from histocover.methods.generalization.steps import Generalization

        def code(key: str, name: str) -> list[int]:
            return codes_called(name, codes, f"generalize.{key}")

        minimum = np.full(CODES, self.minimum(pixel_area), np.int64)
        class_weights = np.ones(CODES, np.float32)
        protected = np.zeros(CODES, bool)
        for name, area in self.class_min_area.items():
            minimum[code("class_min_area", name)] = _pixels("class_min_area", area, pixel_area)
        for name, weight in self.class_weights.items():
            class_weights[code("class_weights", name)] = weight
        for name in self.protect:
            protected[code("protect", name)] = True
        if not isinstance(self.weights, str):
            weights = whole_weights(self.weights)
        elif self.order:
            weights = whole_weights(weight_function(self.weights, self.order))
        else:
            weights = None
        return Generalization(minimum, weights, class_weights, protected, self.connectivity)


@dataclass(frozen=True)
class GeneralizeJob:
    section: Generalize
    pixel_area: float | None
    reach: int
    """How many pixels beyond its tile a job may read."""
    corrections: CorrectionFile | None = None


def codes_called(name: str, codes: Mapping[str, int | list[int]], key: str) -> list[int]:
    """Those that a name in this key of the config stands for, whatever its case."""
    from histocover.labels.legend import IF_RENAMED, name_key

    alike = [known for known in codes if name_key(known) == name_key(name)]
    if name not in codes and len(alike) == 1:
        name = alike[0]
    if name not in codes:
        raise HistocoverError(
            f"{key}: the map has no class {quoted(name)}. "
            f"Choose from: {some_of(codes, most=30)}. {IF_RENAMED}"
        )
    called = codes[name]
    return [called] if isinstance(called, int) else called


def _pixels(key: str, area: str, pixel_area: float | None) -> int:
    """The fewest pixels that cover the area."""
    number, unit = area.split()
    pixels = float(number)
    if unit != "px" and pixels:
        if not pixel_area:
            raise HistocoverError(
                f"generalize.{key}: {area} needs a map with a CRS. Give it in pixels, as 10 px."
            )
        # A projection's scale differs a little from 1: nine hectares are still 100 pixels of 30 m.
        pixels *= _SQUARE_METRES[unit] / pixel_area
        pixels = round(pixels) if abs(pixels - round(pixels)) < 0.002 * pixels else pixels
    if pixels > LARGEST_MINIMUM:
        raise HistocoverError(
            f"generalize.{key}: {area} is {pixels:,.0f} pixels, and the limit is "
            f"{LARGEST_MINIMUM:,}. Choose a smaller area or a coarser grid."
        )
    return math.ceil(pixels)
