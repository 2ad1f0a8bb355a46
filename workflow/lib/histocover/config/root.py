"""The whole config, and its smallest sections."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from histocover.config.catalogue import Fetch, RasterSearch
from histocover.config.cluster import Cluster
from histocover.config.composite import CompositeSettings
from histocover.config.features import Features
from histocover.config.generalize import Generalize
from histocover.config.grid import GridSettings
from histocover.config.match import Normalize
from histocover.config.quantize import Quantize
from histocover.config.reference import AnyLabels, CorrectionFile, Labels, Reference
from histocover.config.scenes import AnyScenes, SceneEntry, SceneSearch
from histocover.config.section import Name, Section, UserPath, as_list
from histocover.config.series import Change, Years
from histocover.raster.tiles import MARGIN


class Texture(Section):
    """The `texture` section: the band and window of the mean power spectrum."""

    band: str = "auto"
    """The band whose texture is measured. `auto` takes swir1, nir or red, or else the first band.
    `none` turns texture off."""
    window: int = Field(9, ge=2, le=MARGIN)
    """The side of the window in pixels. The paper has 4, but 9 gives better clusters."""
    mode: Literal["sliding", "tiled"] = "sliding"
    """`sliding` gives each pixel its own window. `tiled` puts the windows side by side, and the
    pixels of each share one value."""


class Publish(Section):
    polygons: bool = False
    """Also write `landcover.gpkg`, the map as polygons."""
    composite: bool = False
    """Also write `composite.tif`: the bands of each period, and the count of clear dates."""
    confidence: bool = False
    """Also write `confidence.tif`: how sure each pixel's cluster or taught class is, 1 to 100."""
    out_of_range: bool = False
    """Also write `out_of_range.tif`: 2 where a pixel's cell holds fewer than P pixels, else 1."""


MOST_SCENES = 20_000
MOST_LABEL_FILES = 20
LONGEST_TITLE = 200


class Config(Section):
    """A whole config, checked, and with its paths taken from the config's folder."""

    title: Name | None = Field(None, max_length=LONGEST_TITLE)
    """The heading of the report and of the printed map."""
    scenes: tuple[AnyScenes, ...] = Field(max_length=MOST_SCENES)
    """The satellite images to map. Each entry is a path, or has the keys below."""
    years: Years | None = None
    """`true` makes a map for each year of the scenes that name no `map`. For years that begin on
    another day than 1 January, give the key below."""
    output: UserPath = Field(Path("results"), validate_default=True)
    """The folder for the results."""
    grid: GridSettings = Field(default_factory=GridSettings)
    """The map's coordinate reference system (CRS), pixel size and extent."""
    model: UserPath | None = None
    """The `model.json` of an earlier run. The run then applies its clusters and finds no new
    ones."""
    composite: CompositeSettings = Field(default_factory=CompositeSettings)
    """How scenes of the same ground are combined, into one image or one for each season."""
    normalize: Normalize = Field(default_factory=Normalize)
    """Adjusts the values of each scene to those of one target scene, so that edges do not show."""
    quantize: Quantize = Field(default_factory=Quantize)
    """How each band is reduced to a few levels before its pixels are counted."""
    texture: Texture = Field(default_factory=Texture)
    """How texture is measured, which is how much a band varies in a small window."""
    features: Features = Field(default_factory=Features)
    """Terrain and other rasters that the map uses besides the scenes."""
    cluster: Cluster = Field(default_factory=Cluster)
    """How pixels that look alike are grouped into clusters."""
    labels: tuple[AnyLabels, ...] = ()
    """Places whose class you know, or an older map. They teach the map its classes. Give a path,
    the keys below, or a list of such entries."""
    legend: UserPath | None = None
    """A CSV file that names, merges and colours the clusters and their parts."""
    corrections: CorrectionFile | None = None
    """Polygons that overrule the map's classes. Give a path, or the keys below."""
    reference: Reference | None = None
    """Places whose class you know, with which the map's accuracy is assessed."""
    generalize: Generalize = Field(default_factory=Generalize)
    """How the map is cleaned: small patches are merged away and boundaries are smoothed."""
    change: Change = Field(default_factory=Change)
    """How maps of the same ground are made to agree, so that they differ only where it changed."""
    publish: Publish = Field(default_factory=Publish)
    """Which optional files are written for each map."""
    fetch: Fetch = Field({}, validate_default=True)
    """How images are downloaded from catalogues, and where they are kept."""

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, typed: Any) -> Any:
        """A section whose keys are all commented out reads as null."""
        if not isinstance(typed, dict):
            return typed
        return {
            key: value
            for key, value in typed.items()
            if value is not None or key not in cls.model_fields
        }

    @field_validator("years", mode="before")
    @classmethod
    def _true_or_keys(cls, typed: Any) -> Any:
        if isinstance(typed, bool):
            return {} if typed else None
        if not isinstance(typed, dict | Years | None):
            raise ValueError("should be true, or like {start: 09-01}")
        return typed

    @field_validator("labels", mode="before")
    @classmethod
    def _one_or_a_list(cls, typed: Any) -> Any:
        if len(entries := as_list(typed)) > MOST_LABEL_FILES:
            raise ValueError(
                f"has {len(entries)} entries; the limit is {MOST_LABEL_FILES}. Join some in a GIS"
            )
        return entries

    @field_validator("scenes", mode="before")
    @classmethod
    def _one_or_more(cls, typed: Any) -> Any:
        if typed in ([], ()):
            raise ValueError("is empty. List at least one scene")
        return [typed] if isinstance(typed, str | dict) else typed

    @model_validator(mode="after")
    def _searches_have_a_place(self) -> Self:
        searches = self.maps_searched() or any(
            isinstance(entry, SceneSearch) for entry in self.scenes
        )
        if searches and self.grid.region is None:
            raise ValueError(
                "grid.region is missing, and a catalogue is searched there. Add it, as "
                "`grid: {region: area.gpkg}` or `grid: {region: [west, south, east, north]}`"
            )
        return self

    @property
    def label_files(self) -> tuple[Labels, ...]:
        """In a plan that is all of `labels`, since the planner turns searches into files."""
        return tuple(entry for entry in self.labels if isinstance(entry, Labels))

    @property
    def is_local(self) -> bool:
        """Whether every input is a file on disk, so that nothing is searched or fetched."""
        return not self.maps_searched() and all(
            isinstance(entry, SceneEntry) for entry in self.scenes
        )

    def maps_searched(self) -> dict[str, RasterSearch]:
        """The searches for a DEM and for labels, by their keys."""
        labels = {f"labels[{number}]": entry for number, entry in enumerate(self.labels, 1)}
        entries = {"features.elevation": self.features.elevation, **labels}
        return {key: entry for key, entry in entries.items() if isinstance(entry, RasterSearch)}
