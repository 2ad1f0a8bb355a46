"""A map: the scenes that are composited together, and the tiles that cover them."""

from dataclasses import dataclass

from histocover.raster.blocks import Window


@dataclass(frozen=True)
class Map:
    name: str
    """As the user wrote it."""
    key: str
    """The name in a form that is safe in a path and a wildcard."""
    dates: tuple[str, ...]
    """The days of its scenes as YYYY-MM-DD, in order. Undated scenes add none."""
    window: Window
    tiles: tuple[str, ...]
    """The place of each tile, such as r0_c1."""
