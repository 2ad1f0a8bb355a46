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
    dtype: str
    member: str = ""
    """Its name within `path`, if that is an archive."""
    is_dem: bool = False
    """Whether impossible heights are gaps, and the sea goes on beyond its edge."""
    factor: float = 1
    """From its unit to the layer's."""

    @property
    def name(self) -> Path:
        """Its path, as if an archive were a folder."""
        return self.path / self.member

    @property
    def source(self) -> Path | str:
        return gdal_name(self.path, self.member)


def gdal_name(path: Path, member: str) -> Path | str:
    """What opens a file, or a member of an archive."""
    suffix = path.suffix.lower()
    if member:
        return f"/vsi{'zip' if suffix == '.zip' else 'tar'}/{path}/{member}"
    return f"/vsigzip/{path}" if suffix == ".gz" else path
