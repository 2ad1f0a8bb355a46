import datetime
import json

import pytest
import rasterio

from helpers import write_raster
from histocover.errors import HistocoverError
from histocover.sources.dates import date_in
from scene_files import SIX, find, names, noise, one, read, write_bands


@pytest.mark.parametrize(
    "name",
    [
        "2021-07-14",
        "ndvi_2021_07_14_clip",
        "2021.7.14",
        "T15PVT_20210714T162839",
        "img20210714162839",
        "m_2008112_ne_18_060_20210714",
        "MOD09A1.A2021195.h09v07.061.2021204035502",
        "HLS.L30.T15PVT.2021195T162300.v2.0",
        "b01_doy2021195_aid0001",
        "MOD13Q1.061__250m_16_days_NDVI_doy2021195000000_aid0001",
        "MOD13Q1.061__250m_16_days_NDVI_20210714T000000_aid0001",
        "ndvi_14.7.2021",
        "7-14-2021",
        "evi_2021_195",
        "LE70350322021195EDC00",
        "14Jul2021",
        "July 14, 2021",
        "2021-Jul-14",
        "14.07.2021",
        "07-14-2021",
    ],
)
def test_spellings_of_a_date(name):
    assert date_in(name) == "2021-07-14"


@pytest.mark.parametrize(
    "name", ["03-04-2021", "2021", "20210230", "LC08_022049", "x-0000012288", "2021400"]
)
def test_what_is_no_clear_date(name):
    assert date_in(name) is None


def test_metadata_comes_before_the_name_and_the_name_before_the_key(tmp_path):
    plain = write_raster(tmp_path / "june.tif", noise(2), ["red", "nir"])
    with rasterio.open(plain, "r+") as raster:
        raster.update_tags(TIFFTAG_DATETIME="2025:01:01 10:00:00")
    assert one(plain).date is None
    assert one(plain, date=datetime.date(2024, 6, 14)).date == "2024-06-14"
    named = plain.rename(tmp_path / "2024-06-15.tif")
    scene = one(named, date="2024-06-14")
    assert scene.date == "2024-06-15" and "`date` is not used" in scene.notes[0]
    with rasterio.open(named, "r+") as raster:
        raster.update_tags(ACQUISITION_DATE="2024-06-16T10:00:00Z")
    assert one(named).date == "2024-06-16"
    with pytest.raises(HistocoverError, match=r"date: .*no clear date"):
        find(named, date="03/04/2024")


def test_modis_is_dated_by_its_day_and_not_by_the_start_of_its_window(data):
    assert one(data / "delivered/modis-mcd43a4").date == "2017-01-06"


def test_a_folder_gives_the_date_if_that_is_its_whole_name(tmp_path):
    for folder, day in (("2021/7/14/0", "2021-07-14"), ("fetched 2025-01-02", None)):
        write_bands(tmp_path / folder, "scene_{}.tif", {"red": 1, "nir": 2})
        assert one(tmp_path / folder).date == day


def test_one_band_files_of_several_dates_are_scenes_unless_bands_joins_them(tmp_path):
    write_bands(tmp_path, "ndvi_{}.tif", {"2021-03-01": 1, "2021-06-11": 2})
    files = {"spring": "ndvi_2021-03-01.tif", "summer": "ndvi_2021-06-11.tif"}
    for bands in (files, {"spring": "03_01", "summer": "06_11"}):
        scene = one(tmp_path, bands=bands)
        assert (names(scene), [band[0, 0] for band in read(scene).stored]) == ([*files], [1, 2])
    write_bands(tmp_path, "{}.tif", {"labels": 1, "elevation": 2})
    scenes = find(tmp_path)
    assert [(s.date, names(s)) for s in scenes] == [
        ("2021-03-01", ["ndvi"]),
        ("2021-06-11", ["ndvi"]),
    ]
    assert "elevation.tif, labels.tif" in scenes[0].notes[0]


@pytest.mark.parametrize(
    ("name", "count", "bands", "scheme"),
    [
        ("carpathian-s2-clouds", 65, SIX[:5], "scl"),
        ("colorado-landsat-clouds", 105, SIX[2:5], "fmask"),
        ("maipo-l8", 8, SIX, None),
        ("slovenia-ndvi", 67, ["ndvi"], "cloud_flag"),
        ("tura-ndvi", 166, ["ndvi"], None),
    ],
)
def test_real_series(data, name, count, bands, scheme):
    scenes = find(data / "series" / name)
    assert len(scenes) == count
    for scene in scenes:
        assert (scene.date, names(scene)) == (scene.name, bands)
        assert [mask.scheme for mask in scene.masks] == [scheme] * bool(scheme)


@pytest.mark.parametrize("stamp", ["2023-02-30T10:00:00Z", "unknown"])
def test_a_damaged_date_in_metadata_leaves_it_to_the_config(tmp_path, stamp):
    write_bands(tmp_path, "{}.tif", {"red": 1})
    item = {"type": "Feature", "properties": {"datetime": stamp}}
    (tmp_path / "a.json").write_text(json.dumps(item | {"assets": {"red": {"href": "red.tif"}}}))
    assert one(tmp_path / "a.json", date="2023-03-01").date == "2023-03-01"
