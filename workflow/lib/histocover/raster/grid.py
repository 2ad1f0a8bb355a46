"""The lattice of pixels that a run or a raster lies on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from affine import Affine
from pydantic import PlainSerializer, PlainValidator

from histocover.raster.blocks import Window

# Coordinates this close to a pixel edge, in pixels, are on it.
ON_EDGE = 1e-6


@dataclass(frozen=True)
class Grid:
    """An endless lattice with pixel (0, 0) at the origin of the transform."""

    crs: str | None
    """WKT, or None for an image that has no place on the Earth."""
    transform: Annotated[
        Affine,
        PlainValidator(lambda numbers: Affine(*numbers[:6])),
        PlainSerializer(lambda transform: list(transform)[:6]),
    ]

    def transform_of(self, window: Window) -> Affine:
        """The transform of an array or file that covers this window."""
        return self.transform @ Affine.translation(window.left, window.top)


def window_around(columns: Sequence[float], rows: Sequence[float]) -> Window:
    """The smallest window that holds these places, which are in fractional pixels."""
    return Window(
        math.floor(min(rows) + ON_EDGE),
        math.floor(min(columns) + ON_EDGE),
        math.ceil(max(rows) - ON_EDGE),
        math.ceil(max(columns) - ON_EDGE),
    )
