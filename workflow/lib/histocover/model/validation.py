"""Whether the parts of a model fit together.

Its id is only a checksum, and its arrays go to kernels that check no index.
"""

import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from histocover.labels.legend import MOST_CLASSES
from histocover.methods.cell_groups import CELL_GROUPS
from histocover.methods.components import CLUSTERED, WEIGHT_BITS
from histocover.methods.digital_numbers import DN_COUNT, NODATA
from histocover.methods.learning.estimator import fits
from histocover.methods.mixture.scaling import Scaler
from histocover.methods.quantize import MOST_LEVELS
from histocover.methods.subclusters import LEAVES
from histocover.model.classifier import Classifier
from histocover.model.feature_space import FeatureSpace
from histocover.model.indices import index_bands
from histocover.model.model import Model
from histocover.stack.stack import Stack

_WINDOWS = 2
"""Those of methods.learning.context, which would load numba."""


def is_valid(model: Model) -> bool:
    """Arrays that are ragged or of the wrong type raise an error of Python's own."""
    with np.errstate(all="ignore"):
        return all(_conditions(model))


def _conditions(model: Model) -> Iterator[Any]:
    """Each may rely on those before it."""
    yield from _stack(model.space.stack)
    yield from _components(model.space)
    yield from _levels(model)
    yield from _clusters(model)
    yield from _context(model)
    if model.cuts:
        shape = len(model.clusters), LEAVES - 1, len(model.space.features) + 1
        yield fits(model.cuts, shape, -(2**40), 2**40)
    if model.classifier:
        yield from _classifier(model, model.classifier)


def _is_curve(scaler: Scaler) -> bool:
    knots = [len(scaler.dn)]
    return (
        knots > [0]
        and fits(scaler.dn, knots, -DN_COUNT, 2 * DN_COUNT)
        and fits(scaler.numbers, knots, -(2**15), 2**15 - 1)
    )


def _stack(stack: Stack) -> Iterator[Any]:
    for group in stack.groups:
        yield from group.conditions()
    yield len(stack.layers) == sum(len(stack.layer_names(group)) for group in stack.groups)
    for layer in stack.layers.values():
        yield 0 < layer.encoding.scale < np.inf and np.isfinite(layer.values([0, NODATA])).all()


def _components(space: FeatureSpace) -> Iterator[Any]:
    yield set(space.components) == {group.name for group in space.reduced_groups}
    for group in space.reduced_groups:
        components, layers = space.components[group.name], len(space.stack.layer_names(group))
        count = len(components.spreads)
        yield min(count, CLUSTERED) == len(space.features_of(group))
        yield fits(components.spreads, [count], 1, DN_COUNT)
        yield len(components.scales) == layers and all(map(_is_curve, components.scales))
        yield fits(components.weights, (count, layers), -(2**WEIGHT_BITS), 2**WEIGHT_BITS)
        yield len(components.imputation) == len(group.composite.periods)
        yield all(fits(factors, (count, count + 1)) for factors in components.imputation if factors)


def _levels(model: Model) -> Iterator[Any]:
    space, quantized = model.space, model.quantized
    yield 1 <= len(space.axes) == len(quantized.levels) <= 3
    for axis, levels in zip(space.axes, quantized.levels, strict=True):
        known = axis in space.features or axis in space.stack.layers
        yield known or set(index_bands(axis) or [axis]) <= set(space.stack.layers)
        yield 1 <= levels.count <= MOST_LEVELS and levels.starts[0] == 0
        yield (np.diff([*levels.starts, NODATA]) >= 0).all()
    yield len(quantized.scalers) == len(space.features)
    yield all(map(_is_curve, quantized.scalers))
    yield fits(quantized.ranges, (len(space.spectral), 2), 0, NODATA)
    yield set(space.axes) <= set(quantized.figures)


def _clusters(model: Model) -> Iterator[Any]:
    count = len(model.clusters)
    yield 1 <= count <= MOST_CLASSES
    yield from model.gaussians.conditions(len(model.space.features), count)
    cells = [len(model.cells)]
    yield cells > [0] and fits(model.cells, cells, 0, math.prod(model.quantized.shape) - 1)
    yield fits(model.cell_pixels, cells, 1) and fits(model.cell_clusters, cells, 0, count)
    yield fits(model.p, (), 1)


def _context(model: Model) -> Iterator[Any]:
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
                yield len(target.bands) == len(model.space.stack.optical.bands)
            except zlib.error:
                yield False


def _classifier(model: Model, classifier: Classifier) -> Iterator[Any]:
    space, codes = model.space, [entry.code for entry in classifier.classes]
    yield 1 <= len(codes) == len(set(codes)) and fits(codes, [len(codes)], 1, MOST_CLASSES)
    for entry in classifier.classes:
        yield entry.name.strip() and entry.colour == f"#{bytes(entry.rgb[:3]).hex():0<6}"
        yield set(entry.clusters) <= set(model.clusters) and not entry.parts

    directions = len(classifier.directions)
    yield fits(classifier.directions, (directions, len(space.spectral)), -(2**10), 2**10)
    yield fits(classifier.floors, [_WINDOWS * directions], 0)
    reduced = [space.components[group.name] for group in space.reduced_groups]
    unclustered = sum(max(len(components.spreads) - CLUSTERED, 0) for components in reduced)
    spectral = len(space.spectral) + unclustered
    others = space.features[len(space.spectral) :]
    covariates = sum(space.layer(name).kind != "power" for name in others)
    features = (1 + _WINDOWS) * spectral + _WINDOWS * directions + covariates
    yield from classifier.estimator.conditions(features, len(codes))
