"""Corrections: polygons that overrule the map's classes. docs/legend.md gives the format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.errors import SUGGESTED, HistocoverError, quoted, some_of
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend, LegendClass, as_code, name_key, new_class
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


def read_corrections(path: Path, layer: str | None, crs: str) -> Corrections:
    found = read_samples(path, "class", layer, crs, ("from", "map"), CORRECTIONS)
    if not isinstance(found, Features):
        raise HistocoverError(f"corrections: {path} is a raster. Give polygons with a `class`.")
    for number, (shape, name) in enumerate(zip(found.shapes, found.labels, strict=True), 1):
        if not name:
            raise HistocoverError(
                f"corrections: feature {number} of {path} has no class. Fill it in, or delete it."
            )
        if shape is not None and shapely.get_dimensions(shape) == 1:
            raise HistocoverError(
                f"corrections: feature {number} of {path} is a line. Buffer it into a polygon."
            )
    return Corrections(found.crs, found.shapes, found.labels, *found.others)


def class_called(name: str, classes: Iterable[LegendClass]) -> LegendClass | None:
    """By its name, or else by its code."""
    known = {str(entry.code): entry for entry in classes}
    known |= {name_key(entry.name): entry for entry in classes}
    return known.get(name_key(name)) or known.get(name_key(name).removesuffix(SUGGESTED))


def with_corrected_classes(legend: Legend, corrections: Corrections, own: Legend) -> Legend:
    """Add the classes that only the corrections give, as the user's `own` legend has them."""
    for name in dict.fromkeys(corrections.classes):
        if name != "0" and not class_called(name, legend.entries):
            listed = class_called(name, own.entries)
            code = listed.code if listed else as_code(name)
            # A taught class that is nodata still holds its code.
            taken = [*legend.entries, *(LegendClass(k, "", "#000000", ()) for k in legend.dropped)]
            entry = new_class(listed.name if listed else name, taken, code)
            entry = replace(entry, colour=listed.colour) if listed else entry
            legend = legend.with_entries([*legend.entries, entry])
            if not listed:
                legend = replace(legend, unlisted=(*legend.unlisted, name))
    for name in filter(None, corrections.sources):
        if name != "0" and not class_called(name, legend.entries):
            raise HistocoverError(
                f"corrections: `from` is {quoted(name)}, but the map has no such class. "
                f"Choose from: {some_of((entry.name for entry in legend.entries), most=30)}."
            )
    return legend


class Corrector:
    """Applies the polygons in the order of their file, each to what the earlier ones left.

    It works on the indices of `ClassIndex(legend)`, within the `window` of one map.
    """

    def __init__(
        self, corrections: Corrections, legend: Legend, map_name: str, grid: Grid, window: Window
    ) -> None:
        index = ClassIndex(legend)

        def target(name: str) -> int:
            entry = class_called(name, legend.entries)
            return index.of(entry) if entry and not is_nodata(name, entry) else 0

        def changeable(name: str) -> Flags:
            """For each index, whether a polygon with this `from` changes it."""
            if not name:
                return np.ones(CODES, bool)
            if not target(name):
                return np.equal(index.codes, 0)
            return np.equal(np.arange(CODES), target(name))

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


def is_nodata(name: str, entry: LegendClass) -> bool:
    """The code 0 stands for all nodata, and not for one of the classes that have it."""
    return name == "0" and entry.name != "0"
