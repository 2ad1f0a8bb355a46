"""A stratified random sample of a class map, as points to label."""

from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.errors import HistocoverError
from histocover.labels.samples import STRATUM, STRATUM_PIXELS
from histocover.methods.digital_numbers import CODES
from histocover.raster.access import gdal_settings, grid_of, open_raster
from histocover.raster.class_map import ClassMap
from histocover.raster.grid import Grid
from histocover.raster.vectors import new_geopackage

# Pixels are numbered block by block, so another shape would give a seed other points.
_BLOCK = (512, 4096)


def write_sample(source: Path, output: Path, per_class: int, seed: int) -> tuple[int, int]:
    """Write the points, and return how many there are and in how many classes."""
    _refuse_existing(output)
    if output.suffix.lower() != ".gpkg":
        raise HistocoverError(f"{output} would be a GeoPackage. End its name in .gpkg.")
    grid, points = draw_points(source, per_class, seed)
    rows, columns, strata, sizes = points.T
    # The map's names are left out, so that they do not sway whoever labels the points.
    fields = {"class": np.full(len(points), None, object), STRATUM: strata, STRATUM_PIXELS: sizes}
    with new_geopackage(output, "sample", "Point", grid.crs) as append:
        append(shapely.points(*grid.transform @ (columns + 0.5, rows + 0.5)), fields)
        _refuse_existing(output)
    return len(points), len(set(strata))


def draw_points(source: Path, per_class: int, seed: int) -> tuple[Grid, NDArray[np.int64]]:
    """The map's grid, and each point's row, column, class code, and the pixels of that class."""
    with gdal_settings(), open_raster(source) as raster:
        class_map, grid = ClassMap(raster), grid_of(raster)
        codes = class_map.codes.by_class
        if not codes:
            raise HistocoverError(f"{source} holds only nodata. Give a map with classes.")
        drawn, sizes = _draw(class_map, per_class, np.random.default_rng(seed))
    classes, rows, columns = drawn.T
    strata = np.array([codes[place] for place in classes], np.int64)
    return grid, np.column_stack([rows, columns, strata, sizes[classes]])


def _refuse_existing(output: Path) -> None:
    if output.exists() or output.is_symlink():
        raise HistocoverError(
            f"{output} exists already, and may hold labels. Give another name, or delete it first."
        )


def _draw(
    class_map: ClassMap, per_class: int, random: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The class, row and column of each point, and the pixels in each class.

    The points are shuffled, so those labelled so far are always a random sample too.
    """
    blocks = list(class_map.window.blocks(*_BLOCK))
    counts = np.array([np.bincount(class_map.read(b).ravel(), minlength=CODES) for b in blocks])
    sizes, starts = counts.sum(axis=0), counts.cumsum(axis=0) - counts
    chosen = {
        place: random.choice(sizes[place], min(per_class, sizes[place]), replace=False)
        for place in class_map.codes.by_class
    }
    points = []
    for block, start, count in zip(blocks, starts, counts, strict=True):
        classes = None
        for place, numbers in chosen.items():
            here = numbers[(numbers >= start[place]) & (numbers < start[place] + count[place])]
            if here.size:
                classes = class_map.read(block) if classes is None else classes
                found = np.flatnonzero(classes == place)[here - start[place]]
                rows, columns = np.divmod(found, block.shape[1])
                points += [np.c_[np.full(here.size, place), rows + block.top, columns + block.left]]
    return random.permutation(np.concatenate(points)), sizes
