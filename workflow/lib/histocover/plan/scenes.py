"""The scenes of a run, and the bands that they share."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from histocover.config.composite import CompositeSettings
from histocover.config.root import MOST_SCENES, Config
from histocover.config.scenes import SceneEntry
from histocover.config.series import Years
from histocover.errors import HistocoverError, about, some_of
from histocover.files import digest, plain
from histocover.methods.digital_numbers import native_encoding
from histocover.model.model import Model
from histocover.plan.output.versions import Versions
from histocover.sources.bands.names import band_key
from histocover.sources.baselines import doubt_offsets
from histocover.sources.scene import MOST_BANDS, Scene, shared_bands
from histocover.stack.layer import Layer
from histocover.stack.scenes import SceneRecord
from histocover.stack.texture import TEXTURE

_LEVEL = re.compile(r"_(?:MSI)?L([12])(?:[A-Z]{1,2})(?:_|$)")


def only_bands(record: SceneRecord, names: Sequence[str]) -> SceneRecord:
    scene = record.scene
    bands = tuple(scene.bands[scene.band_names.index(name)] for name in names)
    return replace(record, scene=replace(scene, bands=bands))


def with_bands(record: SceneRecord, names: Sequence[str], versions: Versions) -> SceneRecord:
    """The scene with only these bands, and its key."""
    scene = only_bands(record, names).scene
    text = json.dumps(plain(replace(record, scene=scene)))
    for file in sorted(scene.files, key=len, reverse=True):
        text = text.replace(json.dumps(file)[1:-1], versions.of(Path(file)))
    return replace(record, scene=scene, key=f"{slug(scene.name)}-{digest(text)[:10]}")


def slug(name: str) -> str:
    """A name that is safe in a path, a wildcard and a shell."""
    return re.sub(r"[^A-Za-z0-9]+", "-", name)[:40].strip("-") or "x"


def _named_bands(config: Config) -> list[str]:
    """Those that the config calls by a file's own label, such as SR_B4, and not by colour."""
    axes = () if isinstance(config.cluster.axes, str) else config.cluster.axes
    names = {*axes, config.texture.band, *config.quantize.named_bands()}
    return sorted(name for name in names if band_key(name)[:1].isdigit())


def known_to_the_run(config: Config, model: Model | None) -> tuple[list[str], str | None]:
    """The bands and units that settle what a scene gives, where it can be read in two ways."""
    if model:
        return model.space.stack.optical.band_names, model.context.units
    return _named_bands(config), None


def list_scenes(
    config: Config, model: Model | None, remote: Mapping[int, list[Scene]]
) -> list[SceneRecord]:
    """`remote` has the scenes of searches and addresses, by the number of their entry."""
    known, listed, seen = known_to_the_run(config, model), [], Counter[str]()
    has_composite = config.composite.model_dump() != CompositeSettings().model_dump()
    of_run: dict[str, Any] = {
        "combines_dates": has_composite or config.years is not None,
        "other_inputs": _other_inputs(config),
        "as_in_format_2": model is not None and model.format <= 2,
    }
    for number, entry in enumerate(config.scenes, 1):
        with about(f"scenes[{number}]"):
            scenes = (
                entry.find(*known, **of_run) if isinstance(entry, SceneEntry) else remote[number]
            )
        destripe = (entry.destripe.detectors, entry.destripe.options()) if entry.destripe else ()
        for scene in scenes:
            seen[scene.name] += 1
            name = scene.name if seen[scene.name] == 1 else f"{scene.name} ({seen[scene.name]})"
            by_year = config.years if "map" not in entry.model_fields_set else None
            map_name = _year_of(scene, by_year) if by_year else entry.map
            listed.append(SceneRecord(replace(scene, name=name), map_name, *destripe))
        check_scene_count(len(listed))
    if config.years:  # The first scene sets the grid, which a later year must not move.
        first_days: dict[str, str] = {}
        for record in listed:
            day = record.scene.date or "9999"
            first_days[record.map] = min(first_days.get(record.map, day), day)
        listed.sort(key=lambda record: first_days[record.map])
    return listed


