import pytest

from histocover.labels.by_map import map_of_value

DATES = {"2019": ["2019-03-01", "2019-09-01"], "2023": ["2023-03-01", "2023-09-01"]}
SEASONS = {"spring": ["2023-03-01", "2023-04-01"], "summer": ["2023-06-01", "2023-08-01"]}


@pytest.mark.parametrize(
    ("value", "dates", "name"),
    [
        ("year=2019", DATES, "2019"),
        ("year=2020", DATES, None),
        ("year=2023", SEASONS, None),
        ("date=2023-12-30", DATES, "2023"),
        ("date=03/07/2023", DATES, "2023"),
        ("date=3.7.2023 10:15", DATES, "2023"),
        ("date=43599", DATES, "2019"),
        ("date=21/06/2023", SEASONS, "summer"),
        ("date=03/07/2023", SEASONS, None),
        ("date=45/45/2023", DATES, None),
        ("map=summer", SEASONS, "summer"),
    ],
)
def test_a_row_has_a_map_only_if_every_reading_of_it_agrees(value, dates, name):
    assert map_of_value(value, dates, None) == name
