"""Medians and filled gaps."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from histocover.methods import composite
from histocover.methods.digital_numbers import NODATA
from histocover.stack.periods import Composite, Period

DN_COUNT = st.sampled_from([0, 1, 2, 255, 256, 40_000, NODATA - 1, NODATA]) | st.integers(0, NODATA)


@given(arrays(np.uint16, st.tuples(st.integers(0, 12), st.integers(1, 20)), elements=DN_COUNT))
def test_the_median_and_the_first_leave_nodata_out(dates):
    dates = np.tile(dates, 40)
    middle, first = np.empty((2, dates.shape[1]), np.uint16)
    composite.median(dates, middle)
    composite.first(dates, first)
    clear = [[int(v) for v in column if v != NODATA] or [NODATA] for column in dates.T]
    assert middle.tolist() == [int(np.median(values) + 0.5) for values in clear]
    assert first.tolist() == [values[0] for values in clear]


def filled(values, periods):
    layers = np.array(values, np.uint16).reshape(-1, 1, 1)
    composite.fill_gaps(layers, Composite("median", periods).later())
    return layers.ravel().tolist()


def test_a_gap_is_filled_from_its_neighbours_in_time_also_across_new_year():
    parts = tuple(Period(str(n)) for n in range(5))
    assert filled([NODATA, 10, NODATA, NODATA, 40], parts) == [10, 10, 20, 30, 40]
    assert filled([NODATA] * 5, parts) == [NODATA] * 5
    days = {"june": "06-15", "january": "01-10", "december": "12-31", "february": "02-09"}
    seasons = tuple(Period(name, (day, day)) for name, day in days.items())
    assert filled([900, NODATA, 100, 500], seasons) == [900, 200, 100, 500]
