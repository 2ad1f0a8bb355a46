"""Whether the parts of a model fit together.

Its id is only a checksum, and its arrays go to kernels that check no index.
"""

import math
import zlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from histocover.labels.legend import MOST_CLASSES
from histocover.methods.cell_groups import CELL_GROUPS
from histocover.methods.components import CLUSTERED, WEIGHT_BITS
from histocover.methods.digital_numbers import DN_COUNT, MAX_DN, NODATA
from histocover.methods.mixture.scaling import Scaler
from histocover.methods.quantize import MOST_LEVELS
from histocover.methods.subclusters import LEAVES
from histocover.model.axes import FeatureSpace, index_bands
from histocover.raster.tiles import MARGIN
from histocover.stack.covariates import SurfaceMaker
from histocover.stack.elevation import Elevation
from histocover.stack.periods import MOST_PERIODS, day_of, month_day
from histocover.stack.stack import Stack
from histocover.stack.texture import Texture

if TYPE_CHECKING:
    from histocover.model.model import Classifier, Model

# Sums of products of such numbers stay finite in single precision.
_LARGE = 1e15
_WINDOWS = 2
"""Those of methods.learning.context, which would load numba."""


def is_valid(model: "Model") -> bool:
    """Arrays that are ragged or of the wrong type raise an error of Python's own."""
    with np.errstate(all="ignore"):
        return all(_conditions(model))


def _conditions(model: "Model") -> Iterator[Any]:
    """Each may rely on those before it."""
    yield from _stack(model.space.stack)
    yield from _components(model.space)
    yield from _levels(model)
    yield from _clusters(model)
    yield from _context(model)
    if model.parts:
        shape = len(model.clusters), LEAVES - 1, len(model.space.features) + 1
        yield _fits(model.parts, shape, -(2**40), 2**40)
    if model.taught:
        yield from _taught(model, model.taught)


def _fits(values: Any, shape: Sequence[int], low: float = -_LARGE, high: float = _LARGE) -> bool:
    array = np.array(values, float)
    return array.shape == tuple(shape) and bool(((array >= low) & (array <= high)).all())


def _is_curve(feature: Scaler) -> bool:
    knots = [len(feature.dn)]
    return (
        knots > [0]
        and _fits(feature.dn, knots, -DN_COUNT, 2 * DN_COUNT)
        and _fits(feature.numbers, knots, -(2**15), 2**15 - 1)
    )


def _stack(stack: Stack) -> Iterator[Any]:
    periods = stack.composite.periods
    yield stack.bands and 1 <= len(periods) <= MOST_PERIODS
    yield len({period.season is None for period in periods}) == 1
    yield all(month_day(day_of(day)) == day for each in periods for day in each.season or ())
    bands = {band.name: band for band in stack.bands}
    made = [layer for maker in stack.makers.values() for layer in maker.layers(bands)]
    yield len(stack.layers) == len(stack.bands) * len(periods) + len(made)
    for layer in stack.layers.values():
        yield 0 < layer.encoding.scale < np.inf and np.isfinite(layer.values([0, NODATA])).all()
    for maker in stack.makers.values():
        yield all(0 <= fill <= MAX_DN for fill in maker.fills().values())
        if isinstance(maker, Texture):
            yield 2 <= maker.window <= MARGIN
        elif isinstance(maker, Elevation):
            yield [each.key for each in maker.surfaces] == ["elevation"] * 2
        elif isinstance(maker, SurfaceMaker):
            yield maker.surfaces and all(s.key == f"layers.{s.name}" for s in maker.surfaces)


def _components(space: FeatureSpace) -> Iterator[Any]:
    periods, layers = len(space.stack.composite.periods), len(space.stack.band_layers)
    yield bool(space.components) == (periods > 1)
    if found := space.components:
        count = len(found.spreads)
        yield min(count, CLUSTERED) == len(space.spectral)
        yield _fits(found.spreads, [count], 1, DN_COUNT)
        yield len(found.scales) == layers and all(map(_is_curve, found.scales))
        yield _fits(found.weights, (count, layers), -(2**WEIGHT_BITS), 2**WEIGHT_BITS)
        yield len(found.imputation) == periods
        yield all(_fits(refill, (count, count + 1)) for refill in found.imputation if refill)


