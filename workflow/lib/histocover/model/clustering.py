"""From the cube to clusters, by any of the methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from histocover.methods.cell_groups import CELL_GROUPS
from histocover.methods.components import with_fixed_signs
from histocover.methods.digital_numbers import Counts, DigitalNumbers, Flags, Floats
from histocover.methods.histogram3d.counter import CellFinder, CubeCounter
from histocover.methods.histogram3d.cube import Cube, grouped, terms
from histocover.methods.mixture.fit import fit_mixture
from histocover.methods.mixture.gaussians import (
    Gaussians,
    in_deviations,
    regularization,
    sum_by_label,
    terms_of,
)
from histocover.methods.mixture.refine import refine
from histocover.methods.mixture.scaling import UNIT, scale_features
from histocover.model.feature_space import FeatureSpace
from histocover.model.levels import Quantized
from histocover.model.model import Polygon

# More cells than this add time to the mixture, but nothing to what it finds.
_MOST_FITTED = 30_000
_DECIMALS = 8
# Texture and the lesser components are largely noise, so their variances are regularized more.
_REGULARIZATION, _REGULARIZATION_OF_COMPONENTS, _REGULARIZATION_OF_TEXTURE = 0.05, 0.2, 0.3
# With more factors than this, classifying would take most of a run.
_MOST_FACTORS, _DIRECTIONS = 3000, 7


@dataclass(frozen=True)
class Clusters:
    gaussians: Gaussians
    of_cells: Counts
    """For each occupied cell its cluster, from 1, or 0."""


def find_clusters(
    cube: Cube,
    sample: DigitalNumbers,
    quantized: Quantized,
    p: int,
    method: str,
    classes: int,
    seed: int,
) -> Clusters:
    """Cluster the cells that hold at least `p` pixels, and number the clusters dark to bright.

    `sample` is what the stack stores at the pixels of the systematic sample.
    """
    in_range, leading = cube.pixels >= p, quantized.space.leading
    kept = cube.only(in_range)
    if method in CELL_GROUPS:
        labels = CELL_GROUPS[method](kept, quantized.shape, classes)
        gaussians = _gaussians(kept, labels, int(labels.max()), leading)
    else:
        gaussians, labels = _mixture(kept.cells, sample, quantized, classes, seed)
    order = np.argsort(gaussians.means[:, leading].sum(axis=1), kind="stable")
    of_cells = np.zeros(len(cube.cells), np.int64)
    of_cells[in_range] = np.append(0, np.argsort(order) + 1)[labels]
    return Clusters(_shortened(_rounded(gaussians.take(order))), of_cells)


def _mixture(
    cells: Counts, sample: DigitalNumbers, quantized: Quantized, classes: int, seed: int
) -> tuple[Gaussians, Counts]:
    """From the sample's pixels in these cells: first cell by cell, then one by one."""
    space, shape = quantized.space, quantized.shape
    features, axes = space.view(sample)
    of_pixels = CellFinder(quantized.levels)(axes)
    if (
        in_range := np.isin(of_pixels, cells)
    ).any():  # A very large P can leave out the whole sample.
        of_pixels, features = of_pixels[in_range], np.ascontiguousarray(features[:, in_range])
    counter = CubeCounter(shape, quantized.scalers)
    counter.add(of_pixels, features)
    sampled = counter.cube()
    fitted = in_deviations(sampled.coarsened(shape, _MOST_FITTED).sums)
    start = fit_mixture(fitted, classes, space.leading, seed)
    numbers = scale_features(quantized.scalers, features) / UNIT
    gaussians = refine(start, numbers, space.leading, _regularizations(space), classes, seed)
    labels = gaussians.likeliest(in_deviations(sampled.sums))
    return gaussians, _spread(sampled, labels, cells, shape) + 1


def _regularizations(space: FeatureSpace) -> Floats:
    textures = [space.layer(name).kind == "power" for name in space.features]
    leading = _REGULARIZATION_OF_COMPONENTS if space.components else _REGULARIZATION
    return np.select(
        [space.leading, textures], [leading, _REGULARIZATION_OF_TEXTURE], _REGULARIZATION
    )


def _spread(sampled: Cube, labels: Counts, cells: Counts, shape: tuple[int, ...]) -> Counts:
    """The label of each of `cells`. One that has no sampled pixel goes by its place in the cube."""
    known, wanted = (
        terms_of(np.column_stack(np.unravel_index(cell_numbers, shape)))
        for cell_numbers in (sampled.cells, cells)
    )
    present, groups = np.unique(labels, return_inverse=True)
    of_cells = present[
        Gaussians.of(sum_by_label(known, groups), np.ones(len(shape))).likeliest(wanted)
    ]
    of_cells[np.isin(cells, sampled.cells)] = labels[np.isin(sampled.cells, cells)]
    return of_cells


def drawn_clusters(cube: Cube, quantized: Quantized, polygons: Sequence[Polygon]) -> Clusters:
    """Pixels are tested one by one later; here each cell goes with the polygon at its centre."""
    from histocover.methods.mps import polygon_numbers

    space, centres = quantized.space, []
    for axis, place in zip(space.axes, np.unravel_index(cube.cells, quantized.shape), strict=True):
        edges = space.layer(axis).encoding.positions(quantized.figures[axis]["edges"])
        centres.append(space.layer(axis).values((edges[place] + edges[place + 1]) / 2))
    numbers = polygon_numbers(centres[0], centres[1], [polygon.corners for polygon in polygons])
    of_cells = numbers.astype(np.int64)
    return Clusters(_rounded(_gaussians(cube, of_cells, len(polygons), space.leading)), of_cells)


def _gaussians(cube: Cube, labels: Counts, count: int, leading: Flags) -> Gaussians:
    totals = in_deviations(grouped(cube.sums, labels, count + 1)[1:])
    return Gaussians.of(totals, regularization(totals, leading))


def _shortened(gaussians: Gaussians) -> Gaussians:
    count, features = gaussians.means.shape
    if features <= _DIRECTIONS + 1 or count * terms(features) <= _MOST_FACTORS:
        return gaussians
    directions = with_fixed_signs(gaussians.main_directions(_DIRECTIONS))
    return replace(gaussians, directions=directions.round(_DECIMALS // 2) + 0)


def _rounded(gaussians: Gaussians) -> Gaussians:
    """Processors differ in the last digits, and the model's id should not. Adding 0 clears -0."""
    return Gaussians(
        np.maximum(gaussians.priors.round(9), 1e-9),
        gaussians.means.round(_DECIMALS) + 0,
        gaussians.covariances.round(_DECIMALS) + 0,
    )
