"""The model, its clusters, the maps, and the changes between them."""

import math
from pathlib import Path

import numpy as np

from histocover.files import in_groups, load_arrays, plain, read_json, sum_arrays
from histocover.labels.legend import Legend
from histocover.methods.generalization.steps import Changes, describe_changes
from histocover.methods.histogram3d.threshold import describe_threshold
from histocover.model.model import Model
from histocover.raster.area import HECTARES_PER_UNIT, has_area, map_areas
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.projection import DEGREES, project
from histocover.report.summary import MapFacts, Part, RunFacts, share

_MOST_CELLS_LISTED = 20_000
_NORTHWARD, _AT_THE_POLE = 1e-4, 89.9


def describe_model(model: Model, saved: bool) -> Part:
    """The summary's `model`. `saved` is whether it came from a file and not from this run."""
    context = plain(model.context)
    return {
        "id": model.id,
        "saved": saved,
        "method": context["method"],
        "clusters": len(model.clusters),
        "texture": plain(model.space.stack)["groups"].get("texture"),
        **{key: context[key] for key in ("polygons", "settings")},
    }


def describe_cube(model: Model) -> Part:
    """The summary's `cube`, of the fitted pixels. Of very many cells, every nth is listed."""
    pixels = model.cell_pixels
    stride = math.ceil(pixels.size / _MOST_CELLS_LISTED)
    listed = np.argsort(-pixels, kind="stable")[::stride]
    levels_by_axis = np.unravel_index(model.cells[listed], model.quantized.shape)
    return {
        "axes": list(model.space.axes),
        "levels": list(model.quantized.shape),
        "pixels": int(pixels.sum()),
        "occupied_cells": pixels.size,
        **describe_threshold(pixels),
        "p": model.p,
        "out_of_range_share": share(pixels[pixels < model.p].sum(), pixels.sum()),
        "cells": {
            "levels": [(levels + 1).tolist() for levels in levels_by_axis],
            "pixels": pixels[listed].tolist(),
            "clusters": model.cell_clusters[listed].tolist(),
        },
    }


def describe_clusters(model: Model, legend: Legend, classified: list[Path]) -> list[Part]:
    """Each cluster's size and signature in all maps together, before generalization.

    `classified` has each tile's counts from `classify`. Means and deviations are in the layers'
    own units, not in digital numbers.
    """
    pixels, areas, sums = sum_arrays(classified, "pixels", "areas", "sums", dtype=object)
    stack = model.space.stack
    centres = model.spectra()
    described = []
    for cluster, entry in legend.by_cluster().items():
        count = pixels[cluster]
        mean = dict(centres.get(cluster, {}))
        deviation: dict[str, float] = {}
        if count:
            for layer, (total, squares) in zip(stack.names, sums[cluster], strict=True):
                encoding = model.space.layer(layer).encoding
                mean[layer] = float(encoding.values(total / count))
                deviation[layer] = math.sqrt(count * squares - total**2) / count * encoding.scale
            mean = mean | stack.optical.by_band(mean)
            deviation = stack.optical.by_band(deviation) | deviation
        described.append(
            {
                "cluster": cluster,
                "code": entry.code,
                "pixels": count,
                "hectares": round(areas[cluster] * HECTARES_PER_UNIT, 4) if areas.any() else None,
                "mean": _to_six_figures(mean),
                "deviation": _to_six_figures(deviation),
            }
        )
    return described


def _to_six_figures(values: dict[str, float]) -> dict[str, float]:
    return {name: float(f"{value:.6g}") for name, value in values.items()}


def describe_map(
    facts: MapFacts, grid: Grid, legend: Legend, classified: list[Path], generalized: list[Path]
) -> Part:
    """One of the summary's `maps`, from its tiles' counts from `classify` and `generalize`.

    A class's share is of the area, or of the pixels if the grid has no CRS.
    """
    pixels, hectares = map_areas(generalized)
    sizes = pixels if hectares is None else hectares
    codes = [entry.code for entry in legend.classes]
    changes = Changes(*sum_arrays(generalized, "conversions", "small_regions"))
    (out_of_range,) = sum_arrays(classified, "out_of_range")
    by_scene = np.vstack([load_arrays(path, "unfamiliar")[0] for path in classified])
    checked, unfamiliar = by_scene.sum(axis=0)
    return {
        "name": facts.name,
        "box": list(facts.window),
        "transform": list(grid.transform_of(facts.window))[:6],
        **describe_bearings(grid, facts.window),
        "pixels": int(pixels[1:].sum()),
        "hectares": None if hectares is None else round(hectares[1:].sum(), 4),
        "out_of_range_share": share(out_of_range, pixels[1:].sum()),
        "unfamiliar_share": share(unfamiliar, checked),
        "classes": [
            {
                "code": code,
                "pixels": int(pixels[code]),
                "hectares": None if hectares is None else round(hectares[code], 4),
                "share": share(sizes[code], sizes[1:].sum()),
            }
            for code in codes
        ],
        "generalization": describe_changes(changes, {code: code for code in codes}),
    }


def describe_bearings(grid: Grid, window: Window) -> Part:
    """The `centre` in degrees, and the step in columns and rows that leads `north` from there."""
    if not has_area(grid):
        return {"centre": None, "north": None}
    middle = (window.left + window.right) / 2, (window.top + window.bottom) / 2
    longitude, latitude = map(float, project(grid.crs, DEGREES, *grid.transform @ middle))
    if math.isnan(longitude):
        return {"centre": None, "north": None}
    ends = project(DEGREES, grid.crs, [longitude] * 2, [latitude, latitude + _NORTHWARD])
    step = np.diff(~grid.transform @ ends).ravel()
    has_north = abs(latitude) < _AT_THE_POLE and np.isfinite(step).all() and step.any()
    return {
        "centre": [round((longitude + 180) % 360 - 180, 6), round(latitude, 6)],
        "north": (step / np.hypot(*step)).round(6).tolist() if has_north else None,
    }


def describe_pairs(
    facts: RunFacts, counts: list[Path], mapped: list[Path], legend: Legend
) -> list[Part]:
    """For each pair of maps that share a pixel, a from-to table and its map of change.

    `counts` has a file for each shared tile, and `mapped` the figures of each pair's change.
    """
    codes = [entry.code for entry in legend.classes]
    described = []
    groups = in_groups(counts, [tiles for _, _, tiles in facts.pairs])
    for (before, after, _), paths, figures in zip(facts.pairs, groups, mapped, strict=True):
        all_pixels, all_areas = sum_arrays(paths, "pixels", "areas")
        pixels, areas = all_pixels[np.ix_(codes, codes)], all_areas[np.ix_(codes, codes)]
        if pixels.any():
            described.append(
                {
                    "from": before,
                    "to": after,
                    "codes": codes,
                    "pixels": pixels.tolist(),
                    "hectares": (areas * HECTARES_PER_UNIT).round(4).tolist(),
                    **read_json(figures),
                }
            )
    return described
