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

_MOST_PER_SUBJECT, _MOST_CHIPS = 4, 256
_SIDE = 41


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
    """The chips' `side` in pixels, their `places`, and a JPEG of them for each colour composite.

    The three sequences have an item for each map. In a JPEG the chips lie one below the other.
    """
    places = _typical(subjects, overviews) + [
        {"suspect": number, "map": index, "box": square(row, column, _SIDE)}
        for number, (index, row, column) in enumerate(subjects.suspects)
    ]
    if not places:
        return {"side": _SIDE, "places": [], "images": {}}
    pictures = [picture for picture in stretches[0].tables if picture.kind == "image"]
    names = sorted({layer for picture in pictures for layer in picture.layers})
    chips = []
    for place in places:
        dn = stacks[place["map"]].read(place["box"], names)
        chips.append((stretches[place["map"]], dict(zip(names, dn, strict=True))))
    images = {}
    for picture in pictures:
        strip = np.vstack([stretch.paint(picture, layers) for stretch, layers in chips])
        images[picture.key] = jpeg(strip, picture)
    return {"side": _SIDE, "places": places, "images": images}


def _typical(subjects: Subjects, overviews: Sequence[Sample]) -> list[dict[str, Any]]:
    by_subject: dict[tuple[str, int], list[tuple[int, Window]]] = {}
    for index, overview in enumerate(overviews):
        layers = {"cluster": overview.clusters} if subjects.clusters else {}
        if overview.classes is not None:
            layers["code"] = overview.classes * np.isin(overview.classes, subjects.codes)
        for kind, codes in layers.items():
            for number, row, column in typical_places(codes, _SIDE // 2 // overview.step):
                kept = by_subject.setdefault((kind, number), [])
                window = overview.around(row, column, _SIDE)
                if len(kept) < _MOST_PER_SUBJECT and all(
                    _apart(window, other) for _, other in kept
                ):
                    kept.append((index, window))
    return [
        {kind: number, "map": index, "box": window}
        for (kind, number), candidates in by_subject.items()
        for index, window in candidates[: max(_MOST_CHIPS // len(by_subject), 1)]
    ]


def _apart(chip: Window, other: Window) -> bool:
    return max(abs(chip.top - other.top), abs(chip.left - other.left)) > _SIDE // 2
