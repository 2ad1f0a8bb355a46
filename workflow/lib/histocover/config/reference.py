"""The `reference`, `labels` and `corrections` sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from histocover.config.catalogue import RasterSearch, is_search
from histocover.config.section import Name, OneOf, Section, UserPath, path_or_keys

if TYPE_CHECKING:
    from histocover.labels.corrections import Corrections
    from histocover.labels.samples import Features, LabelRaster

# The other parts of a shapefile and of MapInfo's two formats.
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
}


def _with_companions(path: Path) -> list[Path]:
    """The file, and those beside it that change what it says."""
    from histocover.raster.categories import attribute_file

    if path.is_dir():
        # A GIS keeps a lock in a geodatabase for as long as it shows it.
        return sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
    case = str.upper if path.suffix.isupper() else str.lower
    beside = [path.with_suffix(case(part)) for part in _PARTS.get(path.suffix.lower(), ())]
    beside.append(path.with_name(f"{path.name}.aux.xml"))
    if table := attribute_file(path):
        beside += [table, table.with_suffix(".cpg")]
    # While a GIS has a GeoPackage open, the saved edits are in SQLite's write-ahead log. That is
    # empty until the first edit, and lies beside the file that a link leads to.
    target = path.resolve() if path.is_symlink() else path
    log = target.with_name(f"{target.name}-wal")
    if log.is_file() and log.stat().st_size:
        beside.append(log)
    return [path, *filter(Path.is_file, beside)]


class SampleFile(Section):
    """A file of places with known classes: the keys that `reference` and `labels` share."""

    path: UserPath
    """Labelled points or polygons (GeoPackage, shapefile, GeoJSON or CSV), or a class raster."""
    field: str = "class"
    """The column that holds each sample's class, as a name or a code. A raster needs none."""
    map: Name | None = None
    """The map that the samples describe. It is needed if the run has several, unless
    each label has a field `year`, `date` or `map`."""
    layer: str | None = None
    """The layer to read, where several in the file have the field."""
    crs: str = "auto"
    """The samples' CRS, such as `EPSG:32633`, or `map` for the map's; `auto` is the file's own."""

    def files(self) -> list[Path]:
        """The file and its sidecar files, a change to any of which calls for a rerun."""
        return _with_companions(self.path)

    def read(self, also: Sequence[str] = ()) -> "Features | LabelRaster":
        """The file's points and polygons, or its class raster, not yet placed on a map."""
        from histocover.labels.samples import LABELS, REFERENCE, read_samples

        use = LABELS if isinstance(self, Labels) else REFERENCE
        return read_samples(self.path, self.field, self.layer, self.crs, also, use)


class Reference(SampleFile):
    """The `reference` section: samples that assess the map or name its clusters."""

    use: Literal["assess", "name", "both"] = "assess"
    """`assess` the map's accuracy, `name` the clusters, or `both`, with half the samples each."""
    probability_sample: bool = True
    """Whether the points were drawn at random. If not, no areas or intervals are estimated."""

    @property
    def names_clusters(self) -> bool:
        return self.use != "assess"

    def read(self, also: Sequence[str] = ()) -> "Features | LabelRaster":
        from histocover.labels.label_classes import with_names
        from histocover.labels.samples import LabelRaster

        samples = super().read(also)
        return with_names(samples) if isinstance(samples, LabelRaster) else samples


class _Renaming(Section):
    classes: dict[Name, Annotated[Name, Field(pattern=r"\S")] | None] = Field({})
    """New names for some classes, by name or code. One name merges them, and `null` drops one."""


class Labels(_Renaming, SampleFile):
    """An entry of `labels` that is a file: training data for the classifier."""

    _bare_path = model_validator(mode="before")(path_or_keys)

    def read(self, also: Sequence[str] = ()) -> "Features | LabelRaster":
        from histocover.labels.label_classes import with_unlabelled
        from histocover.labels.samples import LabelRaster

        samples = super().read(also)
        if isinstance(samples, LabelRaster):
            return with_unlabelled(samples, self.classes)
        return samples


class CorrectionFile(Section):
    """The `corrections` section: polygons whose class replaces the map's."""

    path: UserPath
    """Polygons with the field `class`, and optionally `from` and `map`."""
    layer: str | None = None
    """The layer to read, where several in the file have the field `class`."""
    crs: str = "auto"
    """The polygons' CRS, such as `EPSG:32633`, or `map` for the map's; `auto` is the file's own."""

    _bare_path = model_validator(mode="before")(path_or_keys)

    def files(self) -> list[Path]:
        """The file and its sidecar files, a change to any of which calls for a rerun."""
        return _with_companions(self.path)

    def read(self) -> "Corrections":
        """The file's polygons with their classes, not yet placed on a map."""
        from histocover.labels.corrections import read_corrections

        return read_corrections(self.path, self.layer, self.crs)


@dataclass(frozen=True)
class AssignJob:
    """The settings of the rule `assign`."""

    corrections: CorrectionFile | None


class LabelSearch(_Renaming, RasterSearch):
    """An entry of `labels` that takes a land-cover map from a catalogue."""

    map: Name | None = None


AnyLabels = Annotated[
    Labels | LabelSearch, OneOf(lambda typed: LabelSearch if is_search(typed) else Labels)
]


@dataclass(frozen=True)
class AssessJob:
    """The settings of the rule `assess`."""

    reference: Reference
    labels: tuple[Labels, ...]


@dataclass(frozen=True)
class LegendJob:
    """The settings of the rule `legend`. `file` is the user's legend, if there is one."""

    file: Path | None
    has_unclassified: bool
    reference: Reference | None
    """The samples that name the clusters."""
    corrections: CorrectionFile | None
