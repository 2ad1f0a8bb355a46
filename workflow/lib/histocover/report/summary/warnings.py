"""What the analyst should know before trusting the map, in plain words."""

from collections.abc import Iterator

from histocover.errors import some_of
from histocover.methods.digital_numbers import Counts
from histocover.model.model import Model
from histocover.report.summary import UNUSED, Part
from histocover.report.summary.layers import warn_of_gaps
from histocover.report.summary.series import warn_of_years

_MUCH_CLOUD = 0.3
_COSTLY_GAP = 0.1
_UNFAMILIAR = 0.15
_MUCH_OUT_OF_RANGE = 0.2
_LOW_CORRELATION = 0.5
_FEW_PIXELS = 5000


def most_unfamiliar(cell_pixels: Counts, p: int) -> float:
    """The largest share of unfamiliar pixels in imagery that suits a model with these cells.

    `cell_pixels` is (cells,): the fitted pixels in each occupied cell. `p` is the threshold P.
    """
    # A fitted pixel counts towards its own cell, but a new one does not. So new pixels of the same
    # ground miss as often as fitted ones would if each were left out: very often, in a small map.
    expected = float(cell_pixels[cell_pixels <= p].sum() / cell_pixels.sum())
    return min(2 * expected + _UNFAMILIAR, (1 + expected) / 2)


def find_warnings(summary: Part, model: Model, mosaic: bool) -> list[str]:
    """Each warning once, from the rest of the summary. `mosaic` is false for a composite."""
    warnings = [
        *_of_model(summary),
        *_of_maps(summary),
        *warn_of_years(summary),
        *warn_of_gaps(summary["layers"]),
        *_of_scenes(summary, model, mosaic),
        *_of_notes(summary["scenes"]),
    ]
    for part in ("corrections", "naming", "learning", "assessment"):
        if summary[part]:
            warnings += summary[part]["warnings"]
    return list(dict.fromkeys(warnings))


def _of_scenes(summary: Part, model: Model, mosaic: bool) -> Iterator[str]:
    if empty := [scene["name"] for scene in summary["scenes"] if not scene["valid_pixels"]]:
        noun, verb, past = ("Scenes", "are", "were") if len(empty) > 1 else ("Scene", "is", "was")
        yield f"{noun} {some_of(empty, 8)} {verb} empty or all cloud here, and {past} skipped."
    for scene in summary["scenes"]:
        if scene["valid_pixels"]:
            yield from (f"Scene {scene['name']} {text}" for text in _of_scene(scene, mosaic))
    if not summary["model"]["saved"]:
        return
    most = most_unfamiliar(model.cell_pixels, model.p)
    # A map that follows another is regraded to it, and has warnings of its own.
    following = {described["name"] for described in summary["maps"] if described["follows"]}
    noun, parts, key = ("Scene", "scenes", "map") if mosaic else ("Map", "maps", "name")
    for part in summary[parts]:
        if part["unfamiliar_share"] > most and part[key] not in following:
            yield (
                f"{noun} {part['name']} suits the saved model poorly: "
                f"{part['unfamiliar_share']:.0%} of its pixels are unlike those that it was fitted "
                "to. Check the units and season, or fit a new model."
            )


def _of_notes(scenes: list[Part]) -> Iterator[str]:
    """A note that several scenes share is given once."""
    names_by_note: dict[str, list[str]] = {}
    for scene in scenes:
        for note in scene["notes"]:
            if not note.startswith(UNUSED):
                names_by_note.setdefault(note, []).append(scene["name"])
    for note, names in names_by_note.items():
        yield f"Scene {some_of(names, most=1)}: {note}"


def _of_scene(scene: Part, mosaic: bool) -> Iterator[str]:
    if mosaic and not scene["used_pixels"]:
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
    if matching.get("correlation") is not None and matching["correlation"] < _LOW_CORRELATION:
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
    for map_summary in summary["maps"]:
        if not map_summary["pixels"]:
            yield f"Map {map_summary['name']} is empty: its scenes are all cloud or nodata."
    if summary["grid"]["crs"] is None:
        yield "The scene has no CRS, so areas are given in pixels only."
