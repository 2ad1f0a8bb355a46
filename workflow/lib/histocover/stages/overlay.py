"""Laying reference samples over a map, reading only the parts of it that hold samples."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import rasterio.features
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT

from histocover.errors import HistocoverError
from histocover.raster.access import gdal_settings, open_raster, read_band
from histocover.raster.blocks import Box
from histocover.raster.grid import Grid
from histocover.scenes.projection import apply, in_degrees, project, same_crs
from histocover.tables.legend import name_key
from histocover.tables.samples import MOST_LABELS, Features, LabelRaster, Strata

Read = Callable[[Box], NDArray[np.uint8]]
Half = Literal["name", "assess"] | None
"""The half of the samples to use, or None for all of them."""

SQUARE = 32
"""A raster is split like a chessboard, with squares of this many pixels."""

_BLOCK = 1024
_PIECES_PER_SIDE = 32
_OVERVIEW_SIDE = 1024
# Stands in for both CRSs where neither the map nor the raster has one.
_ANY_CRS = "EPSG:3857"


@dataclass(frozen=True)
class Points:
    """The labelled points in use, with code 0 for those that miss the map."""

    codes: NDArray[np.uint8]
    labels: list[str]
    pixels: NDArray[np.int64]
    """The row and column of each."""
    strata: Strata | None


@dataclass
class Overlay:
    kind: Literal["points", "polygons", "raster"]
    pairs: Counter[tuple[int, str]] = field(default_factory=Counter)
    """The samples in use, by the map's code and their label."""
    left_out: Counter[str] = field(default_factory=Counter)
    """The others, by the reason."""
    points: Points | None = None

    def add(self, codes: NDArray[Any], labels: NDArray[Any], names: list[str], used: Any) -> None:
        """Count samples on the map whose labels are places in `names`."""
        self.left_out["nodata"] += int(np.count_nonzero(codes == 0))
        self.left_out["other_half"] += int(np.count_nonzero((codes > 0) & ~used))
        kept = (codes > 0) & used
        counts = np.bincount(labels[kept].astype(np.intp) * 256 + codes[kept])
        for pair in np.flatnonzero(counts).tolist():
            self.pairs[pair % 256, names[pair // 256]] += int(counts[pair])


def overlay(
    samples: Features | LabelRaster, grid: Grid, box: Box, read: Read, half: Half
) -> Overlay:
    if samples.crs and not grid.crs:
        raise HistocoverError(
            "reference: the map has no CRS, so the samples cannot be placed on it. Georeference "
            "the scene, or set reference.crs to `map` if they have its coordinates."
        )
    with gdal_settings():
        if isinstance(samples, LabelRaster):
            return _raster(samples, grid, box, read, half)
        if (shapely.get_dimensions(samples.shapes) == 2).any():
            return _polygons(samples, grid, box, read, half)
        return _points(samples, grid, box, read, half)


def _for_naming(features: Features, each_class_first: bool) -> NDArray[np.bool_]:
    """Every second feature of each stratum and class, in an order that only its shape decides."""
    strata = np.zeros(len(features.labels)) if features.strata is None else features.strata.places
    groups = list(zip(strata.tolist(), map(name_key, features.labels), strict=True))
    lots = [hashlib.sha256(wkb or b"").digest() for wkb in shapely.to_wkb(features.shapes)]
    order = sorted(
        (i for i, (_, key) in enumerate(groups) if key), key=lambda i: (groups[i], lots[i])
    )
    naming = np.zeros(len(groups), bool)
    dealt: Counter[Any] = Counter()
    for index in order:
        pile = groups[index] if each_class_first else None
        naming[index] = dealt[pile] % 2 == 0
        dealt[pile] += 1
    return naming


def _in_half(naming: NDArray[np.bool_], half: Half) -> NDArray[np.bool_]:
    return np.ones_like(naming) if half is None else naming == (half == "name")


def _numbered(labels: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct labels with the empty one first, and the place of each feature's."""
    names = sorted({"", *labels})
    places = {name: place for place, name in enumerate(names)}
    return names, np.array([places[label] for label in labels], np.intp)


def _parts(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The simple shapes within these, and the place of the shape that each came from."""
    outer, owners = shapely.get_parts(shapes, return_index=True)
    parts, within = shapely.get_parts(outer, return_index=True)
    solid = ~shapely.is_empty(parts)
    return parts[solid], owners[within][solid]


def _in_pixels(shapes: NDArray[Any], crs: str | None, grid: Grid, box: Box) -> NDArray[Any]:
    """The shapes in columns and rows; None where the map's CRS has no place for one."""
    if crs and not same_crs(crs, grid.crs):
        # A long straight edge is a curve in another CRS.
        lengths = np.nan_to_num(shapely.length(shapes), posinf=0)
        shapes = shapes.copy()
        shapes[lengths > 0] = shapely.segmentize(
            shapes[lengths > 0], lengths[lengths > 0] / (4 * _PIECES_PER_SIDE)
        )
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    x, y = project(crs, grid.crs, *corners.T)
    if in_degrees(grid.crs):
        middle, _ = apply(grid.transform, (box.left + box.right) / 2, (box.top + box.bottom) / 2)
        x = x - 360 * np.round((x[np.searchsorted(owners, owners)] - middle) / 360)
    corners = np.column_stack(apply(~grid.transform, x, y))
    lost = ~np.isfinite(corners).all(axis=1)
    corners[lost] = 0
    placed = shapely.set_coordinates(shapes.copy(), corners)
    placed[owners[lost]] = None
    return placed


def _points(features: Features, grid: Grid, box: Box, read: Read, half: Half) -> Overlay:
    found = Overlay("points")
    parts, owners = _parts(features.shapes)
    is_point = shapely.get_dimensions(parts) == 0
    parts, owners = parts[is_point], owners[is_point]
    found.left_out["no_location"] = len(features.labels) - len(set(owners))
    names, labels = _numbered(features.labels)
    labelled = labels[owners] > 0
    found.left_out["unlabelled"] = int(np.count_nonzero(~labelled))
    parts, owners = _in_pixels(parts[labelled], features.crs, grid, box), owners[labelled]

    exact = np.column_stack([shapely.get_y(parts), shapely.get_x(parts)])
    inside = np.asarray(((exact >= box[:2]) & (exact < box[2:])).all(axis=1))
    found.left_out["outside"] = int(np.count_nonzero(~inside))
    pixels = np.floor(np.where(inside[:, None], exact, box[:2])).astype(np.int64)
    codes = np.zeros(len(parts), np.uint8)
    codes[inside] = _codes_at(pixels[inside], read)

    naming = _for_naming(features, each_class_first=False)[owners]
    # A pixel that helped to name a cluster cannot also test the name.
    places = pixels[:, 0] * box.shape[1] + pixels[:, 1]
    naming |= inside & np.isin(places, places[naming & inside])
    used = _in_half(naming, half)
    found.add(codes[inside], labels[owners][inside], names, used[inside])
    strata = None if features.strata is None else features.strata.of(owners[used])
    found.points = Points(
        codes[used], [features.labels[i] for i in owners[used]], pixels[used], strata
    )
    return found


def _codes_at(pixels: NDArray[np.int64], read: Read) -> NDArray[np.uint8]:
    codes = np.zeros(len(pixels), np.uint8)
    blocks: dict[tuple[int, int], list[int]] = {}
    for index, (row, column) in enumerate((pixels // _BLOCK).tolist()):
        blocks.setdefault((row, column), []).append(index)
    for _, members in sorted(blocks.items()):
        here = pixels[members]
        around = Box(*here.min(axis=0).tolist(), *(here.max(axis=0) + 1).tolist())
        codes[members] = read(around)[tuple((here - around[:2]).T)]
    return codes


def _polygons(features: Features, grid: Grid, box: Box, read: Read, half: Half) -> Overlay:
    found = Overlay("polygons")
    placed = shapely.make_valid(_in_pixels(features.shapes, features.crs, grid, box))
    parts, owners = _as_areas(placed)
    lost = int(np.count_nonzero(shapely.is_missing(placed) & ~shapely.is_missing(features.shapes)))
    found.left_out["no_location"] = len(placed) - len(set(owners)) - lost
    frame = _rectangle(box)
    crossing = parts[~shapely.covers(frame, parts)]
    beyond = shapely.area(shapely.difference(crossing, frame))
    found.left_out["outside"] = lost + round(float(beyond.sum()))

    names, labels = _numbered(features.labels)
    labels, naming = labels[owners], _for_naming(features, each_class_first=True)[owners]
    for block, members in _blocks_under(parts, box):
        label = np.full(block.shape, -1, np.int16)
        conflicting = np.zeros(block.shape, bool)
        for place in np.unique(labels[members]):
            covered = _covered(parts[members[labels[members] == place]], block)
            conflicting |= covered & (label > 0)
            label[covered] = place
        found.left_out["unlabelled"] += int(np.count_nonzero(label == 0))
        found.left_out["conflicting"] += int(np.count_nonzero(conflicting))
        clear = (label > 0) & ~conflicting
        if clear.any():
            for_naming = _covered(parts[members[naming[members] & (half is not None)]], block)
            found.add(read(block)[clear], label[clear], names, _in_half(for_naming[clear], half))
    return found


def _as_areas(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Polygons and their owners. A point, or a plot smaller than a pixel, becomes its pixel."""
    areas = shapely.area(shapes)
    small = (areas > 0) & (areas < 1)
    shapes = shapes.copy()
    shapes[small] = shapely.point_on_surface(shapes[small])
    parts, owners = _parts(shapes)
    points = shapely.get_dimensions(parts) == 0
    x, y = np.floor(shapely.get_coordinates(parts[points])).T
    parts[points] = shapely.box(x, y, x + 1, y + 1)
    solid = shapely.get_dimensions(parts) == 2
    return parts[solid], owners[solid]


def _rectangle(box: Box) -> shapely.Polygon:
    return shapely.box(box.left, box.top, box.right, box.bottom)


def _blocks_under(parts: NDArray[Any], box: Box) -> Iterator[tuple[Box, NDArray[np.intp]]]:
    """Blocks that hold polygons, cut down to them, with the places of those polygons."""

    def around(shapes: NDArray[Any]) -> Box:
        left, top, right, bottom = shapely.total_bounds(shapes)
        return Box(math.floor(top), math.floor(left), math.ceil(bottom), math.ceil(right))

    tree = shapely.STRtree(parts)
    for block in box.overlap(around(parts)).blocks(_BLOCK, _BLOCK) if len(parts) else ():
        members = tree.query(_rectangle(block), "intersects")
        if len(members) and not (needed := block.overlap(around(parts[members]))).empty:
            yield needed, members


def _covered(polygons: NDArray[Any], block: Box) -> NDArray[np.bool_]:
    """The pixels whose centres lie in a polygon."""
    if not len(polygons):
        return np.zeros(block.shape, bool)
    # GDAL gives a centre that lies exactly on a shared edge to both polygons.
    origin = Affine.translation(block.left + 1e-6, block.top + 1e-6)
    return rasterio.features.geometry_mask(polygons, block.shape, origin, invert=True)


def _raster(samples: LabelRaster, grid: Grid, box: Box, read: Read, half: Half) -> Overlay:
    found = Overlay("raster")
    seen: set[float] = set()
    with (
        open_raster(samples.path) as raster,
        WarpedVRT(
            raster,
            src_crs=samples.crs or grid.crs or _ANY_CRS,
            crs=grid.crs or _ANY_CRS,
            transform=grid.transform_of(box),
            height=box.shape[0],
            width=box.shape[1],
            dtype="float64",
            nodata=math.nan,
            tolerance=1e-3,
        ) as warped,
    ):
        for block in box.blocks(_BLOCK, _BLOCK):
            rows, columns = block.within(box)
            place = Box(rows.start, columns.start, rows.stop, columns.stop)
            stored, valid = read_band(warped, 1, place)
            values = np.unique(stored[valid])
            seen.update(values.tolist())
            if len(seen) > MOST_LABELS or (values % 1).any():
                raise HistocoverError(
                    f"reference.path: {samples.path} holds fractions or more than {MOST_LABELS} "
                    "values, so it is no class map. Give a raster of whole class codes."
                )
            if values.size:
                names = [samples.names.get(int(value)) or str(int(value)) for value in values]
                down = np.arange(block.top, block.bottom)[:, None] // SQUARE
                naming = (down + np.arange(block.left, block.right) // SQUARE) % 2 == 0
                labels = np.searchsorted(values, stored[valid])
                found.add(read(block)[valid], labels, names, _in_half(naming[valid], half))
        found.left_out["outside"] = _pixels_beyond(raster, samples.crs or grid.crs, grid, box)
    return found


def _pixels_beyond(raster: DatasetReader, crs: str | None, grid: Grid, box: Box) -> int:
    """About how many of the map's pixels the raster's classes outside the map would fill."""

    def in_raster(columns: Any, rows: Any) -> Any:
        return apply(
            ~raster.transform, *project(grid.crs, crs, *apply(grid.transform, columns, rows))
        )

    shape = min(raster.height, _OVERVIEW_SIDE), min(raster.width, _OVERVIEW_SIDE)
    tall, wide = raster.height / shape[0], raster.width / shape[1]
    rows, columns = np.nonzero(raster.read_masks(1, out_shape=shape))
    x, y = apply(raster.transform, (columns + 0.5) * wide, (rows + 0.5) * tall)
    across, down = apply(~grid.transform, *project(crs, grid.crs, x, y))
    inside = (across >= box.left) & (across < box.right) & (down >= box.top) & (down < box.bottom)
    x, y = in_raster(np.array([0, 1, 0]) + box.left, np.array([0, 0, 1]) + box.top)
    cells_per_pixel = abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
    cells = np.count_nonzero(~inside) * tall * wide
    return round(cells / cells_per_pixel if cells_per_pixel > 0 else cells)
