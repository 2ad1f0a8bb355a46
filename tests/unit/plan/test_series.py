"""Years, baselines and the maps of labels, as the planner finds them."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from affine import Affine

from helpers import UTM, write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.model.model import Baseline, Model
from histocover.plan.planner import make_plan
from runs import BANDS, Project

OLD_MODEL = Path(__file__).parents[2] / "releases" / "0.2.0" / "model-peaks.json"


def scenes(folder, *days, left=0):
    pixels = np.random.default_rng(0).integers(1, 200, (6, 20, 20), np.uint8)
    place = {"transform": UTM @ Affine.translation(left, 0)}
    return [write_raster(folder / f"{day}.tif", pixels, BANDS, **place) for day in days]


def planned(folder, **config):
    return make_plan(load_config(Project(folder, **config).config))


def labels(folder, field, *values):
    rows = [f"{UTM.c + 45},{UTM.f - 45},C{n},{value}" for n, value in enumerate(values)]
    (folder / "labels.csv").write_text("\n".join([f"x,y,class,{field}", *rows]))
    return {"path": "labels.csv", "crs": "map"}


def placed(plan):
    stored = json.loads(plan.files["plan/settings/place_labels.json"][0])["content"]
    return [rows["every_row"] or rows["by_value"] for _, rows in stored["entries"]]


@pytest.mark.parametrize(
    ("years", "maps"),
    [
        (True, {"2019": 2, "2020": 1, "2021": 1}),
        ({"start": "09-01"}, {"2018": 1, "2019": 2, "2021": 1}),
        (False, {"region": 4}),
    ],
)
def test_each_year_gets_its_scenes_and_the_years_are_in_order(tmp_path, years, maps):
    days = "2021-09-01", "2020-08-31", "2019-08-31", "2019-09-01"
    plan = planned(tmp_path, scenes=scenes(tmp_path, *days), years=years)
    assert [(name, len(dates)) for name, dates in plan.footprints.dates.items()] == [*maps.items()]


def test_a_named_map_stays_and_another_place_has_a_series_of_its_own(tmp_path):
    here = scenes(tmp_path, "2019-06-01", "2020-06-01")
    (named,), (far,) = scenes(tmp_path, "2019-12-01"), scenes(tmp_path, "2018-06-01", left=15)
    entries = [*here, {"path": named, "map": "winter"}, {"path": far, "map": "east"}]
    plan = planned(tmp_path, scenes=entries, years=True)
    assert [one.maps for one in plan.series] == [("east",), ("2019", "winter", "2020")]
    assert not [warning for warning in plan.warnings if "alone" in warning]


def test_the_baseline_has_most_labels_unless_it_is_named(tmp_path):
    config = {"scenes": scenes(tmp_path, *(f"{y}-06-01" for y in range(2018, 2022))), "years": True}
    assert planned(tmp_path, **config).series[0].baseline == "2018"
    config["labels"] = labels(tmp_path, "year", 2019, 2020, 2020, 1999, "")
    plan = planned(tmp_path, **config)
    (series,) = plan.series
    assert series.towards_baseline("2018") == ["2019", "2020"]
    assert series.towards_baseline("2021") == ["2020"]
    assert series.runs_backwards("2019") and not series.runs_backwards("2021")
    assert "2 labels of labels.csv belong to no one map (no year, year 1999)" in plan.warnings[0]
    assert planned(tmp_path, **config, change={"baseline": 2021}).series[0].baseline == "2021"
    with pytest.raises(HistocoverError, match=r"change\.baseline: there is no map '2000'"):
        planned(tmp_path, **config, change={"baseline": 2000})


def test_a_labels_date_year_or_map_finds_its_map(tmp_path):
    paths = scenes(tmp_path, "2019-10-01", "2020-10-01")
    by_date = labels(tmp_path, "date", "2020-03-05", "2020-09-01")
    plan = planned(tmp_path, scenes=paths, years={"start": "09-01"}, labels=by_date)
    assert placed(plan) == [{"date=2020-03-05": "2019", "date=2020-09-01": "2020"}]
    named = [{"path": path, "map": name} for path, name in zip(paths, "ab", strict=True)]
    plan = planned(tmp_path, scenes=named, labels=labels(tmp_path, "Year", "2019.0", 2020))
    assert placed(plan) == [{"year=2019": "a", "year=2020": "b"}]
    entry = labels(tmp_path, "note", 1, 2)
    both = [entry | {"map": "a"}, entry | {"map": "b"}]
    assert placed(planned(tmp_path, scenes=named, labels=both)) == ["a", "b"]
    with pytest.raises(HistocoverError, match=r"say which map .* a field `year`"):
        planned(tmp_path, scenes=named, labels=entry)
    plan = planned(tmp_path, scenes=paths, years=True, labels=entry)
    assert placed(plan) == ["2019"] and "taken to describe 2019" in plan.warnings[0]
    with pytest.raises(HistocoverError, match=r"no row of labels\.csv belongs to a map"):
        planned(tmp_path, scenes=named, labels=labels(tmp_path, "map", "c", "d"))


def test_a_new_year_changes_no_file_of_an_earlier_map_or_of_the_fit(tmp_path):
    days = [f"{year}-{month}-01" for year in range(2014, 2021) for month in ("04", "08")]
    config = {"years": True, "composite": {"method": "median", "periods": "auto"}}
    config["labels"] = labels(tmp_path, "year", 2015, 2015, 2017)
    first = planned(tmp_path, scenes=scenes(tmp_path, *days), **config)
    late = scenes(tmp_path, "2021-06-11", left=3)
    second = planned(tmp_path, scenes=[*late, *(tmp_path / f"{d}.tif" for d in days)], **config)
    changed = {name for name, stored in first.files.items() if second.files.get(name) != stored}
    of_the_run = {"scenes", "tiles", "pairs", "compared_tiles", "summarize", "report"}
    of_history = {"history", "publish_history"}
    names = {Path(name).stem for name in changed if not name.startswith("plan/history")}
    assert {name for name in changed if "2014/2020" in name} == {"plan/changes/2014/2020.json"}
    assert names == of_the_run | of_history | {"2020"}


def test_a_pair_that_the_last_run_gave_is_still_planned(tmp_path):
    paths = scenes(tmp_path, *(f"{year}-06-01" for year in range(2005, 2013)))
    assert "changes/2005/2011/change.tif" not in planned(tmp_path, scenes=paths, years=True).results
    (tmp_path / "results").mkdir()
    delivered = {
        "files": {"changes/2005/2011/change.tif": "0", "changes/2005/1990/change.tif": "0"}
    }
    (tmp_path / "results" / ".delivered.json").write_text(json.dumps(delivered))
    results = planned(tmp_path, scenes=paths, years=True).results
    assert sum(name.endswith("change.tif") for name in results) == 9
    assert "changes/2005/2011/change.tif" in results


def test_a_year_outside_the_seasons_has_no_map(tmp_path):
    paths = scenes(tmp_path, "2019-06-01", "2020-06-01", "2021-01-05")
    plan = planned(tmp_path, scenes=paths, years=True, composite={"periods": {"a": "05-01/09-30"}})
    assert plan.series[0].maps == ("2019", "2020") and "No scene of 2021" in plan.warnings[0]


def test_an_old_model_maps_each_year_alone_and_says_so(tmp_path):
    config = {"scenes": scenes(tmp_path, "2019-06-01", "2020-06-01"), "years": True}
    model = replace(Model.read(OLD_MODEL), target=None)
    model = replace(model, context=replace(model.context, matching=None))
    (tmp_path / "model.json").write_text(model.text())
    plan = planned(tmp_path, **config, model="model.json")
    assert not plan.followers and "areas cannot be compared" in plan.warnings[-1]
    assert planned(tmp_path, **config, model="model.json", change={"consistent": True}).followers

    for span, baseline in (("2020-05-01", "2020-07-01"), "2020"), (("2017-05-01",) * 2, "2019"):
        context = replace(model.context, baselines=(Baseline("region", span),))
        (tmp_path / "model.json").write_text(replace(model, context=context, format=3).text())
        plan = planned(tmp_path, **config, model="model.json")
        assert plan.series[0].baseline == baseline
        assert any("by the saved model alone" in w for w in plan.warnings) == (baseline == "2019")


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        ({"years": {"start": "13-01"}}, r"years\.start: '13-01' is no day of the year"),
        ({"years": 2020}, "years: should be true"),
        ({"years": True}, "Scene a has no date, which `years` needs"),
        ({"change": {"sensitivity": 0}}, r"change\.sensitivity"),
        ({"change": {"forbid": [{"from": "Watr", "to": 2}]}}, r"change\.forbid: .*'Water'"),
    ],
)
def test_a_mistake_is_named(tmp_path, config, problem):
    with pytest.raises(HistocoverError, match=problem):
        planned(tmp_path, scenes=scenes(tmp_path, "a"), **config)
