"""Choosing the periods of a composite."""

import numpy as np
import pytest
import yaml

from helpers import write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.plan.planner import make_plan


def planned(folder, days, periods, cloudy=(), **more):
    scenes = []
    for day in days:
        pixels = np.ones((2, 20, 20), np.uint8)
        pixels[:, :8] *= day not in cloudy
        scenes.append(str(write_raster(folder / f"{day}.tif", pixels, ["red", "nir"], nodata=0)))
    config = {"scenes": scenes, "composite": {"method": "median", "periods": periods}, **more}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    plan = make_plan(load_config(folder / "config.yaml"))
    (tile,) = plan.maps[0].tiles.values()
    return plan, tile.periods


def test_named_seasons_pool_the_years_and_cross_new_year(tmp_path):
    days = ["2019-12-05", "2020-02-29", "2020-05-01", "2020-10-20", "2021-01-03"]
    plan, periods = planned(tmp_path, days, {"wet": "11-01/02-28", "dry": "4-1/9-30"})
    assert periods == [0, 0, 1, 0]
    assert plan.fit.space.stack.names[:4] == ["red@wet", "nir@wet", "red@dry", "nir@dry"]
    assert "none of the seasons and are left out: 2020-10-20" in plan.warnings[0]


def test_a_number_of_periods_parts_the_span_evenly_and_suits_another_year(tmp_path):
    days = ["2023-03-01", "2023-03-20", "2023-06-01", "2023-08-31"]
    plan, periods = planned(tmp_path, days, 3)
    assert periods == [0, 0, 1, 2]
    assert plan.fit.space.stack.optical.composite.assign(["2024-02-20", "2024-09-09"]) == [0, 2]
    assert planned(tmp_path, ["2001-07-01", "2002-07-01", "2009-07-01"], 2)[1] == [0, 0, 1]
    assert "no scene at all in the period 2 (" in planned(tmp_path, days[::3], 3)[0].warnings[0]


def test_auto_takes_fewer_periods_where_there_is_cloud(tmp_path):
    days = [f"2023-{month:02}-10" for month in range(1, 13)]
    assert planned(tmp_path, days, "auto")[1] == list(range(12))
    assert len(set(planned(tmp_path, days, "auto", cloudy=days[::2])[1])) == 3
    assert planned(tmp_path, days[3:5], "auto", cloudy=days[3:4])[1] == [-1, 0]


@pytest.mark.parametrize(
    ("days", "periods", "message"),
    [
        (["2020-01-01", "north"], 2, "Scene north has no date, .* `date: 2024-06-14`"),
        (["2020-01-01"], {"a": "06-01/07-01"}, "no scene of map region lies in the seasons"),
        (["2020-01-01"], {"a": "01-01/06-01", "b": "06-01/07-01"}, "a and b both hold 06-01"),
        (["2020-01-01"], {"a": "31-01/06-01"}, "is no season"),
        (["2020-01-01"], {"a@b": "01-01/06-01"}, "cannot name a season"),
        (["2020-01-01"], 17, "from 1 to 16"),
    ],
)
def test_mistakes_in_periods_are_named(tmp_path, days, periods, message):
    with pytest.raises(HistocoverError, match=message):
        planned(tmp_path, days, periods)