def _other_inputs(config: Config) -> tuple[tuple[str, Path], ...]:
    """The config's paths that may be rasters and are no scenes, with their keys."""
    paths = [("labels", file.path) for file in config.label_files]
    paths += [("reference", config.reference.path)] if config.reference else []
    for key, of_key in config.features.paths().items():
        paths += [(f"features.{key}", path) for path in of_key]
    masks = dict.fromkeys(entry.mask.path for entry in config.scenes)
    return (*paths, *(("mask.path", path) for path in masks if path))


def _year_of(scene: Scene, years: Years) -> str:
    if not scene.date:
        raise HistocoverError(
            f"Scene {scene.name} has no date, which `years` needs. Give it in the scene's entry, "
            "as `date: 2024-06-14`, or give that entry a `map`."
        )
    return years.of(scene.date)


def check_scene_count(count: int) -> None:
    if count > MOST_SCENES:
        raise HistocoverError(f"scenes: the limit is {MOST_SCENES:,}. Map the region in parts.")


def bands_in_use(listed: Sequence[SceneRecord], warnings: list[str]) -> list[str]:
    """The bands that all scenes share."""
    bands = shared_bands([record.scene for record in listed])
    every = dict.fromkeys(band for record in listed for band in record.scene.band_names)
    if dropped := [band for band in every if band not in bands]:
        lacking = [
            record.scene.name
            for record in listed
            if not set(dropped) <= set(record.scene.band_names)
        ]
        warnings.append(
            f"Only the bands that all scenes have are used. That leaves out {', '.join(dropped)}, "
            f"because of {some_of(lacking)}."
        )
    if len(bands) > MOST_BANDS:
        raise HistocoverError(
            f"scenes: {len(bands)} bands are too many; the limit is {MOST_BANDS}. "
            "Choose some with `bands`."
        )
    if TEXTURE in bands:
        raise HistocoverError(f"scenes: a band cannot be named {TEXTURE}. Rename it with `bands`.")
    return bands


def doubt_scales(listed: Sequence[SceneRecord], warnings: list[str]) -> None:
    """Scenes whose units go by one name may still be on different scales."""
    kinds: dict[str, str] = {}
    for scene in (record.scene for record in listed):
        band, level = scene.bands[0], _LEVEL.search(scene.name)
        if scene.units == "stored":
            scaled = (band.scale, band.offset) != (1, 0)
            kinds.setdefault(f"{band.dtype}{f' × {band.scale:g}' * scaled}", scene.name)
        elif level:
            kinds.setdefault(f"Level-{level[1]}", scene.name)
    if len(kinds) > 1:
        examples = some_of([f"{name} is {kind}" for kind, name in kinds.items()])
        warnings.append(
            f"The scenes' values may not be comparable ({examples}), and then each gets clusters "
            "of its own. Use products of one kind, or set `normalize: {method: regrade}`."
        )
    warnings += doubt_offsets([record.scene for record in listed])


def known_bands(listed: Sequence[SceneRecord]) -> tuple[Layer, ...] | None:
    """The bands with their encodings, if those can be told without looking at pixels."""
    layers = []
    for bands in zip(*(record.scene.bands for record in listed), strict=True):
        native = [native_encoding(band.dtype, band.scale, band.offset) for band in bands]
        encodings = [encoding for encoding in native if encoding]
        # Any product's own encoding spans all reflectances, so the finest one serves them all.
        alike = len(set(encodings)) == 1 or listed[0].scene.units == "reflectance"
        if len(encodings) < len(bands) or not alike:
            return None
        layers.append(Layer(bands[0].name, min(encodings, key=lambda e: (e.scale, e.offset))))
    return tuple(layers)