def _levels(model: "Model") -> Iterator[Any]:
    space, quantized = model.space, model.quantized
    yield 1 <= len(space.axes) == len(quantized.levels) <= 3
    for axis, levels in zip(space.axes, quantized.levels, strict=True):
        known = axis in space.features or axis in space.stack.layers
        yield known or set(index_bands(axis) or [axis]) <= set(space.stack.layers)
        yield 1 <= levels.count <= MOST_LEVELS and levels.starts[0] == 0
        yield (np.diff([*levels.starts, NODATA]) >= 0).all()
    yield len(quantized.features) == len(space.features)
    yield all(map(_is_curve, quantized.features))
    yield _fits(quantized.ranges, (len(space.spectral), 2), 0, NODATA)
    yield set(space.axes) <= set(quantized.figures)


def _clusters(model: "Model") -> Iterator[Any]:
    gaussians, count, size = model.gaussians, len(model.clusters), len(model.space.features)
    yield 1 <= count <= MOST_CLASSES and _fits(gaussians.priors, [count], 0)
    yield _fits(gaussians.means, (count, size))
    yield _fits(gaussians.covariances, (count, size, size))
    yield (np.linalg.eigvalsh(gaussians.covariances) > 0).all()
    yield (abs(gaussians.coefficients()) <= _LARGE).all()
    if (directions := gaussians.directions) is not None:
        yield 0 < len(directions) < size and _fits(directions, (len(directions), size))
        yield (abs(gaussians.shortened_coefficients(directions)) <= _LARGE).all()
    cells = [len(model.cells)]
    yield cells > [0] and _fits(model.cells, cells, 0, math.prod(model.quantized.shape) - 1)
    yield _fits(model.cell_pixels, cells, 1) and _fits(model.cell_clusters, cells, 0, count)
    yield _fits(model.p, (), 1)


def _context(model: "Model") -> Iterator[Any]:
    context = model.context
    yield context.method in ("mixture", "polygons", *CELL_GROUPS)
    yield context.pixel_metres is None or context.pixel_metres >= 0
    if context.polygons:
        yield len(model.space.axes) == 2 and len(context.polygons) == len(model.clusters)
        yield all(len(polygon.corners) >= 3 for polygon in context.polygons)
    if context.matching:
        yield 0 <= context.matching.lambda_ <= 1
        target = model.target
        yield target and target.step >= 1 and not target.window.empty
        if target:
            yield not target.grid.transform.is_degenerate
            try:
                yield len(target.bands) == len(model.space.stack.bands)
            except zlib.error:
                yield False


def _taught(model: "Model", taught: "Classifier") -> Iterator[Any]:
    space, codes = model.space, [entry.code for entry in taught.classes]
    yield 1 <= len(codes) == len(set(codes)) and _fits(codes, [len(codes)], 1, MOST_CLASSES)
    for entry in taught.classes:
        yield entry.name.strip() and entry.colour == f"#{bytes(entry.rgb[:3]).hex():0<6}"
        yield set(entry.clusters) <= set(model.clusters) and not entry.parts

    mixtures = len(taught.directions)
    yield _fits(taught.directions, (mixtures, len(space.spectral)), -(2**10), 2**10)
    yield _fits(taught.floors, [_WINDOWS * mixtures], 0)
    spectral = len(space.components.spreads if space.components else space.spectral)
    others = sum(space.layer(n).kind != "power" for n in space.features[len(space.spectral) :])
    features = (1 + _WINDOWS) * spectral + _WINDOWS * mixtures + others
    landmarks, size = np.shape(taught.landmarks)
    yield size and _fits(taught.landmarks, (landmarks, size))
    yield _fits(taught.projection, (features, size))
    yield _fits(taught.weights, (landmarks, len(codes))) and _fits(taught.offsets, [len(codes)])
