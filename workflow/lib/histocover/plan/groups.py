"""The makers of layers that a run uses, and the rasters that they read."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from histocover.config.root import Config
from histocover.errors import HistocoverError, about
from histocover.plan.footprints import Footprints
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates.reader import find_covariate
from histocover.stack.covariates import Covariate, Rasters, SurfaceMaker
from histocover.stack.layer import Layer, Maker
from histocover.stack.stack import MAKERS, Stack

# The planner reads this little of a raster, however large the map is.
_PATCHES, _PATCH_SIDE = 144, 32


def wanted_makers(config: Config, bands: Sequence[Layer]) -> dict[str, Maker]:
    """A maker's setting is the section of its name, or its key in `features`."""
    settings, by_name = {**dict(config), **dict(config.features)}, {b.name: b for b in bands}
    found = {name: kind.of(settings.get(name), [*by_name]) for name, kind in MAKERS.items()}
    makers = {name: maker for name, maker in found.items() if maker}
    names = Counter([*by_name, *(e.name for m in makers.values() for e in m.layers(by_name))])
    for name in (name for name, count in names.items() if count > 1):
        raise HistocoverError(
            f"features: two layers would be named {name}. Rename the one in features.layers, or "
            "the band with `bands`."
        )
    return makers


def with_rasters(
    stack: Stack, config: Config, footprints: Footprints, warnings: list[str]
) -> Stack:
    """Give each maker its files. Unless the model is a saved one, fit its layers to them."""
    makers, unused = dict(stack.makers), config.features.paths()
    for name, maker in stack.makers.items():
        if isinstance(maker, SurfaceMaker):
            maker = maker.reading(_rasters(maker.surfaces, config, footprints.grid))
            unused = {key: paths for key, paths in unused.items() if key not in maker.rasters}
            makers[name] = (
                maker if config.model else maker.fitted(footprints.grid, [*_patches(footprints)])
            )
    if unused:
        keys = ", ".join(f"features.{key}" for key in unused)
        warnings.append(f"The saved model was fitted without {keys}, so that is not used.")
    return replace(stack, makers=makers)


def _rasters(surfaces: Sequence[Covariate], config: Config, grid: Grid) -> Rasters:
    given, found = config.features.paths(), {}
    for key in dict.fromkeys(each.key for each in surfaces):
        if key not in given:
            names = [each.name for each in surfaces if each.key == key]
            raise HistocoverError(
                f"model: it needs the layer{'s' * bool(names[1:])} {' and '.join(names)}, which "
                f"this run lacks. Set features.{key}, or fit a new model."
            )
        with about(f"features.{key}"):
            found[key] = find_covariate(given[key], grid)
    return found


def _patches(footprints: Footprints) -> Iterator[Window]:
    """Squares spread evenly over the scenes, whatever the tiles are."""
    windows = sorted({window for _, window in footprints.scenes})
    windows = windows[:: math.ceil(len(windows) / _PATCHES)]
    most = math.isqrt(_PATCHES // len(windows))
    for window in windows:
        counts = [min(math.ceil(side / _PATCH_SIDE), most) for side in window.shape]
        tops, lefts = (
            (start + (np.arange(count) + 0.5) * side / count - _PATCH_SIDE / 2).astype(int).tolist()
            for start, side, count in zip(window[:2], window.shape, counts, strict=True)
        )
        for top in tops:
            for left in lefts:
                yield Window(top, left, top + _PATCH_SIDE, left + _PATCH_SIDE).overlap(window)
