import pytest

from histocover.report.sources import sources_of

MAP = {"name": "a", "pixels": 1000}


def scene(date, period, used):
    counts = {"valid_pixels": 900, "used_pixels": used}
    return {"map": "a", "sensor": None, "date": date, "period": period, **counts}


@pytest.mark.parametrize(("filled", "scenes", "fillers"), [(0, 1, 0), (20, 1, 1), (100, 2, 0)])
def test_a_date_outside_the_season_is_a_source_only_if_it_fills_much(filled, scenes, fillers):
    sources = sources_of(
        MAP, [scene("1999-11-18", "1", 900), scene("2002-04-16", None, filled)], []
    )
    assert (sources.scenes, sources.fillers) == (scenes, fillers)
    assert sources.dates == ["1999-11-18", "2002-04-16"][:scenes]


def test_the_calendar_has_the_dates_that_were_not_read():
    unread = [{"map": "a", "date": "2020-01-05"}, {"map": "b", "date": "2021-01-05"}]
    sources = sources_of(MAP, [scene("2020-06-01", "dry", 900)], unread)
    assert sources.calendar == [("2020-01-05", None, None), ("2020-06-01", 0.9, "dry")]
    assert sources.dates == ["2020-06-01"]
