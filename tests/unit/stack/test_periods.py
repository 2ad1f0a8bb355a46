import numpy as np

from histocover.stack.periods import Composite, Period


def test_seasons_of_unequal_length_lie_as_far_apart_as_their_middles():
    short, long = Period("short", ("01-01", "01-10")), Period("long", ("01-11", "03-10"))
    assert np.array_equal(Composite("median", (short, long)).later(), [[0, 35], [331, 0]])


def test_a_season_holds_its_first_and_last_day_and_no_other():
    winter = Period("winter", ("12-01", "02-10"))
    days = ["2020-11-30", "2020-12-01", "2021-02-10", "2021-02-11"]
    assert list(map(winter.holds, days)) == [False, True, True, False]
