"""The `texture` section."""

from typing import Literal

from pydantic import Field

from histocover.config.section import Section

LARGEST_WINDOW = 64


class Texture(Section):
    band: str = "auto"
    """The band whose texture is measured; `auto` is swir1, nir, red or the first; `none` is off."""
    window: int = Field(9, ge=2, le=LARGEST_WINDOW)
    """The side N of the window, in pixels."""
    mode: Literal["sliding", "tiled"] = "sliding"
    """A window for each pixel, or windows side by side that each give one value."""
