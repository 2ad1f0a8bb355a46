"""The band groups that a run uses, and the rasters that they read."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from histocover.config.root import Config
from histocover.errors import HistocoverError, about
from histocover.model.model import Model
from histocover.plan.footprints import Footprints
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates.find import find_covariate
from histocover.stack.covariates import Covariate, CovariateGroup, Rasters
from histocover.stack.group import DerivedGroup, Optical
from histocover.stack.stack import GROUPS, Stack

# The planner reads this little of a raster, however large the map is.
_PATCHES, _PATCH_SIDE = 144, 32


def new_stack(config: Config, optical: Optical) -> Stack:
    """A derived group's setting is the section of its name, or its key in `features`."""
    settings = {**dict(config), **dict(config.features)}
    derived = (
        kind.from_config(settings.get(name), optical.band_names)
        for name, kind in GROUPS.items()
        if issubclass(kind, DerivedGroup)
    )
    stack = Stack((optical, *filter(None, derived)))
    names = Counter(band.name for group in stack.groups for band in group.describe_bands(optical))
    if repeated := [name for name, count in names.items() if count > 1]:
        raise HistocoverError(
            f"features: two layers would be named {repeated[0]}. Rename the one in "
            "features.layers, or the band with `bands`."
        )
    return stack


def with_rasters(
    stack: Stack, config: Config, footprints: Footprints, model: Model | None, warnings: list[str]
) -> Stack:
    """Give each group its files. Unless the model is a saved one, fit its layers to them."""
    unused = config.features.paths()
    for group in stack.groups:
        if isinstance(group, CovariateGroup):
            rasters = _rasters(group.covariates, config, footprints.grid, model, warnings)
            group = group.reading(rasters)
            unused = {key: paths for key, paths in unused.items() if key not in group.rasters}
            if not config.model:
                group = group.fitted(footprints.grid, [*_patches(footprints)])
            stack = stack.with_group(group)
    if unused:
        keys = ", ".join(f"features.{key}" for key in unused)
        warnings.append(f"The saved model was fitted without {keys}, so that is not used.")
    return stack


def _rasters(
    covariates: Sequence[Covariate],
    config: Config,
    grid: Grid,
    model: Model | None,
    warnings: list[str],
) -> Rasters:
    given, rasters = config.features.paths(), {}
    for key in dict.fromkeys(covariate.key for covariate in covariates):
        if key not in given:
            names = [covariate.name for covariate in covariates if covariate.key == key]
            raise HistocoverError(
                f"model: it needs the layer{'s' * bool(names[1:])} {' and '.join(names)}, which "
                f"this run lacks. Set features.{key}, or fit a new model."
            )
        with about(f"features.{key}"):
            rasters[key] = find_covariate(
                given[key],
                grid,
                warnings,
                is_dem=key == "elevation",
                as_in_format_2=model is not None and model.format <= 2,
            )
    return rasters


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
