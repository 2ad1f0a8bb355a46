"""The model that a run's scenes are to suit: a new one, or a saved one."""

import math
from dataclasses import dataclass, replace

from histocover.config.composite import CompositeSettings
from histocover.config.root import Config
from histocover.errors import HistocoverError, quoted, some_of
from histocover.files import plain
from histocover.methods.digital_numbers import Encoding
from histocover.methods.regrading.match import MatchOptions
from histocover.model.feature_space import FeatureSpace, choose_axes
from histocover.model.model import Model
from histocover.plan.groups import new_stack
from histocover.stack.group import Optical
from histocover.stack.layer import Layer, no_such
from histocover.stack.periods import Composite
from histocover.stack.scenes import SceneRecord

MOST_LAYERS = 256
_FREE = (("cluster", "out_of_range"), ("composite", "method"))
_OTHER_RESOLUTION = 1.25


@dataclass(frozen=True)
class FeatureSpecification:
    """What the tile stages need to know before there is a model."""

    space: FeatureSpace
    """Without a saved model, its bands' encodings are not yet the real ones."""
    units: str
    matching: MatchOptions | None
    target: str | None
    """The scene that the others are normalized to, unless a saved model holds it."""
    out_of_range: str


def new_fit(
    config: Config, listed: list[SceneRecord], composite: Composite
) -> FeatureSpecification:
    bands = listed[0].scene.band_names
    layers = tuple(Layer(band, Encoding()) for band in bands)
    stack = new_stack(config, Optical(layers, composite))
    if len(stack.optical.layers) > MOST_LAYERS:
        raise HistocoverError(
            f"composite.periods: {len(composite.periods)} periods of {len(bands)} bands are too "
            f"many; the limit is {MOST_LAYERS} layers. Choose fewer periods, or fewer `bands`."
        )
    space = FeatureSpace(stack, choose_axes(config.cluster.axes, stack))
    if config.cluster.method == "polygons" and len(space.axes) != 2:
        raise HistocoverError("cluster.axes: polygons need two axes, such as [nir, texture].")
    for name in sorted(config.quantize.named_bands() - set(space.channels)):
        raise HistocoverError(f"quantize: {no_such(name, space.channels)}")

    target, matching = listed[0].scene, None
    if config.normalize.method != "none":
        by_name = {each.scene.name: each.scene for each in listed}
        if (wanted := config.normalize.to or target.name) not in by_name:
            raise HistocoverError(
                f"normalize.to: there is no scene {quoted(wanted)}. Choose from {some_of(by_name)}."
            )
        target, matching = by_name[wanted], config.normalize.options()
    _check_units(listed, target.units, f"scene {target.name}", matching)
    matched_to = target.name if matching else None
    return FeatureSpecification(
        space, target.units, matching, matched_to, config.cluster.out_of_range
    )


def saved_fit(
    config: Config, model: Model, listed: list[SceneRecord], warnings: list[str]
) -> FeatureSpecification:
    context = model.context
    for scene in (each.scene for each in listed):
        if lacking := [
            band for band in model.space.stack.optical.band_names if band not in scene.band_names
        ]:
            raise HistocoverError(
                f"Scene {scene.name} does not suit the model: it has no band {', '.join(lacking)}, "
                f"only {', '.join(scene.band_names)}. Name its bands with `bands`, "
                "or fit a new model."
            )
    if config.normalize.method != "none" and not context.matching:
        raise HistocoverError(
            "normalize: the saved model was fitted without it, so it holds no target scene. "
            "Remove `normalize`, or fit a new model with it."
        )
    turned_off = config.normalize.method == "none" and "method" in config.normalize.model_fields_set
    matching = None if turned_off else context.matching
    _check_units(listed, context.units, "the model", matching)

    fitted = {"composite": plain(CompositeSettings()), **context.settings}
    given = config.model_dump(mode="json", include=set(fitted), exclude_unset=True)
    if ignored := [
        f"{section}.{key}"
        for section, keys in given.items()
        for key, value in keys.items()
        if (section, key) not in _FREE and value != fitted[section].get(key)
    ]:
        warnings.append(f"The saved model is applied as it is, ignoring {', '.join(ignored)}.")
    out_of_range = given.get("cluster", {}).get("out_of_range", context.out_of_range)
    # The periods are the model's, but how their dates are combined is up to each run.
    stack, method = model.space.stack, given.get("composite", {}).get("method")
    if method:
        composite = replace(stack.optical.composite, method=method)
        stack = stack.with_group(replace(stack.optical, composite=composite))
    return FeatureSpecification(
        replace(model.space, stack=stack), context.units, matching, None, out_of_range
    )


def pixel_metres(pixel_area: float | None) -> float | None:
    return float(f"{math.sqrt(pixel_area):.2g}") if pixel_area else None


def check_resolution(model: Model, metres: float | None, warnings: list[str]) -> None:
    fitted = model.context.pixel_metres
    if metres and fitted and max(metres / fitted, fitted / metres) > _OTHER_RESOLUTION:
        warnings.append(
            f"The model was fitted to pixels of {fitted:g} m and these are {metres:g} m, so "
            "texture and mixed pixels differ. Set grid.resolution to the model's."
        )


def _check_units(
    listed: list[SceneRecord], units: str, other: str, matching: MatchOptions | None
) -> None:
    """Only the full match brings a scene from any units to the target's."""
    for scene in (each.scene for each in listed if each.scene.units != units):
        if not matching:
            raise HistocoverError(
                f"Scene {scene.name} is in other units ({scene.units}) than {other} ({units}). Use "
                "products of one kind, or fit a model with `normalize: {method: regrade}`."
            )
        if matching.lambda_:
            raise HistocoverError(
                "normalize.lambda: the scenes differ in their units. Set it to 0."
            )
