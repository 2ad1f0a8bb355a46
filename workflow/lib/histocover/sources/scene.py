"""What is known of a scene without reading its pixels, and what the user asks of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from histocover.errors import HistocoverError
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

MOST_BANDS = 32


@dataclass(frozen=True)
class Band:
    """Where one band of a scene is stored, and how its numbers become values."""

    name: str
    """A common name such as red, else the file's own description, else band1, band2, ..."""
    source: str
    """The name that GDAL opens."""
    index: int
    """The band's number in the source, from 1."""
    dtype: str
    scale: float = 1.0
    offset: float = 0.0
    """value = stored * scale + offset"""
    fill: tuple[float, ...] = ()
    """Stored numbers that are nodata although the file does not say so."""
    tag: float | None = None
    """The file's own nodata. It is noted, because an edit to it may touch only a side file."""
    palette: tuple[int, ...] = ()
    """Where stored numbers are indices into a palette: the number that each stands for."""


@dataclass(frozen=True)
class Mask:
    """A raster that says which pixels to leave out."""

    source: str
    index: int
    scheme: str
    """How its numbers are coded: a key of masks.quality.SCHEMES."""
    hide: tuple[str, ...] = ()
    """The scheme's classes that are left out. Its fill always is."""
    widen: int = 0
    """In pixels of the run's grid."""
    scale: float = 1.0
    offset: float = 0.0
    """stored = code * scale + offset, where the codes were rescaled along with the bands."""


@dataclass(frozen=True)
class Scene:
    """One acquisition: its bands, masks and place. It holds no pixels and no open file."""

    name: str
    bands: tuple[Band, ...]
    grid: Grid
    window: Window
    """The scene's own pixels on its grid."""
    files: tuple[str, ...]
    """Every file on disk that the pixels, masks and metadata come from."""
    units: str = "stored"
    """What values mean: reflectance, radiance, or stored where that is not known."""
    sensor: str | None = None
    date: str | None = None
    """The day on which it was taken, as YYYY-MM-DD."""
    notes: tuple[str, ...] = ()
    """What had to be assumed, as sentences for the user."""
    masks: tuple[Mask, ...] = ()
    cloud_cover: float | None = None
    """The provider's figure for the whole product, in percent."""
    left_out: tuple[str, ...] = ()
    """The bands that it has besides, other than those that mask."""

    @property
    def band_names(self) -> list[str]:
        return [band.name for band in self.bands]


@dataclass(frozen=True)
class Choices:
    """What an entry of the config asks of its scenes."""

    bands: Mapping[str, int | str] | Sequence[str] | None = None
    nodata: float | None = None
    hide: tuple[str, ...] = ("cloud", "cirrus", "shadow")
    widen: int = 0
    mask_file: Path | None = None
    date: str | None = None
    """For scenes whose metadata and names give none."""
    scale: float | None = None
    offset: float | None = None
    """reflectance = stored * scale + offset, in place of what the files say."""
    known_bands: tuple[str, ...] = ()
    known_units: str | None = None
    """Those of a saved model, which the scene keeps to where it can be read in two ways."""
    combines_dates: bool = True
    """Whether the run makes a composite or a map a year. If not, it uses one date of a place."""
    other_inputs: tuple[tuple[str, Path], ...] = ()
    """The files, folders and globs that the config names for other ends, each with its key."""
    as_in_format_2: bool = False
    """Whether the saved model is of format 1 or 2, and so must be given what those were given."""


def shared_bands(scenes: Sequence[Scene]) -> list[str]:
    """The names of the bands that all scenes have, in the first's order. Refuses if none."""
    shared = scenes[0].band_names
    for scene in scenes[1:]:
        if not set(scene.band_names) & set(shared):
            raise HistocoverError(
                f"Scene {scene.name} ({', '.join(scene.band_names)}) has no band in common with "
                f"the scenes before it, such as {scenes[0].name} ({', '.join(shared)}). Give only "
                "scenes that belong together, or name their bands alike with `bands` in the config."
            )
        shared = [name for name in shared if name in scene.band_names]
    return shared
