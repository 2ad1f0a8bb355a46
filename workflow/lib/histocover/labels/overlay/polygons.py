"""Laying polygons over a map. Each pixel whose centre they hold is a sample."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import rasterio.features
import shapely
from affine import Affine
from numpy.typing import NDArray

from histocover.labels.overlay.shapes import (
    BATCH,
    in_pixels,
    naming_half,
    numbered_labels,
    placed_points,
    simple_parts,
)
from histocover.labels.overlay.tally import BLOCK, Collect, Half, Overlay, Read, in_half, places_in
from histocover.labels.samples import Features
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


def overlay_polygons(
    features: Features, grid: Grid, window: Window, read: Read, half: Half, collect: Collect | None
) -> Overlay:
    """Pixels under polygons of two classes are left out. The arguments are as for `overlay`."""
    overlay = Overlay("polygons", collect=collect)
    parts, feature_of, lost = _placed_areas(features.shapes, features.crs, grid, window)
    located = int(np.count_nonzero(np.bincount(feature_of)))
    overlay.left_out["no_location"] = len(features.shapes) - located - lost
    frame = _rectangle(window)
    crossing = parts[~shapely.covers(frame, parts)]
    beyond = shapely.area(shapely.difference(crossing, frame))
    overlay.left_out["outside"] = lost + round(float(beyond.sum()))

    names, labels = numbered_labels(features.labels)
    labels = labels[feature_of]
    naming = naming_half(features, each_class_first=True)[feature_of]
    for block, members in _blocks_under(parts, window):
        burnt = np.full(block.shape, -1, np.int16)
        conflicting = np.zeros(block.shape, bool)
        for label_index in np.unique(labels[members]):
            covered = covered_pixels(parts[members[labels[members] == label_index]], block)
            conflicting |= covered & (burnt > 0)
            burnt[covered] = label_index
        overlay.left_out["unlabelled"] += int(np.count_nonzero(burnt == 0))
        overlay.left_out["conflicting"] += int(np.count_nonzero(conflicting))
        clear = (burnt > 0) & ~conflicting
        if clear.any():
            for_naming = covered_pixels(parts[members[naming[members] & (half is not None)]], block)
            overlay.add(
                read(block)[clear],
                burnt[clear],
                names,
                in_half(for_naming[clear], half),
                places_in(clear, block),
            )
    return overlay


def polygon_mask(
    features: Features, grid: Grid, window: Window
) -> Callable[[Window], NDArray[np.bool_]]:
    """A function that gives the pixels of a block which the labelled shapes cover."""
    shapes = features.shapes[np.array(features.labels) != ""]
    if (shapely.get_dimensions(shapes) < 1).all():
        return _point_mask(placed_points(shapes, features.crs, grid, window)[0])
    parts, _, _ = _placed_areas(shapes, features.crs, grid, window)
    tree = shapely.STRtree(parts)
    return lambda block: covered_pixels(parts[tree.query(_rectangle(block), "intersects")], block)


def _point_mask(places: NDArray[np.float64]) -> Callable[[Window], NDArray[np.bool_]]:
    """For (n, 2) exact rows and columns, which as squares would take far more memory."""

    def covered(block: Window) -> NDArray[np.bool_]:
        inside = places[((places >= block[:2]) & (places < block[2:])).all(axis=1)]
        mask = np.zeros(block.shape, bool)
        mask[*(np.floor(inside).astype(np.intp) - block[:2]).T] = True
        return mask

    return covered


def _placed_areas(
    shapes: NDArray[Any], crs: str | None, grid: Grid, window: Window
) -> tuple[NDArray[Any], NDArray[np.intp], int]:
    """What `as_areas` gives on the map's pixels, and for how many shapes its CRS has no place."""
    areas, owners, lost = [], [], 0
    for start in range(0, len(shapes), BATCH):
        batch = shapes[start : start + BATCH]
        placed = shapely.make_valid(in_pixels(batch, crs, grid, window))
        lost += int(np.count_nonzero(shapely.is_missing(placed) & ~shapely.is_missing(batch)))
        parts, shape_of = as_areas(placed)
        areas.append(parts)
        owners.append(start + shape_of)
    return np.concatenate(areas), np.concatenate(owners), lost


def as_areas(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Simple polygons, and the index of the shape that each came from.

    Coordinates are columns and rows. A point, or a plot smaller than a pixel, becomes its pixel.
    """
    areas = shapely.area(shapes)
    small = (areas > 0) & (areas < 1)
    shapes = shapes.copy()
    shapes[small] = shapely.point_on_surface(shapes[small])
    parts, shape_of = simple_parts(shapes)
    points = shapely.get_dimensions(parts) == 0
    x, y = np.floor(shapely.get_coordinates(parts[points])).T
    parts[points] = shapely.box(x, y, x + 1, y + 1)
    solid = shapely.get_dimensions(parts) == 2
    return parts[solid], shape_of[solid]


def _rectangle(window: Window) -> shapely.Polygon:
    return shapely.box(window.left, window.top, window.right, window.bottom)


def _blocks_under(parts: NDArray[Any], window: Window) -> Iterator[tuple[Window, NDArray[np.intp]]]:
    """Blocks that hold polygons, cut down to them, with the indices of those polygons."""

    def around(shapes: NDArray[Any]) -> Window:
        left, top, right, bottom = shapely.total_bounds(shapes)
        return Window(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))

    if not len(parts):
        return
    tree = shapely.STRtree(parts)
    for block in window.overlap(around(parts)).blocks(BLOCK, BLOCK):
        members = tree.query(_rectangle(block), "intersects")
        if len(members) and not (needed := block.overlap(around(parts[members]))).empty:
            yield needed, members


def covered_pixels(polygons: NDArray[Any], block: Window) -> NDArray[np.bool_]:
    """A mask of the block's pixels whose centres lie in a polygon given in columns and rows."""
    if not len(polygons):
        return np.zeros(block.shape, bool)
    # GDAL gives a centre that lies exactly on a shared edge to both polygons.
    origin = Affine.translation(block.left + 1e-6, block.top + 1e-6)
    return rasterio.features.geometry_mask(polygons, block.shape, origin, invert=True)
