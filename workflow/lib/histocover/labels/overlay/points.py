"""Laying points over a map."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from histocover.labels.overlay.shapes import (
    naming_half,
    numbered_labels,
    placed_points,
)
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
    """Each point is a sample of the pixel that holds it. The arguments are as for `overlay`."""
    overlay = Overlay("points", collect=collect)
    exact, feature_of = placed_points(features.shapes, features.crs, grid, window)
    located = np.count_nonzero(np.bincount(feature_of))
    overlay.left_out["no_location"] = len(features.labels) - int(located)
    names, labels = numbered_labels(features.labels)
    labelled = labels[feature_of] > 0
    overlay.left_out["unlabelled"] = int(np.count_nonzero(~labelled))
    exact, feature_of = exact[labelled], feature_of[labelled]

    inside = np.asarray(((exact >= window[:2]) & (exact < window[2:])).all(axis=1))
    overlay.left_out["outside"] = int(np.count_nonzero(~inside))
    pixels = np.floor(np.where(inside[:, None], exact, window[:2])).astype(np.int64)
    codes = np.zeros(len(pixels), np.uint8)
    codes[inside] = _codes_at(pixels[inside], read)

    used = np.ones(len(pixels), bool)
    if half:
        naming = naming_half(features, each_class_first=False)[feature_of]
        # A pixel that helped to name a cluster cannot also test the name.
        flat_indices = pixels[:, 0] * window.shape[1] + pixels[:, 1]
        naming |= inside & np.isin(flat_indices, flat_indices[naming & inside])
        used = in_half(naming, half)
    overlay.add(
        codes[inside], labels[feature_of][inside], names, used[inside], lambda: pixels[inside]
    )
    used &= codes != IN_LABELS
    strata = None if features.strata is None else features.strata.of(feature_of[used])
    used_labels = [features.labels[index] for index in feature_of[used]]
    groupings = tuple(
        replace(grouping, groups=grouping.groups[feature_of[used]])
        for grouping in features.groupings
    )
    overlay.points = Points(codes[used], used_labels, pixels[used], strata, groupings)
    return overlay


def _codes_at(pixels: NDArray[np.int64], read: Read) -> NDArray[np.uint8]:
    """The map's codes at (n, 2) rows and columns, read a block at a time."""
    codes = np.zeros(len(pixels), np.uint8)
    blocks = pixels // BLOCK
    order = np.lexsort((blocks[:, 1], blocks[:, 0]))
    starts = np.flatnonzero(np.diff(blocks[order], axis=0).any(axis=1)) + 1
    for members in filter(len, np.split(order, starts)):
        here = pixels[members]
        around = Window(*here.min(axis=0).tolist(), *(here.max(axis=0) + 1).tolist())
        codes[members] = read(around)[tuple((here - around[:2]).T)]
    return codes
