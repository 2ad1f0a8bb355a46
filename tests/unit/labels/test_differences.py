"""The codes of a series' change, and rows that add up."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from histocover.labels.differences import difference_legend, list_moves
from histocover.labels.legend import Legend, LegendClass


def legend_of(count):
    names = ["Cloud", *(f"C{n}" for n in range(2, count + 1))]
    return Legend(
        tuple(LegendClass(n, name, f"#{n * 12:02x}8040", ()) for n, name in enumerate(names, 1))
    )


def totals_of(classes):
    pixels = np.bincount(classes, minlength=256)
    return [pixels, 9 * pixels]


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1), st.sampled_from([3, 19]))
def test_the_rows_add_up_to_the_difference_of_the_areas(seed, count):
    """Each map also reaches ground that the other does not."""
    before, after = np.random.default_rng(seed).integers(0, count + 1, (2, 3000))
    moved, legend = np.zeros((256, 256), int), legend_of(count)
    np.add.at(moved, (before[500:], after[:-500]), 1)
    changes = difference_legend(legend, np.arange(256))
    totals = np.array([totals_of(before), totals_of(after)])
    rows = list_moves(legend, changes, np.array([moved, 9 * moved]), np.array([5, 45]), totals)
    for entry in legend.classes:
        gained = sum(row.pixels for row in rows if row.after == entry.name)
        lost = sum(row.pixels for row in rows if row.before == entry.name)
        assert gained - lost == np.sum(after == entry.code) - np.sum(before == entry.code)
    assert all(row.area == 9 * row.pixels for row in rows)
    assert sum(row.pixels for row in rows if row.code) == moved[2:, 2:].sum()


def test_every_pair_has_a_code_and_those_of_the_smallest_classes_share_one():
    changes = difference_legend(legend_of(19), np.arange(256))
    table = changes.move_table()[1:20, 1:20]
    assert not table[0].any() and not table[:, 0].any()
    ground = table[1:, 1:]
    assert np.array_equal(ground == 1, np.eye(18, dtype=bool))
    assert sorted(ground[(ground > 1) & (ground < 250)]) == list(range(2, 250))
    assert ground[0, 1] == 250 != ground[16, 17]
    assert len({entry.colour for entry in changes.classes}) == len(changes.classes)
