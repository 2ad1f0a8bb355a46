"""From the histograms of all tiles to each axis's levels and each feature's scaler."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.components import Components
from histocover.methods.digital_numbers import DN_COUNT, Counts, DigitalNumbers
from histocover.methods.mixture.scaling import Scaler, usual_range
from histocover.methods.quantize import (
    LevelFigures,
    Levels,
    QuantizeOptions,
    describe_levels,
    fit_levels,
)
from histocover.model.feature_space import FeatureSpace


@dataclass(frozen=True)
class Quantized:
    space: FeatureSpace
    levels: tuple[Levels, ...]
    """Of each axis."""
    scalers: tuple[Scaler, ...]
    """Of each feature."""
    ranges: list[list[int]]
    """The lowest and highest DN of each spectral feature, outliers aside."""
    figures: dict[str, LevelFigures]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the 3D histogram."""
        return tuple(axis.count for axis in self.levels)


def quantize(
    space: FeatureSpace,
    histograms: Counts,
    sample: DigitalNumbers,
    options_for: Callable[[str], QuantizeOptions],
) -> Quantized:
    """`histograms` is (space.counted, DNs), and `sample` is (stored layers, pixels)."""
    stack = space.stack
    counts = dict(zip(space.counted, histograms, strict=True))
    scalers = {
        name: group.scaler(name, counts[name], is_axis=name in space.axes)
        for group in stack.groups
        for name in stack.layer_names(group)
    }
    reductions = {}
    for group in space.reduced_groups:
        layers, gaps = sample[space.rows_of(group)], space.gaps_of(group, sample)
        gaps = np.zeros_like(layers[0]) if gaps is None else gaps
        of_layers = [scalers[name] for name in stack.layer_names(group)]
        bands = len(group.describe_bands(stack.optical))
        components = reductions[group.name] = Components.of(of_layers, layers, gaps, bands)
        names = space.features_of(group)
        for name, dn in zip(names, components.to_dn(layers, gaps), strict=True):
            counts[name] = np.bincount(dn, minlength=DN_COUNT)
        for name, scaler in zip(names, components.features(), strict=False):
            scalers[name] = replace(scaler, channel=name)
    space = replace(space, components=reductions)

    levels, figures = {}, {}
    for name in space.channels:
        channel = counts[name], space.layer(name).encoding, options_for(name)
        try:
            levels[name] = fit_levels(*channel)
            figures[name] = describe_levels(*channel, levels[name])
        except HistocoverError as error:
            raise HistocoverError(f"quantize.{error}") from None
    return Quantized(
        space,
        tuple(levels[axis] for axis in space.axes),
        tuple(scalers[name] for name in space.features),
        [usual_range(counts[name]) for name in space.spectral],
        figures,
    )
