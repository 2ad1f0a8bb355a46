"""The legend of a map of change: which moves between classes count, and their names."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from histocover.errors import SUGGESTED
from histocover.labels.legend import MOST_CLASSES, Legend, LegendClass, name_key
from histocover.methods.colours import change_colours
from histocover.methods.covers import COVER_OF_NAME, Cover
from histocover.methods.digital_numbers import CODES, Counts, Flags

NO_CHANGE = 1

UNCHANGED = LegendClass(NO_CHANGE, "No change", "#ebebeb", ())
OTHER = LegendClass(MOST_CLASSES, "Other change", "#505050", ())


@dataclass(frozen=True)
class ChangeLegend(Legend):
    ends: dict[int, tuple[str, str]] = field(default_factory=dict)
    """By code, what the ground was and what it became."""
    moves: tuple[tuple[int, int, int], ...] = ()
    """A class of the first map, one of the second, and the code of that move."""

    def move_table(self) -> NDArray[np.uint8]:
        """(256, 256): the code by the classes before and after; 0 where they cannot be compared."""
        table = np.zeros((CODES, CODES), np.uint8)
        for before, after, code in self.moves:
            table[before, after] = code
        return table


def unchanged(legend: Legend) -> Flags:
    """(256, 256): the moves that are no change.

    Only the user can say that two classes of one cover differ, and does so by naming both.
    """
    same = np.zeros((CODES, CODES), bool)
    for old in (seen := ground_classes(legend)):
        for new in seen:
            alike = old.cover and old.cover == new.cover and (old.suggested or new.suggested)
            same[old.code, new.code] = old is new or bool(alike)
    return same


def change_legend(legend: Legend, pixels: Counts) -> ChangeLegend:
    """From the (256, 256) pixels of each move. If there are too many, the smallest share a code."""
    seen, same = {entry.code: entry for entry in ground_classes(legend)}, unchanged(legend)
    moves, groups, sizes = [], defaultdict(list), Counter[tuple[str, str]]()
    for before, after in np.argwhere(pixels).tolist():
        if same[before, after]:
            moves.append((before, after, NO_CHANGE))
        elif before in seen and after in seen:
            ends = _name(seen[before]), _name(seen[after])
            groups[ends].append((before, after))
            sizes[ends] += int(pixels[before, after])
    largest = [ends for ends, _ in sizes.most_common(MOST_CLASSES - 2)]
    examples = [groups[ends][0] for ends in largest]
    ideals = [(seen[old].colour, seen[new].colour) for old, new in examples]
    colours = dict(zip(largest, change_colours(ideals), strict=True))
    codes = {ends: code for code, ends in enumerate(sorted(largest), NO_CHANGE + 1)}
    for ends, members in groups.items():
        moves += [(*member, codes.get(ends, OTHER.code)) for member in members]
    classes = [
        LegendClass(code, " → ".join(ends), colours[ends], ()) for ends, code in codes.items()
    ]
    if len(groups) > len(codes):
        classes.append(OTHER)
    return ChangeLegend(
        (UNCHANGED, *classes),
        ends={code: ends for ends, code in codes.items()},
        moves=tuple(moves),
    )


def ground_classes(legend: Legend) -> list[LegendClass]:
    """The classes that show the ground. What the user calls a salt pan may look like cloud."""

    def is_cloud(entry: LegendClass) -> bool:
        cover = entry.cover if entry.suggested else COVER_OF_NAME.get(name_key(entry.name))
        return cover == Cover.CLOUD

    return [entry for entry in legend.classes if entry.code and not is_cloud(entry)]


def _name(entry: LegendClass) -> str:
    return entry.cover.capitalize() + SUGGESTED if entry.suggested and entry.cover else entry.label
