"""What the plan knows of a file of a continuous raster. Stages import this without GDAL."""

from dataclasses import dataclass
from pathlib import Path

from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


@dataclass(frozen=True)
class CovariateFile:
    """One band of one file, which has `window` as its extent on its own `grid`."""

    path: Path
    companions: tuple[Path, ...]
    """The other files that GDAL reads for it, such as a world file or the sources of a VRT."""
    band: int
    unit: str
    grid: Grid
    window: Window
    factor: float = 1
    """From its unit to the layer's."""
