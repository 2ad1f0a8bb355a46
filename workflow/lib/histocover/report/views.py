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
    pixels = detail * min(_OVERVIEW_PIXELS, _ALL_OVERVIEW_PIXELS / len(maps))
    steps = [_step(files.window, pixels) for files in maps]
    read = (_landcover(m, step, detail / len(maps)) for m, step in zip(maps, steps, strict=True))
    covers, for_print = zip(*read, strict=True)
    overviews = [
        sampler.read(sampler.files.window, step, cover, picks)
        for sampler, step, cover, picks in zip(
            samplers, steps, covers, pick_pixels(subjects.codes, covers), strict=True
        )
    ]
    samples = _with_extracts(samplers, overviews, round(_EXTRACT_SIDE * math.sqrt(detail)))
    stretches = [Stretch.fit(model.space, each.layers, each.clusters > 0) for each in overviews]
    sampled = sum(each.clusters.size for own in samples for each in own)
    periods = sum(each.kind == "period" for each in pictures)
    period_step = max(math.ceil(math.sqrt(sampled * periods / (detail * _ALL_PERIOD_PIXELS))), 1)
    return {
        "composites": [asdict(each) for each in pictures],
        "period_step": period_step,
        "maps": [
            [_view(each, stretch, period_step) for each in own]
            for stretch, own in zip(stretches, samples, strict=True)
        ],
        "chips": cut_chips(subjects, [files.stack for files in maps], overviews, stretches),
        "for_print": for_print,
        "signatures": measure_classes(model.space.stack, overviews),
    }


def _step(window: Window, pixels: float) -> int:
    by_area = math.sqrt(math.prod(window.shape) / pixels)
    return max(math.ceil(max(by_area, max(window.shape) / _LONGEST_SIDE)), 1)


def _landcover(files: MapFiles, step: int, share: float) -> tuple[Bytes, dict[str, Any] | None]:
    """That of the overview, and a finer one if paper can show more."""
    if (finer := _step(files.window, share * _ALL_PRINT_PIXELS)) >= step:
        return files.landcover.first(files.window, step), None
    codes, (every, rest) = files.landcover.first(files.window, finer), divmod(step, finer)
    coarse = files.landcover.first(files.window, step) if rest else codes[::every, ::every].copy()
    return coarse, {"step": finer, "shape": codes.shape, "landcover": packed(codes)}


def _with_extracts(
    samplers: Sequence[Sampler], overviews: Sequence[Sample], side: int
) -> list[list[Sample]]:
    # Maps of one place get the same extracts, so that they can be compared.
    windows: dict[Window, list[Window]] = {}
    samples = [[overview] for overview in overviews]
    for sampler, own in zip(samplers[:_MAPS_WITH_EXTRACTS], samples, strict=False):
        if (overview := own[0]).step == 1:
            continue
        if not windows.get(whole := overview.window):
            places = varied_places(overview.clusters, side // overview.step, _EXTRACTS)
            windows[whole] = [overview.around(*place, side).overlap(whole) for place in places]
        for window in windows[whole]:
            cover = sampler.files.landcover.first(window)
            own.append(sampler.read(window, 1, cover, np.zeros(cover.shape, bool)))
    return samples


def _view(sample: Sample, stretch: Stretch, period_step: int) -> dict[str, Any]:
    coarser = {name: dn[::period_step, ::period_step] for name, dn in sample.layers.items()}
    images = {
        each.key: jpeg(
            stretch.paint(each, coarser if each.kind == "period" else sample.layers), each
        )
        for each in stretch.tables
    }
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
        **{key: packed(each) for key, each in codes.items() if each is not None},
    }
