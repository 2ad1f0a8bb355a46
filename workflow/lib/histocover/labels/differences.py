"""The change between two maps of one series, which is simply their difference."""

from dataclasses import dataclass

import numpy as np

from histocover.labels.changes import NO_CHANGE, OTHER, UNCHANGED, ChangeLegend, ground_classes
from histocover.labels.legend import MOST_CLASSES, Legend, LegendClass
from histocover.methods.colours import change_colours
from histocover.methods.digital_numbers import Counts

ALTERED = LegendClass(MOST_CLASSES + 1, "Changed within its class", "#f3d9a4", ())

_NOT_MAPPED = "Not mapped"


@dataclass(frozen=True)
class Move:
    """A row of change.csv."""

    code: int
    """0 where the two maps cannot be compared."""
    name: str
    pixels: int
    area: int
    """In units of HECTARES_PER_UNIT."""
    before: str | None = None
    after: str | None = None


def difference_legend(legend: Legend, sizes: Counts) -> ChangeLegend:
    """A code and a colour for each from-to pair, whether or not it occurs in any two maps.

    If there are too many, those of the smallest classes share a code. `sizes` is (256,), and is
    that of the baseline, so that a new year changes no code.
    """
    classes = ground_classes(legend)
    pairs = [(old, new) for old in classes for new in classes if old is not new]
    pairs.sort(key=lambda pair: -(int(sizes[pair[0].code]) + 1) * (int(sizes[pair[1].code]) + 1))
    own, rest = pairs[: OTHER.code - NO_CHANGE - 1], pairs[OTHER.code - NO_CHANGE - 1 :]
    colours = change_colours([(old.colour, new.colour) for old, new in own]) if own else []
    coloured = sorted(zip(own, colours, strict=True), key=lambda p: (p[0][0].code, p[0][1].code))
    entries, moves = [UNCHANGED], [(entry.code, entry.code, NO_CHANGE) for entry in classes]
    for code, ((old, new), colour) in enumerate(coloured, NO_CHANGE + 1):
        entries.append(LegendClass(code, f"{old.label} → {new.label}", colour, ()))
        moves.append((old.code, new.code, code))
    moves += [(old.code, new.code, OTHER.code) for old, new in rest]
    return ChangeLegend((*entries, *([OTHER] if rest else []), ALTERED), moves=tuple(moves))


def list_moves(
    legend: Legend, changes: ChangeLegend, moved: Counts, altered: Counts, totals: Counts
) -> list[Move]:
    """Rows that add up to the difference of the two maps' areas, class by class.

    Each array has pixels and then areas: `moved` (2, 256, 256) by the class before and after,
    `altered` (2,), and `totals` (2, 2, 256) for the whole of each map.
    """
    moved = moved.copy()
    # Ground that only one of the maps reaches is in its total alone.
    moved[:, 1:, 0] = totals[0, :, 1:] - moved[:, 1:, 1:].sum(axis=2)
    moved[:, 0, 1:] = totals[1, :, 1:] - moved[:, 1:, 1:].sum(axis=1)
    table, labels = changes.move_table(), {entry.code: entry.label for entry in legend.classes}
    kept = moved[:, table == NO_CHANGE].sum(axis=1) - altered
    rows = [Move(NO_CHANGE, UNCHANGED.name, *kept.tolist())]
    if altered[0]:
        rows.append(Move(ALTERED.code, ALTERED.name, *altered.tolist()))
    for old, new in np.argwhere(moved[0] > 0).tolist():
        if old != new:
            before, after = labels.get(old), labels.get(new)
            name = f"{before or _NOT_MAPPED} → {after or _NOT_MAPPED}"
            pixels, area = moved[:, old, new].tolist()
            rows.append(Move(int(table[old, new]), name, pixels, area, before, after))
    return sorted(rows, key=lambda row: (row.code == 0, row.code))
