"""Laying a reference of any kind over a map, and saying what became of its samples."""

from collections.abc import Iterable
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
    """The config's section."""

    @property
    def path(self) -> Path: ...
    @property
    def use(self) -> str: ...
    @property
    def probability_sample(self) -> bool: ...

    def read(self) -> Features | LabelRaster: ...


class Sampled(TypedDict):
    file: str
    use: str
    kind: str
    unit: str
    samples: dict[str, int]


def lay_over(reference: Reference, grid: Grid, window: Window, read: Read, half: Half) -> Overlay:
    """`half` is the part to take if the reference serves both uses."""
    return overlay(reference.read(), grid, window, read, half if reference.use == "both" else None)


def overlay(
    samples: Features | LabelRaster,
    grid: Grid,
    window: Window,
    read: Read,
    half: Half,
    collect: Collect | None = None,
) -> Overlay:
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


def describe_samples(reference: Reference, found: Overlay, unknown: int = 0) -> Sampled:
    counts = {
        "used": found.pairs.total() - unknown,
        **{reason: found.left_out[reason] for reason in ("other_half", *_LEFT_OUT)},
        "unknown_class": unknown,
    }
    return {
        "file": reference.path.name,
        "use": reference.use,
        "kind": found.kind,
        "unit": _unit(found),
        "samples": {"total": sum(counts.values()), **counts},
    }


def sample_warnings(found: Overlay, whose: str = "Reference") -> list[str]:
    warnings = []
    reasons = [f"{found.left_out[k]:,} {why}" for k, why in _LEFT_OUT.items() if found.left_out[k]]
    if reasons:
        warnings.append(f"{whose} {_unit(found)} were left out: {', '.join(reasons)}.")
    if (
        whose == "Reference"
        and found.kind == "raster"
        and any(label == "0" for _, label in found.pairs)
    ):
        warnings.append(
            "The reference raster's 0 was taken as a class. If it means unlabelled, set the "
            "file's nodata value to 0."
        )
    return warnings


def _unit(found: Overlay) -> str:
    return "points" if found.kind == "points" else "pixels"


def some_classes(names: Iterable[str]) -> str:
    return some_of(map(quoted, names), most=8)
