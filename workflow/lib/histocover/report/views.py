"""Shares the page's pixels out among the maps: an overview of each, extracts, and one to print."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from histocover.methods.digital_numbers import Bytes
from histocover.model.model import Model
from histocover.raster.blocks import Window
from histocover.report.chips import Subjects, cut_chips
from histocover.report.curves import CurveSums, curves_that_fit
from histocover.report.pictures import Stretch, choose_pictures, jpeg, packed
from histocover.report.places import varied_places
from histocover.report.samples import MapFiles, Sample, Sampler
from histocover.report.signatures import measure_classes, pick_pixels

_OVERVIEW_PIXELS, _ALL_OVERVIEW_PIXELS = 1_000_000, 1_500_000
_ALL_PERIOD_PIXELS, _ALL_PRINT_PIXELS = 5_000_000, 4_000_000
_LONGEST_SIDE = 4096
_EXTRACTS, _EXTRACT_SIDE, _MAPS_WITH_EXTRACTS = 3, 360, 2


def make_pictures(
    maps: Sequence[MapFiles], model: Model, subjects: Subjects, detail: float
) -> dict[str, Any]:
    """All pictures of the page. `detail` is the share of the usual number of pixels to take."""
    pictures = choose_pictures(model.space)
    shown = {layer for picture in pictures for layer in picture.layers}
    samplers = [Sampler(files, model, shown) for files in maps]
    optical = model.space.stack.optical
    curves = [
        CurveSums(optical, subjects.clusters, subjects.codes) if optical.gaps_layer else None
        for _ in maps
    ]
    overviews, for_print = _overviews(samplers, subjects.codes, curves, detail)
    samples = _with_extracts(samplers, overviews, round(_EXTRACT_SIDE * math.sqrt(detail)))
    stretches = [
        Stretch.fit(model.space, overview.layers, overview.clusters > 0) for overview in overviews
    ]
    sampled = sum(sample.clusters.size for of_map in samples for sample in of_map)
    periods = sum(picture.kind == "period" for picture in pictures)
    period_step = max(math.ceil(math.sqrt(sampled * periods / (detail * _ALL_PERIOD_PIXELS))), 1)
    return {
        "composites": [asdict(picture) for picture in pictures],
        "period_step": period_step,
        "maps": [
            [_view(sample, stretch, period_step) for sample in of_map]
            for stretch, of_map in zip(stretches, samples, strict=True)
        ],
        "chips": cut_chips(subjects, [files.stack for files in maps], overviews, stretches),
        "for_print": for_print,
        "curves": curves_that_fit(curves),
        "signatures": measure_classes(model.space.stack, overviews),
    }


def _overviews(
    samplers: Sequence[Sampler],
    measured_codes: Sequence[int],
    curves: Sequence[CurveSums | None],
    detail: float,
) -> tuple[list[Sample], list[dict[str, Any] | None]]:
    """Each map's overview, and its finer land cover for paper if it has one."""
    pixels = detail * min(_OVERVIEW_PIXELS, _ALL_OVERVIEW_PIXELS / len(samplers))
    steps = [_step(sampler.files.window, pixels) for sampler in samplers]
    landcovers, for_print = [], []
    for sampler, step in zip(samplers, steps, strict=True):
        coarse, finer = _landcover(sampler.files, step, detail / len(samplers))
        landcovers.append(coarse)
        for_print.append(finer)
    all_picks = pick_pixels(measured_codes, landcovers)
    overviews = [
        sampler.read(sampler.files.window, step, landcover, picks, sums)
        for sampler, step, landcover, picks, sums in zip(
            samplers, steps, landcovers, all_picks, curves, strict=True
        )
    ]
    return overviews, for_print


def _step(window: Window, pixels: float) -> int:
    """The stride that leaves about so many of the window's pixels."""
    by_area = math.sqrt(math.prod(window.shape) / pixels)
    return max(math.ceil(max(by_area, max(window.shape) / _LONGEST_SIDE)), 1)


def _landcover(files: MapFiles, step: int, share: float) -> tuple[Bytes, dict[str, Any] | None]:
    """That of the overview, and a finer one if paper can show more."""
    if (finer := _step(files.window, share * _ALL_PRINT_PIXELS)) >= step:
        return files.landcover.first(files.window, step), None
    codes = files.landcover.first(files.window, finer)
    every, rest = divmod(step, finer)
    coarse = files.landcover.first(files.window, step) if rest else codes[::every, ::every].copy()
    return coarse, {"step": finer, "shape": codes.shape, "landcover": packed(codes)}


def _with_extracts(
    samplers: Sequence[Sampler], overviews: Sequence[Sample], side: int
) -> list[list[Sample]]:
    # Maps of one place get the same extracts, so that they can be compared.
    windows: dict[Window, list[Window]] = {}
    samples = [[overview] for overview in overviews]
    for sampler, of_map in zip(samplers[:_MAPS_WITH_EXTRACTS], samples, strict=False):
        overview = of_map[0]
        if overview.step == 1:
            continue
        whole = overview.window
        if not windows.get(whole):
            places = varied_places(overview.clusters, side // overview.step, _EXTRACTS)
            windows[whole] = [overview.around(*place, side).overlap(whole) for place in places]
        for window in windows[whole]:
            landcover = sampler.files.landcover.first(window)
            of_map.append(sampler.read(window, 1, landcover, np.zeros(landcover.shape, bool)))
    return samples


def _view(sample: Sample, stretch: Stretch, period_step: int) -> dict[str, Any]:
    coarser = {name: dn[::period_step, ::period_step] for name, dn in sample.layers.items()}
    images = {}
    for picture in stretch.tables:
        layers = coarser if picture.kind == "period" else sample.layers
        images[picture.key] = jpeg(stretch.paint(picture, layers), picture)
    codes = {
        "clusters": sample.clusters,
        "classes": sample.classes,
        "landcover": sample.landcover,
        "out_of_range": np.packbits(sample.out_of_range),
        "clear": sample.clear,
    }
    return {
        "box": list(sample.window),
        "step": sample.step,
        "shape": sample.clusters.shape,
        "images": images,
        **{key: packed(layer) for key, layer in codes.items() if layer is not None},
    }
