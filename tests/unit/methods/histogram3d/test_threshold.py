"""Kudoh and Noguchi's threshold P."""

import numpy as np
import pytest

from histocover.methods.histogram3d.threshold import automatic_p, describe_threshold

# Their Table I for P = 1 to 20. Above that, 1,562 cells hold 55,059 pixels.
DELTA_H = [70821, 16704, 6292, 3095, 1981, 1333, 930, 745, 567, 433]
DELTA_H += [362, 290, 249, 229, 207, 197, 180, 182, 144, 128]


def test_table_one_gives_the_papers_sigma_and_p():
    cell_pixels = np.append(np.repeat(np.arange(1, 21), DELTA_H), [5000] * 100)
    described = describe_threshold(cell_pixels)
    assert round(described["sigma"], 3) == 2.388
    assert automatic_p(cell_pixels) == 2
    assert [row["delta_h"] for row in described["table"]] == DELTA_H
    first, second = described["table"][:2]
    assert first["h"] - second["h"] == first["a"] - second["a"] == 70821


def test_p_is_lowered_where_it_would_lose_most_pixels():
    assert automatic_p(np.array([1] * 45 + [20] * 2)) == 1
    assert automatic_p(np.array([1])) == 1


@pytest.mark.parametrize(
    ("p", "a", "h"), [(1, 262144, 106631), (2, 191323, 35810), (10, 91183, 4163), (20, 57619, 1690)]
)
def test_rows_of_table_one(p, a, h):
    full_cells = [35] * 1561 + [55059 - 35 * 1561]
    table = describe_threshold(np.append(np.repeat(np.arange(1, 21), DELTA_H), full_cells))["table"]
    assert table[p - 1] == {"p": p, "a": a, "h": h, "delta_h": DELTA_H[p - 1]}


@pytest.mark.parametrize(
    ("cells", "sigma", "p"), [([1, 7], 3, 3), ([1, 8], 3.5, 3), ([1, 1, 7], 8**0.5, 2), ([5], 0, 1)]
)
def test_p_is_sigma_rounded_down(cells, sigma, p):
    cell_pixels = np.array([*cells, 1000])
    assert describe_threshold(cell_pixels)["sigma"] == pytest.approx(sigma)
    assert automatic_p(cell_pixels) == p


@pytest.mark.parametrize(("full_cell", "p"), [(22, 2), (21, 1)])
def test_p_may_lose_half_of_the_pixels_and_no_more(full_cell, p):
    assert automatic_p(np.array([1] * 36 + [14, full_cell])) == p  # σ is 2.11.
