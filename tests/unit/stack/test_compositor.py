from dataclasses import replace

import numpy as np
import pytest

from helpers import stack_of
from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.stack.compositor import combine_dates, used_pixels
from histocover.stack.periods import FALLBACK, Composite, Period


def test_a_date_outside_the_seasons_fills_only_pixels_that_no_season_shows():
    composite = Composite("median", (Period("1"), Period("2")), keeps_fallbacks=True)
    optical = replace(stack_of("red").optical, composite=composite)
    dates = np.uint16([[10, 11, NODATA], [20, NODATA, NODATA], [90, 91, 92]])
    first, second, gaps = combine_dates(
        optical,
        Window(0, 0, 1, 3),
        np.array([0, 1, FALLBACK]),
        None,
        lambda band, rows: dates[rows],
    )
    assert (first.tolist(), second.tolist()) == ([[10, 11, 92]], [[20, 11, 92]])
    assert gaps.tolist() == [[0, 0b10, 0]]


@pytest.mark.parametrize(("days", "medians"), [([0, 1, 1, 2], [20, 20, 15]), (None, [55, 20, 20])])
def test_the_scenes_of_one_day_count_as_their_first_clear_one(days, medians):
    optical = replace(stack_of("red").optical, composite=Composite("median"))
    dates = np.uint16([[10, 10, 10], [90, NODATA, 15], [91, 91, 91], [20, 20, 25]])
    (found,) = combine_dates(
        optical,
        Window(0, 0, 1, 3),
        np.zeros(4, int),
        days and np.array(days),
        lambda _, rows: dates[rows],
    )
    assert found.tolist() == [medians]


@pytest.mark.parametrize(
    ("method", "days", "used"),
    [
        ("median", None, [2, 2, 1, 2, 1]),
        ("median", np.array([0, 0, 1, 2, 3]), [2, 1, 1, 2, 1]),
        ("first", None, [2, 1, 1, 2, 0]),
    ],
)
def test_a_date_is_used_only_where_it_reaches_the_composite(method, days, used):
    valid = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [1, 0, 0, 0, 0], [1, 1, 1, 1, 1], [1, 1, 1, 1, 0]]
    periods = np.array([0, 0, 1, FALLBACK, FALLBACK])
    composite = Composite(method, (Period("1"), Period("2")), keeps_fallbacks=True)
    assert used_pixels(composite, periods, days, np.array(valid, bool)) == used
