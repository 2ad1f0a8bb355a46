from dataclasses import replace

import numpy as np

from helpers import stack_of
from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.stack.compositor import combine_dates
from histocover.stack.periods import FALLBACK, Composite, Period


def test_a_date_outside_the_seasons_fills_only_pixels_that_no_season_shows():
    composite = Composite("median", (Period("1"), Period("2")), keeps_fallbacks=True)
    optical = replace(stack_of("red").optical, composite=composite)
    dates = np.uint16([[10, 11, NODATA], [20, NODATA, NODATA], [90, 91, 92]])
    first, second, gaps = combine_dates(
        optical, Window(0, 0, 1, 3), np.array([0, 1, FALLBACK]), lambda band, rows: dates[rows]
    )
    assert (first.tolist(), second.tolist()) == ([[10, 11, 92]], [[20, 11, 92]])
    assert gaps.tolist() == [[0, 0b10, 0]]
