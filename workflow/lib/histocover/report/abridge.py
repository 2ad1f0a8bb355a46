"""Cuts summary.json down to what a page can hold, and notes what was left out."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from histocover.files import plain
from histocover.report.sources import sources_of
from histocover.report.summary import Part

_MOST_MAPS = 24
_MOST_ROWS = 200
_MOST_SCENES = 400
_MOST_WARNINGS = 40
_MOST_ENTRIES = 20
_MATRIX_SIDE = 24
_LIST_BYTES = 400_000


@dataclass
class Abridged:
    """What the page holds of the summary."""

    summary: Part = field(default_factory=dict)
    totals: dict[str, int] = field(default_factory=dict)
    """The full length of each list that may have been cut."""
    omissions: dict[str, str] = field(default_factory=dict)
    """A sentence for each part that was cut."""

    def first(self, what: str, items: list[Any], most: int) -> list[Any]:
        """As many as are allowed and fit, but at least one."""
        kept: list[Any] = []
        room = _LIST_BYTES
        for item in items[:most]:
            room -= len(json.dumps(item))
            if room < 0 and kept:
                break
            kept.append(item)
        self.totals[what] = len(items)
        if len(kept) < len(items):
            self.omissions[what] = (
                f"Only the first {len(kept):,} of {len(items):,} {what} are here."
            )
        return kept

    def largest(self, what: str, matrix: list[list[Any]]) -> list[int]:
        """The indices of the classes that a readable matrix has room for."""
        if len(matrix) <= _MATRIX_SIDE:
            return list(range(len(matrix)))
        self.omissions[what] = (
            f"The {what} shows only the {_MATRIX_SIDE} largest of {len(matrix):,} classes."
        )
        sizes = np.sum(matrix, axis=0) + np.sum(matrix, axis=1)
        return sorted(np.argsort(-sizes, kind="stable")[:_MATRIX_SIDE].tolist())


def abridge(summary: Part) -> Abridged:
    """The summary with its long lists and large matrices cut, and each map's `sources` added."""
    cut = Abridged()
    maps = [_map(map_summary, cut) for map_summary in summary["maps"][:_MOST_MAPS]]
    changes = [_change(pair, cut) for pair in summary["changes"][:_MOST_MAPS]]
    model, cube = summary["model"], summary["cube"]
    unread = summary["scenes_out_of_season"]
    cut.summary = {
        **summary,
        "warnings": cut.first("warnings", summary["warnings"], _MOST_WARNINGS),
        "scenes": cut.first("scenes", summary["scenes"], _MOST_SCENES),
        "scenes_out_of_season": cut.first("scenes out of season", unread, _MOST_SCENES),
        "credits": cut.first("credits", summary["credits"], _MOST_ROWS),
        "inputs": cut.first("input files", summary["inputs"], _MOST_ROWS),
        "maps": cut.first("maps", maps + summary["maps"][_MOST_MAPS:], _MOST_MAPS),
        "changes": cut.first(
            "pairs of maps", changes + summary["changes"][_MOST_MAPS:], _MOST_MAPS
        ),
        "model": {
            **model,
            "polygons": cut.first("polygons", model["polygons"], len(model["polygons"])),
            "settings": _without_polygons(model["settings"]),
        },
        "config": _config(summary["config"], cut),
        "assessment": summary["assessment"] and _assessment(summary["assessment"], cut),
        "learning": summary["learning"] and _learning(summary["learning"], cut),
        "naming": summary["naming"] and _naming(summary["naming"]),
    }
    for map_summary in cut.summary["maps"]:
        map_summary["sources"] = plain(sources_of(map_summary, summary["scenes"], unread))
    cut.totals["sources"] = sum(bool(scene["used_pixels"]) for scene in summary["scenes"])
    if (listed := len(cube["cells"]["pixels"])) < cube["occupied_cells"]:
        cut.omissions["cells"] = (
            f"Only an even sample of {listed:,} of the {cube['occupied_cells']:,} cells is drawn."
        )
    return cut


def _map(map_summary: Part, cut: Abridged) -> Part:
    changes = map_summary["generalization"]
    indices = cut.largest("conversion matrix", changes["conversion_matrix"])
    return {
        **map_summary,
        "generalization": {
            **changes,
            "codes": _at(changes["codes"], indices),
            "conversion_matrix": _square(changes["conversion_matrix"], indices),
            "small_regions": {
                moment: _at(rows, indices) for moment, rows in changes["small_regions"].items()
            },
        },
    }


def _change(pair: Part, cut: Abridged) -> Part:
    indices = cut.largest("from-to table", pair["pixels"])
    tables = {unit: _square(pair[unit], indices) for unit in ("pixels", "hectares")}
    by_size = sorted(pair["classes"], key=lambda entry: -entry["pixels"])
    classes = cut.first("kinds of change", by_size, _MOST_ENTRIES)
    return {**pair, **tables, "codes": _at(pair["codes"], indices), "classes": classes}


def _assessment(assessment: Part, cut: Abridged) -> Part:
    indices = cut.largest("error matrix", assessment["matrix"])
    shown = _without(assessment, "proportions", "unknown_classes")
    matrix = _square(assessment["matrix"], indices)
    keys = "name", "codes", "share", "hectares"
    areas = [{key: entry[key] for key in keys} for entry in assessment["classes"]]
    return {
        **shown,
        "classes": _at(assessment["classes"], indices),
        "matrix": matrix,
        "areas": areas,
    }


def _learning(learning: Part, cut: Abridged) -> Part:
    indices = cut.largest("cross-validated matrix", learning["matrix"])
    matrix = np.array(learning["matrix"])
    return {
        **learning,
        "codes": _at(learning["codes"], indices),
        "pixels": _at(learning["pixels"], indices),
        "found": matrix.sum(axis=1)[indices].tolist(),
        "labelled": matrix.sum(axis=0)[indices].tolist(),
        "tested": int(matrix.sum()),
        "taught": sum(learning["pixels"]),
        "matrix": _square(learning["matrix"], indices),
    }


def _naming(naming: Part) -> Part:
    clusters = [_without(cluster, "votes") for cluster in naming["clusters"]]
    return {**naming, "clusters": clusters}


def _config(config: Part, cut: Abridged) -> Part:
    scenes = cut.first("entries of the config's scenes", config["scenes"], _MOST_ENTRIES)
    if len(json.dumps(config.get("cluster"))) > _LIST_BYTES // 20:
        cut.omissions["corners"] = "The config is shown without its polygons."
        config = _without_polygons(config)
    return {**config, "scenes": scenes}


def _without_polygons(settings: Part) -> Part:
    return {**settings, "cluster": _without(settings["cluster"], "polygons")}


def _without(part: Part, *keys: str) -> Part:
    return {key: value for key, value in part.items() if key not in keys}


def _at(items: list[Any], indices: list[int]) -> list[Any]:
    return [items[index] for index in indices]


def _square(matrix: list[list[Any]], indices: list[int]) -> list[list[Any]]:
    return [_at(row, indices) for row in _at(matrix, indices)]
