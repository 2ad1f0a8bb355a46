"""Laying points over a map."""

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.labels.overlay.shapes import in_pixels, naming_half, numbered_labels, simple_parts
from histocover.labels.overlay.tally import (
    BLOCK,
    IN_LABELS,
    Collect,
    Half,
    Overlay,
    Points,
    Read,
    in_half,
)
from histocover.labels.samples import Features
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


def overlay_points(
    features: Features, grid: Grid, window: Window, read: Read, half: Half, collect: Collect | None
) -> Overlay:
    found = Overlay("points", collect=collect)
    parts, owners = simple_parts(features.shapes)
    is_point = shapely.get_dimensions(parts) == 0
    parts, owners = parts[is_point], owners[is_point]
    found.left_out["no_location"] = len(features.labels) - len(set(owners))
    names, labels = numbered_labels(features.labels)
    labelled = labels[owners] > 0
    found.left_out["unlabelled"] = int(np.count_nonzero(~labelled))
    parts, owners = in_pixels(parts[labelled], features.crs, grid, window), owners[labelled]

    exact = np.column_stack([shapely.get_y(parts), shapely.get_x(parts)])
    inside = np.asarray(((exact >= window[:2]) & (exact < window[2:])).all(axis=1))
    found.left_out["outside"] = int(np.count_nonzero(~inside))
    pixels = np.floor(np.where(inside[:, None], exact, window[:2])).astype(np.int64)
    codes = np.zeros(len(parts), np.uint8)
    codes[inside] = _codes_at(pixels[inside], read)

    naming = naming_half(features, each_class_first=False)[owners]
    # A pixel that helped to name a cluster cannot also test the name.
    places = pixels[:, 0] * window.shape[1] + pixels[:, 1]
    naming |= inside & np.isin(places, places[naming & inside])
    used = in_half(naming, half)
    found.add(codes[inside], labels[owners][inside], names, used[inside], lambda: pixels[inside])
    used &= codes != IN_LABELS
    strata = None if features.strata is None else features.strata.of(owners[used])
    found.points = Points(
        codes[used], [features.labels[i] for i in owners[used]], pixels[used], strata
    )
    return found


def _codes_at(pixels: NDArray[np.int64], read: Read) -> NDArray[np.uint8]:
    codes = np.zeros(len(pixels), np.uint8)
    blocks: dict[tuple[int, int], list[int]] = {}
    for index, (row, column) in enumerate((pixels // BLOCK).tolist()):
        blocks.setdefault((row, column), []).append(index)
    for _, members in sorted(blocks.items()):
        here = pixels[members]
        around = Window(*here.min(axis=0).tolist(), *(here.max(axis=0) + 1).tolist())
        codes[members] = read(around)[tuple((here - around[:2]).T)]
    return codes
