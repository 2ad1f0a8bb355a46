"""Laying a reference of any kind over a map, and saying what became of its samples."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol

import shapely
from typing_extensions import TypedDict

from histocover.errors import HistocoverError, quoted, some_of
from histocover.labels.overlay.points import overlay_points
from histocover.labels.overlay.polygons import overlay_polygons
from histocover.labels.overlay.raster import overlay_raster
from histocover.labels.overlay.tally import Collect, Half, Overlay, Read
from histocover.labels.samples import Features, LabelRaster
from histocover.raster.access import gdal_settings
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

_LEFT_OUT = {
    "outside": "outside the map",
    "nodata": "on nodata",
    "unlabelled": "without a label",
    "no_location": "without a point or polygon",
    "conflicting": "in overlapping polygons of different classes",
    "in_labels": "that are in `labels` too, and so cannot test the map",
}


class Reference(Protocol):
    """What is needed of the config's `reference` section, which lies above this package."""

    @property
    def path(self) -> Path: ...
    @property
    def use(self) -> str: ...
    @property
    def probability_sample(self) -> bool: ...

    def read(self, also: Sequence[str] = ()) -> Features | LabelRaster: ...


class Sampled(TypedDict):
    file: str
    use: str
    kind: str
    unit: str
    samples: dict[str, int]


def lay_over(reference: Reference, grid: Grid, window: Window, read: Read, half: Half) -> Overlay:
    """Read the reference and `overlay` it. `half` counts only if it serves both uses."""
    return overlay(reference.read(), grid, window, read, half if reference.use == "both" else None)


def overlay(
    samples: Features | LabelRaster,
    grid: Grid,
    window: Window,
    read: Read,
    half: Half,
    collect: Collect | None = None,
) -> Overlay:
    """Count the samples by the map's code and their label.

    `window` is the map's extent on `grid`, and `read` gives the codes of any part of it. `collect`
    is called with the rows, columns and labels of the samples in use, a batch at a time.
    """
    if samples.crs and not grid.crs:
        key = samples.use.key
        raise HistocoverError(
            f"{key}: the map has no CRS, so the samples cannot be placed on it. Georeference "
            f"the scene, or set {key}.crs to `map` if they have its coordinates."
        )
    with gdal_settings():
        if isinstance(samples, LabelRaster):
            return overlay_raster(samples, grid, window, read, half, collect)
        if (shapely.get_dimensions(samples.shapes) == 2).any():
            return overlay_polygons(samples, grid, window, read, half, collect)
        return overlay_points(samples, grid, window, read, half, collect)


def describe_samples(reference: Reference, tally: Overlay, unknown: int = 0) -> Sampled:
    """The summary's account of the samples. `unknown` of them could not be compared."""
    counts = {
        "used": tally.pairs.total() - unknown,
        **{reason: tally.left_out[reason] for reason in ("other_half", *_LEFT_OUT)},
        "unknown_class": unknown,
    }
    return {
        "file": reference.path.name,
        "use": reference.use,
        "kind": tally.kind,
        "unit": _unit(tally),
        "samples": {"total": sum(counts.values()), **counts},
    }


def sample_warnings(tally: Overlay, whose: str = "Reference") -> list[str]:
    """Sentences on the samples that were left out. `whose` starts the first."""
    warnings = []
    reasons = [
        f"{count:,} {wording}"
        for reason, wording in _LEFT_OUT.items()
        if (count := tally.left_out[reason])
    ]
    if reasons:
        warnings.append(f"{whose} {_unit(tally)} were left out: {', '.join(reasons)}.")
    if (
        whose == "Reference"
        and tally.kind == "raster"
        and any(label == "0" for _, label in tally.pairs)
    ):
        warnings.append(
            "The reference raster has the code 0, which is not its nodata. If it means "
            "unlabelled, set the file's nodata value to 0."
        )
    return warnings


def _unit(tally: Overlay) -> str:
    return "points" if tally.kind == "points" else "pixels"


def some_classes(names: Iterable[str]) -> str:
    return some_of(map(quoted, names), most=8)
