"""What the analyst should know before trusting the map, in plain words."""

from collections.abc import Iterator

from histocover.errors import some_of
from histocover.methods.digital_numbers import Counts
from histocover.model.model import Model
from histocover.report.summary import UNUSED, Part
from histocover.report.summary.layers import warn_of_gaps

_MUCH_CLOUD = 0.3
_COSTLY_GAP = 0.1
_UNFAMILIAR = 0.15
_MUCH_OUT_OF_RANGE = 0.2
_LITTLE_LIKENESS = 0.5
_FEW_PIXELS = 5000


def most_unfamiliar(cell_pixels: Counts, p: int) -> float:
    """The largest share of unfamiliar pixels in imagery that suits a model with these cells."""
    # A fitted pixel counts towards its own cell, but a new one does not. So new pixels of the same
    # ground miss as often as fitted ones would if each were left out: very often, in a small map.
    expected = float(cell_pixels[cell_pixels <= p].sum() / cell_pixels.sum())
    return min(2 * expected + _UNFAMILIAR, (1 + expected) / 2)


def find_warnings(summary: Part, model: Model, mosaic: bool) -> list[str]:
    found = [*_of_model(summary), *_of_maps(summary), *warn_of_gaps(summary["layers"])]
    if idle := [each["name"] for each in summary["scenes"] if not each["valid_pixels"]]:
        noun, verb, past = ("Scenes", "are", "were") if idle[1:] else ("Scene", "is", "was")
        found.append(
            f"{noun} {some_of(idle, 8)} {verb} empty or all cloud here, and {past} skipped."
        )
    most = most_unfamiliar(model.cell_pixels, model.p)
    judged = set()
    for scene in (each for each in summary["scenes"] if each["valid_pixels"]):
        found += [f"Scene {scene['name']} {text}" for text in _of_scene(scene, mosaic)]
        subject = f"Scene {scene['name']}" if mosaic else f"Map {scene['map']}"
        poor = summary["model"]["saved"] and scene["unfamiliar_share"] > most
        if poor and subject not in judged:
            judged.add(subject)
            found.append(
                f"{subject} suits the saved model poorly: {scene['unfamiliar_share']:.0%} of its "
                "pixels are unlike those that it was fitted to. Check the units and season, or fit "
                "a new model."
            )
    notes: dict[str, list[str]] = {}
    for scene in summary["scenes"]:
        for note in scene["notes"]:
            if not note.startswith(UNUSED):
                notes.setdefault(note, []).append(scene["name"])
    found += [f"Scene {some_of(names, most=1)}: {note}" for note, names in notes.items()]
    for part in ("corrections", "naming", "learning", "assessment"):
        found += summary[part]["warnings"] if summary[part] else []
    return list(dict.fromkeys(found))


def _of_scene(scene: Part, mosaic: bool) -> Iterator[str]:
    if not scene["used_pixels"]:
        yield (
            "adds nothing, because earlier scenes cover it. Set `composite: {method: median, "
            "periods: auto}` to use every date, or give it a `map` of its own."
        )
    elif mosaic and scene["masked_share"] > _MUCH_CLOUD:
        yield f"is {scene['masked_share']:.0%} cloud or otherwise masked. Add a scene to fill it."
    for band, lost in scene["gap_shares"].items():
        if lost > _COSTLY_GAP:
            yield f"loses {lost:.0%} of its area to nodata in band {band}. Drop it from `bands`."
    matching = scene["normalization"] or {}
    if matching.get("correlation") is not None and matching["correlation"] < _LITTLE_LIKENESS:
        yield (
            f"looks little like scene {matching['to']} on the same ground, so its normalization "
            "is doubtful. Mask its cloud and snow with `mask.path`, or leave it out."
        )
    if matching.get("basis") == "whole scene":
        yield (
            "shares too little clear ground with the target scene, so its whole histogram was "
            "matched. That is right only if both hold a similar mix of covers."
        )


def _of_model(summary: Part) -> Iterator[str]:
    model, cube = summary["model"], summary["cube"]
    if model["saved"]:
        return
    if cube["pixels"] < _FEW_PIXELS:
        yield (
            f"There are only {cube['pixels']:,} valid pixels, too few for dependable clusters. "
            "Map a larger or clearer area."
        )
    if cube["out_of_range_share"] > _MUCH_OUT_OF_RANGE:
        yield (
            f"{cube['out_of_range_share']:.0%} of the pixels lie in cells below P = {cube['p']} "
            "and took no part in clustering. Lower cluster.p to include them."
        )
    asked = model["settings"]["cluster"].get("classes", 0)
    if model["clusters"] < asked:
        yield f"The histogram held only {model['clusters']} of the {asked} clusters asked for."
    for band in summary["bands"]:
        if summary["quantization"].get(band, {}).get("levels") == 1:
            yield f"Band {band} has nearly one value everywhere, so it tells no covers apart."


def _of_maps(summary: Part) -> Iterator[str]:
    for each in summary["maps"]:
        if not each["pixels"]:
            yield f"Map {each['name']} is empty: its scenes are all cloud or nodata."
    if summary["grid"]["crs"] is None:
        yield "The scene has no CRS, so areas are given in pixels only."
