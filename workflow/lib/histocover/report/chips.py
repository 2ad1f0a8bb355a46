"""Chips: small squares of the imagery at full resolution, at typical places and doubtful labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.report.pictures import Stretch, jpeg
from histocover.report.places import typical_places
from histocover.report.samples import Sample, square

_EACH, _ALL, _SIDE = 4, 256, 41


@dataclass(frozen=True)
class Subjects:
    """What the page shows chips of."""

    clusters: bool
    codes: list[int]
    """The classes whose clusters do not tell what they look like."""
    suspects: list[tuple[int, int, int]]
    """The map, row and column of each label that looks wrong."""


def cut_chips(
    subjects: Subjects,
    stacks: Sequence[TileReader],
    overviews: Sequence[Sample],
    stretches: Sequence[Stretch],
) -> dict[str, Any]:
    """For each image there is one picture, with the chips one below the other."""
    places = _typical(subjects, overviews) + [
        {"suspect": number, "map": index, "box": square(row, column, _SIDE)}
        for number, (index, row, column) in enumerate(subjects.suspects)
    ]
    pictures = [each for each in stretches[0].tables if each.kind == "image" and places]
    names = sorted({layer for picture in pictures for layer in picture.layers})
    chips = [
        (
            stretches[at["map"]],
            dict(zip(names, stacks[at["map"]].read(at["box"], names), strict=True)),
        )
        for at in places
    ]
    images = {
        each.key: jpeg(np.vstack([stretch.paint(each, chip) for stretch, chip in chips]), each)
        for each in pictures
    }
    return {"side": _SIDE, "places": places, "images": images}


def _typical(subjects: Subjects, overviews: Sequence[Sample]) -> list[dict[str, Any]]:
    found: dict[tuple[str, int], list[tuple[int, Window]]] = {}
    for index, overview in enumerate(overviews):
        layers = {"cluster": overview.clusters} if subjects.clusters else {}
        if overview.classes is not None:
            layers["code"] = overview.classes * np.isin(overview.classes, subjects.codes)
        for kind, codes in layers.items():
            for number, row, column in typical_places(codes, _SIDE // 2 // overview.step):
                kept = found.setdefault((kind, number), [])
                window = overview.around(row, column, _SIDE)
                if len(kept) < _EACH and all(_apart(window, other) for _, other in kept):
                    kept.append((index, window))
    return [
        {kind: number, "map": index, "box": window}
        for (kind, number), candidates in found.items()
        for index, window in candidates[: max(_ALL // len(found), 1)]
    ]


def _apart(chip: Window, other: Window) -> bool:
    return max(abs(chip.top - other.top), abs(chip.left - other.left)) > _SIDE // 2
