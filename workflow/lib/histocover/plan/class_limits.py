"""Refusing too many classes in planning, before any work is spent."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from affine import Affine

from histocover.errors import HistocoverError, some_of
from histocover.labels.legend import MOST_CLASSES, name_key
from histocover.model.model import Model
from histocover.plan.plan import Plan
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

if TYPE_CHECKING:
    from histocover.labels.samples import Features, LabelRaster

# A class raster is looked at in about so many of the map's pixels, however large that is.
_PIXELS = 512**2


def check_class_counts(
    plan: Plan, saved: Model | None, label_files: "list[Features | LabelRaster]"
) -> None:
    """`label_files` has the content of each entry of `labels`."""
    config = plan.config
    names: set[str] = set()
    if config.label_files:
        from histocover.labels.label_classes import classes_of

        for entry, samples in zip(config.label_files, label_files, strict=True):
            classes = classes_of(entry, samples, _labels_on_the_maps(plan, samples))
            names |= {name_key(label.name) for label in classes.values()}
        paths = [entry.path for entry in config.label_files]
        _check("labels", paths, len(names), "Merge some with labels.classes")
    elif saved and saved.classifier:
        names = {name_key(entry.name) for entry in saved.classifier.classes}
    if config.reference:
        _labels_on_the_maps(plan, config.reference.read())
    if config.legend:
        from histocover.labels.legend_csv import class_names

        listed, nodata = (set(map(name_key, some)) for some in class_names(config.legend))
        _check("legend", [config.legend], len(listed), "Give some the same name")
        _check("legend", [config.legend], len(nodata), "Give those with the code 0 one name")
        names = names or listed
    if config.corrections:
        drawn = {name_key(name) for name in config.corrections.read().classes}
        added = {name for name in drawn - names if not name.isdecimal()}
        clusters = len(saved.clusters) if saved else config.cluster.classes
        count = (len(names) or clusters) + len(added)
        _check("corrections", [config.corrections.path], count, "Give some polygons the same class")


def _check(key: str, paths: Iterable[Path], count: int, remedy: str) -> None:
    if count > MOST_CLASSES:
        raise HistocoverError(
            f"{key}: with {some_of(path.name for path in paths)} the map would have {count} "
            f"classes, and the limit is {MOST_CLASSES}. {remedy}."
        )


def _labels_on_the_maps(plan: Plan, samples: "Features | LabelRaster") -> list[str]:
    """A raster's are those of a coarse look, which refuses one that is no class map."""
    from histocover.labels.overlay.raster import overlay_raster
    from histocover.labels.samples import Features

    if isinstance(samples, Features):
        return sorted(set(samples.labels) - {""})
    labels: set[str] = set()
    for window in {tiled.window for tiled in plan.baselines}:
        step = math.ceil(math.sqrt(math.prod(window.shape) / _PIXELS))
        grid = plan.footprints.grid
        coarse = Grid(grid.crs, grid.transform_of(window) @ Affine.scale(step))
        whole = Window(0, 0, *(-(-side // step) for side in window.shape))
        seen = overlay_raster(samples, coarse, whole, _mapped, None, None)
        labels |= {label for _, label in seen.pairs}
    return sorted(labels)


def _mapped(block: Window) -> np.ndarray:
    return np.ones(block.shape, np.uint8)
