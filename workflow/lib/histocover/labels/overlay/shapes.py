"""What points and polygons have in common."""

import hashlib
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.labels.legend import name_key
from histocover.labels.samples import Features
from histocover.raster.antimeridian import unwrapped
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.projection import in_degrees, project, same_crs

BATCH = 50_000
"""So many shapes are worked on at a time, since each step copies them."""
_PIECES_PER_SIDE = 32


def naming_half(features: Features, each_class_first: bool) -> NDArray[np.bool_]:
    """Every second feature of each stratum and class, in an order that only its shape decides."""
    strata = np.zeros(len(features.labels)) if features.strata is None else features.strata.places
    key_of = {label: name_key(label) for label in set(features.labels)}
    _, classes = numbered_labels([key_of[label] for label in features.labels])
    hashes = np.empty(len(classes), "S32")
    for start in range(0, len(hashes), BATCH):
        stored = shapely.to_wkb(features.shapes[start : start + BATCH])
        hashes[start : start + BATCH] = [hashlib.sha256(wkb or b"").digest() for wkb in stored]
    order = np.lexsort((hashes, classes, strata))
    order = order[classes[order] > 0]
    turns = np.arange(len(order))
    if each_class_first:
        groups = strata[order] * (len(key_of) + 1) + classes[order]
        turns -= np.searchsorted(groups, groups)
    naming = np.zeros(len(classes), bool)
    naming[order] = turns % 2 == 0
    return naming


def numbered_labels(labels: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct labels with the empty one first, and the index of each feature's."""
    names = sorted({"", *labels})
    indices = {name: index for index, name in enumerate(names)}
    return names, np.array([indices[label] for label in labels], np.intp)


def simple_parts(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The simple shapes within these, and the index of the shape that each came from."""
    outer, shape_of = shapely.get_parts(shapes, return_index=True)
    parts, within = shapely.get_parts(outer, return_index=True)
    solid = ~shapely.is_empty(parts)
    return parts[solid], shape_of[within][solid]


def in_pixels(shapes: NDArray[Any], crs: str | None, grid: Grid, window: Window) -> NDArray[Any]:
    """The shapes in columns and rows; None where the map's CRS has no place for one."""
    centre = grid.transform @ ((window.left + window.right) / 2, (window.top + window.bottom) / 2)
    if in_degrees(crs or grid.crs):
        longitudes, _ = project(grid.crs, crs or grid.crs, centre[:1], centre[1:])
        shapes = unwrapped(shapes, longitudes[0])
    if crs and not same_crs(crs, grid.crs):
        # A long straight edge is a curve in another CRS.
        lengths = np.nan_to_num(shapely.length(shapes), posinf=0)
        shapes = shapes.copy()
        shapes[lengths > 0] = shapely.segmentize(
            shapes[lengths > 0], lengths[lengths > 0] / (4 * _PIECES_PER_SIDE)
        )
    corners, shape_of = shapely.get_coordinates(shapes, return_index=True)
    x, y = project(crs, grid.crs, *corners.T)
    if in_degrees(grid.crs):
        # Each shape moves as a whole, by the turns that bring its first corner nearest to the map.
        first_corners = np.searchsorted(shape_of, shape_of)
        x = x - 360 * np.round((x[first_corners] - centre[0]) / 360)
    corners = np.column_stack(~grid.transform @ (x, y))
    lost = ~np.isfinite(corners).all(axis=1)
    corners[lost] = 0
    placed = shapely.set_coordinates(shapes.copy(), corners)
    placed[shape_of[lost]] = None
    return placed


def placed_points(
    shapes: NDArray[Any], crs: str | None, grid: Grid, window: Window
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The (n, 2) exact rows and columns of all points, and the index of each one's shape."""
    places, owners = [], []
    for start in range(0, len(shapes), BATCH):
        parts, shape_of = simple_parts(shapes[start : start + BATCH])
        is_point = shapely.get_dimensions(parts) == 0
        points = in_pixels(parts[is_point], crs, grid, window)
        places.append(np.column_stack([shapely.get_y(points), shapely.get_x(points)]))
        owners.append(start + shape_of[is_point])
    return np.concatenate(places), np.concatenate(owners)
