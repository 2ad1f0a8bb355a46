"""An entry of the `scenes` list."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from histocover.config.catalogue import Dates, Search, WebAddress, is_search
from histocover.config.match import Destripe
from histocover.config.section import Name, OneOf, Section, UserPath, as_list, path_or_keys
from histocover.errors import quoted, shortened
from histocover.sources.dates import date_in
from histocover.sources.formats.item import is_remote
from histocover.sources.remote.addresses import bare, is_web

if TYPE_CHECKING:
    from histocover.sources.scene import Choices, Scene

MaskClass = Literal["cloud", "cirrus", "shadow", "snow", "water"]

# What some system forbids in a file's name, and the braces of Snakemake's wildcards.
_NOT_IN_FOLDERS = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|{}]|^[. ]|[. ]$')
_LONGEST_FOLDER_NAME = 255
_BAND_NAME = re.compile(r"\w[\w.+-]{0,63}")


def folder_name(map_name: str) -> str:
    """The folder of a map's files."""
    return _NOT_IN_FOLDERS.sub("_", map_name)


def _local(typed: Any) -> Any:
    if isinstance(typed, str) and is_remote(typed):
        raise ValueError(
            f"{shortened(bare(typed), 300)} cannot be fetched. Download it and give its path"
        )
    return typed


class MaskSettings(Section):
    classes: tuple[MaskClass, ...] = ("cloud", "cirrus", "shadow")
    """What the product's quality band masks: any of cloud, cirrus, shadow, snow and water. `[]`
    masks none of them."""
    widen: int = Field(default=0, ge=0, le=500)
    """Grows every mask by this many pixels of the map."""
    path: UserPath | None = None
    """A raster of your own, on any grid. Pixels where it is neither 0 nor nodata are masked."""

    _local_path = field_validator("path", mode="before")(_local)


class SceneOptions(Section):
    """What an entry may say of its scenes, wherever they come from."""

    bands: dict[str, StrictInt | str] | tuple[str, ...] | None = None
    """All bands to use: a list of names, or a name for each band number, description or file."""
    nodata: float | None = Field(default=None, allow_inf_nan=True)
    """A number in the files that means no data, besides any that the files declare."""
    scale: float | None = Field(default=None, gt=0)
    """Reflectance is then the number in the file × `scale` + `offset`, whatever the files say."""
    offset: float | None = None
    """See `scale`. On its own, it replaces only the files' offset."""
    date: str | None = None
    """The scene's day, such as 2024-06-14, where neither its metadata nor its name gives it."""
    map: Name = "region"
    """The name of the map that these scenes belong to. A run makes one map for each name."""
    mask: MaskSettings = Field(default_factory=MaskSettings)
    """Which pixels are left out, besides those that have no data."""
    destripe: Destripe | None = None
    """Removes the stripes that the unequal detectors of a scanner leave."""

    @field_validator("nodata")
    @classmethod
    def _finite(cls, number: float | None) -> float | None:
        # NaN and infinity are always nodata, and JSON cannot hold them.
        return number if number is not None and abs(number) < float("inf") else None

    @field_validator("date", mode="before")
    @classmethod
    def _iso_date(cls, typed: Any) -> str | None:
        if typed is None:
            return None
        if isinstance(typed, datetime.date):
            return typed.isoformat()[:10]
        if (day := date_in(str(typed))) is None:
            raise ValueError(f"{quoted(str(typed))} is no clear date. Write it like 2024-06-14")
        return day

    @field_validator("map", mode="before")
    @classmethod
    def _date_as_text(cls, typed: Any) -> Any:
        return typed.isoformat() if hasattr(typed, "isoformat") else typed

    @field_validator("map")
    @classmethod
    def _map_name(cls, name: str) -> str:
        if not name.strip() or len(name.encode(errors="replace")) > _LONGEST_FOLDER_NAME:
            raise ValueError(f"{quoted(name)} cannot name a folder. Give a short name for the map")
        return name

    @field_validator("bands", mode="before")
    @classmethod
    def _band_names(cls, typed: Any) -> Any:
        if typed is None:
            return None
        if not isinstance(typed, dict | list | tuple) or not typed:
            raise ValueError("should be like [red, nir, swir1] or {red: 3, nir: 4, swir1: 5}")
        if isinstance(typed, dict):
            for name in typed:
                if not isinstance(name, str) or not _BAND_NAME.fullmatch(name):
                    raise ValueError(f"{quoted(name)} cannot name a band. Write it like {{red: 3}}")
        return typed

    def choices(self, known_bands: Sequence[str] = (), known_units: str | None = None) -> "Choices":
        """What the entry asks of its scenes, in the form that `sources` takes.

        A saved model's bands and units settle what can be read in two ways.
        """
        from histocover.sources.scene import Choices

        return Choices(
            bands=self.bands,
            nodata=self.nodata,
            hide=self.mask.classes,
            widen=self.mask.widen,
            mask_file=self.mask.path,
            date=self.date,
            scale=self.scale,
            offset=self.offset,
            known_bands=tuple(known_bands),
            known_units=known_units,
        )


class _Path(Section):
    path: UserPath
    """A file, folder, archive or glob, which may hold several scenes; or an `https://` address."""

    _local_path = field_validator("path", mode="before")(_local)


class _Address(Section):
    path: WebAddress


class SceneEntry(SceneOptions, _Path):
    """An entry of `scenes` that is a path on disk."""

    _bare_path = model_validator(mode="before")(path_or_keys)

    def find(
        self, known_bands: Sequence[str] = (), known_units: str | None = None, **of_run: Any
    ) -> list["Scene"]:
        """The scenes at this path, in order of their files' names.

        `of_run` are further fields of `Choices`, which the rest of the config decides.
        """
        from histocover.sources.find import find_scenes

        return find_scenes(self.path, replace(self.choices(known_bands, known_units), **of_run))


class SceneAddress(SceneOptions, _Address):
    """An entry of `scenes` that is a web address."""

    _bare_path = model_validator(mode="before")(path_or_keys)


class SceneSearch(SceneOptions, Search):
    """An entry of `scenes` that is a search of a STAC catalogue."""

    dates: Dates
    """The days to search a catalogue: `2024`, `2024-03/2024-10` or `2024-03-01/2024-10-31`."""
    max_cloud: float = Field(100, ge=0, le=100)
    """Leaves out the catalogue's scenes that have more cloud than this, in percent."""
    exclude: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """The ids of the catalogue's scenes to leave out."""


def _kind(typed: Any) -> type[Section]:
    if is_search(typed):
        return SceneSearch
    path = typed.get("path") if isinstance(typed, dict) else typed
    return SceneAddress if is_web(path) else SceneEntry


AnyScenes = Annotated[SceneEntry | SceneAddress | SceneSearch, OneOf(_kind)]
