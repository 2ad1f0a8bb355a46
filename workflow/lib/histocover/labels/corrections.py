"""Corrections: polygons that overrule the map's classes. docs/legend.md gives the format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.errors import HistocoverError, quoted, some_of
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import IF_RENAMED, Legend, LegendClass, as_code, new_class
from histocover.labels.overlay.polygons import as_areas, covered_pixels
from histocover.labels.overlay.shapes import in_pixels
from histocover.labels.samples import CORRECTIONS, Features, read_samples
from histocover.methods.digital_numbers import CODES, Bytes, Counts, Flags
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


@dataclass(frozen=True)
class Corrections:
    """Each polygon with its `class`, and its `from` and `map`, which may be empty."""

    crs: str | None
    shapes: NDArray[Any]
    classes: Sequence[str]
    sources: Sequence[str]
    maps: Sequence[str]

    def naming_a_map(self) -> "Corrections":
        """Without the shapes of those that apply to every map."""
        shapes = self.shapes.copy()
        shapes[np.array([not name for name in self.maps], bool)] = None
        return replace(self, shapes=shapes)


def read_corrections(path: Path, layer: str | None, crs: str) -> Corrections:
    """`layer` and `crs` are the keys of the config. Each feature needs a class, and no line."""
    features = read_samples(path, "class", layer, crs, ("from", "map"), CORRECTIONS)
    if not isinstance(features, Features):
        raise HistocoverError(f"corrections: {path} is a raster. Give polygons with a `class`.")
    for number, (shape, name) in enumerate(zip(features.shapes, features.labels, strict=True), 1):
        if not name:
            raise HistocoverError(
                f"corrections: feature {number} of {path} has no class. Fill it in, or delete it."
            )
        if shape is not None and shapely.get_dimensions(shape) == 1:
            raise HistocoverError(
                f"corrections: feature {number} of {path} is a line. Buffer it into a polygon."
            )
    return Corrections(features.crs, features.shapes, features.labels, *features.others)


def means_nodata(text: str, legend: Legend) -> bool:
    """The code 0 stands for all nodata, and not for one of the classes that have it."""
    return text == "0" and not legend.current(text, by_code=False)


def with_corrected_classes(legend: Legend, corrections: Corrections, listed: Legend) -> Legend:
    """Add the classes that only the corrections give, as the user's `listed` legend has them."""
    for name in dict.fromkeys(corrections.classes):
        if name == "0" or legend.current(name):
            continue
        described = listed.class_called(name)
        was_renamed = described and not listed.current(name)
        if described and was_renamed and legend.current(described.name, by_code=False):
            continue
        # A taught class that is nodata still holds its code.
        taken = [
            *legend.entries,
            *(LegendClass(code, "", "#000000", ()) for code in legend.dropped),
        ]
        if described:
            entry = replace(
                new_class(described.name, taken, described.code), colour=described.colour
            )
        else:
            entry = new_class(name, taken, as_code(name))
            legend = replace(legend, unlisted=(*legend.unlisted, name))
        legend = legend.with_entries([*legend.entries, entry])
    for name in dict.fromkeys(corrections.sources):
        if name not in ("", "0") and not (legend.current(name) or legend.former_called(name)):
            raise HistocoverError(
                f"corrections: `from` is {quoted(name)}, but the map has no such class. "
                f"Choose from: {some_of((entry.name for entry in legend.entries), most=30)}. "
                f"{IF_RENAMED}"
            )
    in_use = dict.fromkeys([*corrections.classes, *filter(None, corrections.sources)])
    return replace(legend, in_use=tuple(in_use))


class Corrector:
    """Applies the polygons in the order of their file, each to what the earlier ones left.

    It works on the indices of `ClassIndex(legend)`, within the `window` of one map.
    """

    def __init__(
        self, corrections: Corrections, legend: Legend, map_name: str, grid: Grid, window: Window
    ) -> None:
        index = ClassIndex(legend)

        def target(name: str) -> int:
            entry = None if means_nodata(name, legend) else legend.class_called(name)
            return index.of(entry) if entry else 0

        def changeable(name: str) -> Flags:
            """For each index, whether a polygon with this `from` changes it."""
            if not name:
                return np.ones(CODES, bool)
            return np.equal(index.codes, 0) if means_nodata(name, legend) else index.called(name)

        shapes = in_pixels(corrections.shapes, corrections.crs, grid, window)
        shapes[np.array([name not in ("", map_name) for name in corrections.maps], bool)] = None
        self._areas, self._polygon_of_area = as_areas(shapely.make_valid(shapes))
        self._tree = shapely.STRtree(self._areas)
        self._codes = index.codes
        targets = {name: target(name) for name in set(corrections.classes)}
        sources = {name: changeable(name) for name in set(corrections.sources)}
        self._targets = [targets[name] for name in corrections.classes]
        self._sources = [sources[name] for name in corrections.sources]

    def __call__(self, indices: Bytes, valid: Flags, window: Window, step: int = 1) -> Counts:
        """Correct the class `indices` in place; return how many pixels' code each polygon changed.

        Both arrays are (rows, columns), and hold every `step`th row and column of the window.
        """
        changed = np.zeros(len(self._targets), np.int64)
        whole = Window(0, 0, *indices.shape).moved(window.top, window.left)
        outline = shapely.box(window.left, window.top, window.right, window.bottom)
        for place in np.sort(self._tree.query(outline)):
            area, polygon = self._areas[place], self._polygon_of_area[place]
            if step > 1:
                first = np.array([window.left, window.top]) + 0.5
                area = shapely.transform(area, lambda xy: (xy - first) / step + first)  # noqa: B023
            left, top, right, bottom = area.bounds
            around = Window(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))
            if (block := around.overlap(whole)).empty:
                continue
            in_block, target = indices[block.within(whole)], self._targets[polygon]
            chosen = covered_pixels(np.array([area]), block) & valid[block.within(whole)]
            chosen &= self._sources[polygon][in_block]
            changed[polygon] += np.count_nonzero(
                self._codes[in_block[chosen]] != self._codes[target]
            )
            in_block[chosen] = target
        return changed
