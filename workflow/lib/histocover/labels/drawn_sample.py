"""A stratified random sample of a class map, as points to label."""

from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from histocover.errors import SUGGESTED, HistocoverError
from histocover.labels.legend import tidy_name
from histocover.labels.old_map import table_names
from histocover.labels.review import OFFERED, offer_text
from histocover.labels.strata import STRATUM, STRATUM_PIXELS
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
    # A point's name on the map is left out, so that it does not sway whoever labels it.
    fields = {"class": np.full(len(points), None, object), STRATUM: strata, STRATUM_PIXELS: sizes}
    fields[OFFERED] = np.full(len(points), _classes_offered(source, strata), object)
    with new_geopackage(output, "sample", "Point", grid.crs) as append:
        append(shapely.points(*grid.transform @ (columns + 0.5, rows + 0.5)), fields)
        _refuse_existing(output)
    return len(points), len(set(strata))


def draw_points(source: Path, per_class: int, seed: int) -> tuple[Grid, NDArray[np.int64]]:
    """A stratified random sample of up to `per_class` pixels in each class of a map.

    Returns the map's grid, and (n_points, 4): row, column, class code, and that class's pixels.
    """
    with gdal_settings(), open_raster(source) as raster:
        class_map = ClassMap(raster)
        grid = grid_of(raster)
        codes = class_map.codes.by_class
        if not codes:
            raise HistocoverError(f"{source} holds only nodata. Give a map with classes.")
        drawn, sizes = _draw(class_map, per_class, np.random.default_rng(seed))
    classes, rows, columns = drawn.T
    strata = np.array([codes[index] for index in classes], np.int64)
    return grid, np.column_stack([rows, columns, strata, sizes[classes]])


def _classes_offered(source: Path, strata: NDArray[np.int64]) -> str:
    """By name, or by code where the name is a guess, which no legend remembers."""
    with gdal_settings(), open_raster(source) as raster:
        names = table_names(raster)
    names = {code: tidy_name(name) for code, name in names.items() if not name.endswith(SUGGESTED)}
    return offer_text(names.get(code, str(code)) for code in np.unique(strata).tolist())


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
    counts = np.array(
        [np.bincount(class_map.read(block).ravel(), minlength=CODES) for block in blocks]
    )
    sizes = counts.sum(axis=0)
    starts = counts.cumsum(axis=0) - counts
    chosen = {
        index: random.choice(sizes[index], min(per_class, sizes[index]), replace=False)
        for index in class_map.codes.by_class
    }
    points = []
    for block, start, count in zip(blocks, starts, counts, strict=True):
        classes = None
        for index, numbers in chosen.items():
            numbers_here = numbers[
                (numbers >= start[index]) & (numbers < start[index] + count[index])
            ]
            if numbers_here.size:
                if classes is None:
                    classes = class_map.read(block)
                in_block = np.flatnonzero(classes == index)[numbers_here - start[index]]
                rows, columns = np.divmod(in_block, block.shape[1])
                strata = np.full(numbers_here.size, index)
                points.append(np.column_stack([strata, rows + block.top, columns + block.left]))
    return random.permutation(np.concatenate(points)), sizes
