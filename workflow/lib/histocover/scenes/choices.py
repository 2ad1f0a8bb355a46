"""What the user asks of a scene."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Choices:
    bands: Mapping[str, int | str] | Sequence[str] | None = None
    nodata: float | None = None
    hide: tuple[str, ...] = ("cloud", "cirrus", "shadow")
    widen: int = 0
    mask_file: Path | None = None
