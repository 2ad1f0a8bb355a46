"""Which moves between classes are change."""

import numpy as np

from histocover.labels.changes import NO_CHANGE, change_legend
from histocover.labels.legend import MOST_CLASSES, Legend, LegendClass
from histocover.methods.covers import Cover


def legend_of(*classes):
    """From (name, suggested, cover), with the codes 1, 2 and so on."""
    return Legend(
        tuple(
            LegendClass(code, name, "#408040", (code,), suggested, cover)
            for code, (name, suggested, cover) in enumerate(classes, 1)
        )
    )


def moves(legend):
    """The name of each move between two codes; None where they are not compared."""
    pixels, last = np.zeros((256, 256), int), len(legend.classes) + 1
    pixels[:last, :last] = 1
    changes = change_legend(legend, pixels)
    names, table = {entry.code: entry.name for entry in changes.classes}, changes.move_table()
    return lambda before, after: names.get(table[before, after])


def test_unnamed_clusters_of_one_cover_are_one_class():
    move = moves(
        legend_of(
            ("Dense vegetation 1", True, Cover.TREES),
            ("Dense vegetation 2", True, Cover.TREES),
            ("Bare or built", True, Cover.BARE),
            ("Wet or shaded 4", True, None),
            ("Wet or shaded 5", True, None),
        )
    )
    assert move(1, 2) == move(3, 3) == move(4, 4) == "No change"
    assert move(1, 3) == move(2, 3) == "Trees (suggested) → Bare or built (suggested)"
    assert move(4, 5) == "Wet or shaded 4 (suggested) → Wet or shaded 5 (suggested)"


def test_classes_of_one_cover_differ_once_both_are_named():
    move = moves(
        legend_of(
            ("Oak", False, Cover.TREES),
            ("Pine", False, Cover.TREES),
            ("Dense vegetation", True, Cover.TREES),
        )
    )
    assert (move(1, 2), move(2, 1), move(1, 3)) == ("Oak → Pine", "Pine → Oak", "No change")


def test_nodata_and_cloud_are_not_compared_but_a_named_bright_class_is():
    move = moves(
        legend_of(
            ("Lake", False, Cover.WATER),
            ("Cloud 2", True, Cover.CLOUD),
            ("Clouds", False, Cover.CLOUD),
            ("Salt pan", False, Cover.CLOUD),
        )
    )
    assert {move(1, 0), move(0, 1), move(0, 0), move(1, 2), move(2, 2), move(3, 1)} == {None}
    assert move(1, 4) == "Lake → Salt pan"


def test_the_smallest_of_too_many_moves_share_a_code():
    legend = legend_of(*((f"Class {n}", False, None) for n in range(1, 18)))
    pixels = np.zeros((256, 256), int)
    pixels[1:18, 1:18] = np.arange(1, 17 * 17 + 1).reshape(17, 17)
    changes = change_legend(legend, pixels)
    table = changes.move_table()
    assert [entry.code for entry in changes.classes] == list(range(NO_CHANGE, MOST_CLASSES + 1))
    assert changes.classes[-1].name == "Other change"
    assert table[1, 2] == table[1, 3] == MOST_CLASSES
    assert changes.ends[table[17, 16]] == ("Class 17", "Class 16")
