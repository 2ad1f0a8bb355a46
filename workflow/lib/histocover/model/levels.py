"""From the histograms of all tiles to each axis's levels and each feature's scale."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.components import Components
from histocover.methods.digital_numbers import DN_COUNT, Counts, DigitalNumbers
from histocover.methods.mixture.scaling import (
    Scaler,
    band_scaler,
    covariate_scaler,
    texture_scaler,
    usual_range,
)
from histocover.methods.quantize import (
    LevelFigures,
    Levels,
    QuantizeOptions,
    describe_levels,
    fit_levels,
)
from histocover.model.axes import FeatureSpace

_SCALES = {"band": band_scaler, "power": texture_scaler, "surface": covariate_scaler}


@dataclass(frozen=True)
class Quantized:
    space: FeatureSpace
    levels: tuple[Levels, ...]
    features: tuple[Scaler, ...]
    ranges: list[list[int]]
    """The lowest and highest grade of each band or component, outliers aside."""
    figures: dict[str, LevelFigures]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.count for axis in self.levels)


def quantize(
    space: FeatureSpace,
    histograms: Counts,
    sample: DigitalNumbers,
    options_for: Callable[[str], QuantizeOptions],
) -> Quantized:
    """`histograms` are those of `space.counted`, and `sample` has what the stack stores."""
    counts, levels, figures = dict(zip(space.counted, histograms, strict=True)), {}, {}
    scales = {n: _SCALES[layer.kind](n, counts[n]) for n, layer in space.stack.layers.items()}
    # Whoever makes a surface an axis wants the clusters to follow it.
    scales |= {n: band_scaler(n, counts[n]) for n in space.stack.surfaces if n in space.axes}
    if space.stack.composite.periods[1:]:
        bands = len(space.stack.band_layers)
        components = Components.of(
            [*scales.values()][:bands], sample[:bands], sample[-1], len(space.stack.bands)
        )
        space, dn = replace(space, components=components), components.to_dn(sample, sample[-1])
        counts |= {
            n: np.bincount(row, None, DN_COUNT) for n, row in zip(space.spectral, dn, strict=True)
        }
        scales |= zip(space.spectral, components.features(), strict=False)
    for name in space.channels:
        band = counts[name], space.layer(name).encoding, options_for(name)
        try:
            levels[name] = fit_levels(*band)
            figures[name] = describe_levels(*band, levels[name])
        except HistocoverError as error:
            raise HistocoverError(f"quantize.{error}") from None
    features = tuple(scales[name] for name in space.features)
    ranges = [usual_range(counts[name]) for name in space.spectral]
    return Quantized(space, tuple(levels[axis] for axis in space.axes), features, ranges, figures)
