"""Series in one file, and those whose names must be read together."""

import re

import numpy as np
import pytest

from helpers import write_raster
from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.config.scenes import SceneEntry
from histocover.plan.scenes import list_scenes
from scene_files import doubts, find, names, one, read, stack, write_bands

DAYS = ["2021-03-01", "2021-06-11"]


def described(scenes):
    return [(scene.date, names(scene)) for scene in scenes]


@pytest.mark.parametrize(
    ("file", "labels", "band"),
    [
        ("NDVI_series.tif", DAYS, "ndvi"),
        ("a.tif", ["X2021.03.01", "X2021.06.11"], "band1"),
        ("a.tif", ["MOD13Q1_2021_3_1_EVI", "MOD13Q1_2021_6_11_EVI"], "evi"),
        ("a.tif", ["nir_20210301", "nir_20210611"], "nir"),
    ],
)
def test_a_file_whose_bands_are_dates_is_a_series(tmp_path, file, labels, band):
    scenes = find(stack(tmp_path / file, labels))
    assert described(scenes) == [(day, [band]) for day in DAYS]
    assert [read(scene).stored[0][0, 0] for scene in scenes] == [1001, 1002]


def test_a_collection_as_bands_has_its_colours_and_masks_on_each_date(tmp_path):
    images = ["20210301T1000_T33TVM", "20210611T1000_T33TVM", "20210611T1000_T33TWM"]
    labels = [f"{image}_{band}" for image in images for band in ("B4", "B8", "SCL")]
    quality = dict.fromkeys(labels[2::3], [4] * 4) | {labels[2]: [4, 9, 3, 4]}
    scenes = find(stack(tmp_path / "a.tif", labels, quality))
    assert described(scenes) == [(day, ["red", "nir"]) for day in [*DAYS, DAYS[1]]]
    assert [read(scene).valid.sum() for scene in scenes] == [2, 4, 4]


def test_a_file_for_each_index_gives_a_scene_for_each_date(tmp_path):
    for index in ("ndvi", "evi"):
        stack(tmp_path / f"{index}.tif", DAYS)
    assert described(find(tmp_path)) == [(day, ["evi", "ndvi"]) for day in DAYS]


def test_dates_stay_bands_where_the_run_uses_them_so(tmp_path):
    entry = SceneEntry(path=stack(tmp_path / "ndvi.tif", DAYS))
    assert names(one(entry.path, bands={"spring": 1, "summer": 2})) == ["spring", "summer"]
    assert described(entry.find(DAYS, "stored")) == [(None, DAYS)]
    assert described(entry.find(combines_dates=False)) == [(None, DAYS)]
    assert len(entry.find(["ndvi"], "stored", combines_dates=False)) == 2
    assert len(find(entry.path, bands=["ndvi"])) == 2
    write_raster(entry.path, np.array([[[1, 0]], [[0, 1]]], "u2"), DAYS, nodata=0)
    assert len(entry.find(combines_dates=False)) == 2


def test_a_saved_model_keeps_the_names_of_its_bands(tmp_path):
    write_bands(tmp_path, "ndvi_{}.tif", dict.fromkeys(DAYS, 1))
    scenes = SceneEntry(path=tmp_path).find(["band1"], "stored")
    assert described(scenes) == [(day, ["band1"]) for day in DAYS]
    stamps = ["doy2021017000000", "doy2021033000000"]
    bands = [f"{index}_{stamp}" for index in ("EVI", "NDVI") for stamp in stamps]
    write_bands(tmp_path, "stacked/MOD13Q1_{}_aid0001.tif", dict.fromkeys(bands, 1))
    entry = SceneEntry(path=tmp_path / "stacked")
    assert described(entry.find(bands, "stored")) == [(None, bands)]
    assert [scene.date for scene in entry.find()] == ["2021-01-17", "2021-02-02"]


@pytest.mark.parametrize(
    ("pattern", "keys", "days"),
    [
        ("ndvi_2021_{}", [3, 7, 11], ["03-01", "07-01", "11-01"]),
        ("a_2021_{}", [9, 10, 11], ["09-01", "10-01", "11-01"]),
        ("a_2021_{}", [1, 11, 113], ["01-01", "01-11", "04-23"]),
        ("ndvi_2021_{}", [1, 17, 33], ["01-01", "01-17", "02-02"]),
        ("a_2021_doy{}", [1, 17], ["01-01", "01-17"]),
        ("a_2021_m{}", [1, 7], ["01-01", "07-01"]),
        ("a_{}.2021", ["5.7", "14.7"], ["07-05", "07-14"]),
        ("a_{}-2021", ["03-04", "03-14"], ["03-04", "03-14"]),
    ],
)
def test_names_with_unpadded_numbers(tmp_path, pattern, keys, days):
    write_bands(tmp_path, pattern + ".tif", dict.fromkeys(keys, 1))
    assert sorted(scene.date for scene in find(tmp_path)) == [f"2021-{day}" for day in days]


@pytest.mark.parametrize("numbers", [[1, 2, 3, 4], [10, 20, 30, 40], [443, 490, 560, 665]])
def test_numbers_after_a_year_may_be_bands(tmp_path, numbers):
    write_bands(tmp_path, "a_2021_{}.tif", dict.fromkeys(numbers, 1))
    assert len(one(tmp_path).bands) == 4


def test_water_in_an_index_is_not_taken_for_nodata(tmp_path):
    path = stack(tmp_path / "a.tif", ["ndvi"], {"ndvi": [-1150, -1150, -3000, 8000]}, "int16")
    assert re.findall(r"nodata: (-\d+)", doubts(one(path))) == ["-3000"]


@pytest.mark.parametrize(
    ("keys", "count"), [({}, 1), ({"years": True}, 2), ({"composite": {"method": "median"}}, 2)]
)
def test_the_config_says_whether_dates_are_scenes(tmp_path, keys, count):
    config = validated(Config, {"scenes": [stack(tmp_path / "ndvi.tif", DAYS)], **keys})
    assert len(list_scenes(config, None, {})) == count
