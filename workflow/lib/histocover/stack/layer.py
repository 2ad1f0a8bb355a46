"""A named layer of 16-bit grades, and what a maker of layers must provide."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from histocover.errors import quoted
from histocover.methods.digital_numbers import DigitalNumbers, Encoding
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader


@dataclass(frozen=True)
class Layer:
    name: str
    encoding: Encoding
    kind: Literal["band", "power", "surface"] = "band"
    """A power has a very long tail, so its encoding gives its fourth root. A surface, such as
    height, tells of the place and not of its cover, so it weighs little."""

    def values(self, dn: Any) -> Any:
        values = self.encoding.values(dn)
        return values**4 if self.kind == "power" else values


class Maker(ABC):
    """A frozen dataclass whose fields the model stores. Its rule takes its docstring."""

    is_stored: ClassVar[bool] = True
    """If not, it has no rule or file: its layers are made whenever they are read."""

    @classmethod
    @abstractmethod
    def of(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        """From its part of the config and the names of the bands; None if it is not wanted."""

    @abstractmethod
    def layers(self, bands: Mapping[str, Layer]) -> list[Layer]:
        """Those that it adds to the stack."""

    @abstractmethod
    def make(self, bands: TileReader, window: Window) -> Sequence[DigitalNumbers]:
        """Their grades in a box of a tile. The bands reach MARGIN pixels beyond it."""

    def files(self) -> list[Path]:
        """Those that it reads besides the tile."""
        return []

    def fills(self) -> dict[str, int]:
        """If its layers can have gaps of their own: for each in turn, the grade that fills them."""
        return {}


def no_such(name: str, bands: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(name.lower(), bands, n=1)
    remedy = f"Write {nearest[0]}, or choose" if nearest else "Choose"
    return f"there is no band {quoted(name)} in every scene. {remedy} from {', '.join(bands)}."
