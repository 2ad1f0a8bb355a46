import re

import numpy as np
import pytest
import yaml

from helpers import invoke, write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from scene_files import SIX, names, noise, write_bands


def init(folder, *scenes):
    """What the command says, the config, and the scenes that the config leads to."""
    said = invoke("init", *scenes, "--dir", folder)
    config = yaml.safe_load((folder / "config.yaml").read_bytes())
    entries = load_config(folder / "config.yaml").scenes
    return said, config, [scene for entry in entries for scene in entry.find()]


def test_it_says_what_it_found(data, tmp_path):
    said, config, (scene,) = init(tmp_path / "new", data / "delivered/landsat8-c2-l2")
    for fact in ("Landsat 8 OLI", "2019-12-01", ", ".join(SIX), "88% is masked", "gives 81%"):
        assert fact in said
    assert list(config) == ["output", "scenes"] and names(scene) == SIX
    assert config["scenes"][0]["path"].endswith("delivered/landsat8-c2-l2")


@pytest.mark.parametrize(
    "name", ["a b", "été", 'it\'s "x"', "$HOME {a}", "[1] #: *", "2020", "no", "~", "a\nb", "- a "]
)
def test_any_path_survives(tmp_path, name):
    write_bands(tmp_path / name, "{}.tif", {"red": 1, "nir": 2})
    _, _, (scene,) = init(tmp_path, tmp_path / name)
    assert scene.bands[0].source == str(tmp_path / name / "red.tif")


def test_a_quoted_glob_stays_a_glob(data, tmp_path):
    _, config, scenes = init(tmp_path, data / "delivered/bahamas-landsat7-rgb/rgb?.tif")
    assert config["scenes"][0]["path"].endswith("rgb?.tif") and len(scenes) == 4


@pytest.mark.parametrize(
    ("pattern", "count", "bands"),
    [
        ("amazon-landsat5/*", 1, SIX),
        ("amazon-landsat5/*B[34].TIF", 1, ["red", "nir"]),
        ("landsat8-c2-l2/*", 1, SIX),
        ("itaipu-landsat8-adjacent/*", 2, SIX[:3]),
        ("raleigh-bands/*", 1, SIX),
        ("sentinel2-l2a-cog/B0[48].tif", 1, ["red", "nir"]),
        ("pennsylvania-landsat7-two-dates/*", 2, SIX),
    ],
)
def test_band_files_from_a_shells_glob_are_joined(data, tmp_path, pattern, count, bands):
    _, _, scenes = init(tmp_path, *sorted((data / "delivered").glob(pattern)))
    assert [names(scene) for scene in scenes] == [bands] * count


def test_different_units_get_normalized(data, tmp_path):
    scenes = data / "delivered/amazon-landsat5", data / "delivered/olinda-landsat7"
    assert init(tmp_path / "a", *scenes)[1]["normalize"] == {"method": "regrade"}
    assert "normalize" not in init(tmp_path / "b", data / "delivered/montana-landsat-5-7-8")[1]


def test_a_partial_download_gets_its_bands_listed(data, tmp_path):
    for file in (data / "delivered/amazon-landsat5").iterdir():
        if not re.search("B[127]", file.name[-8:]):
            (tmp_path / file.name).symlink_to(file)
    said, _, (scene,) = init(tmp_path, tmp_path)
    assert "B7.TIF (swir2)" in said and names(scene) == ["red", "nir", "swir1"]
    assert init(tmp_path / "again", *tmp_path.glob("LT5*"))[2][0].bands == scene.bands


def test_assumptions_and_full_cloud_are_reported(tmp_path):
    write_raster(tmp_path / "a.tif", np.uint8([[[5]], [[9]]]), ["x", "SCL"])
    said = init(tmp_path, tmp_path / "a.tif")[0]
    assert "all under cloud" in said and "What the bands show is not known" in said


def test_scenes_that_cannot_run_together_leave_no_config(data, tmp_path):
    with pytest.raises(HistocoverError, match=r"Scene LE70350322008198EDC00 .*no band in common"):
        init(tmp_path, data / "delivered/landsat7-slcoff")
    assert not list(tmp_path.iterdir())


def test_a_config_is_never_overwritten(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(HistocoverError, match="exists already"):
        init(tmp_path, write_raster(tmp_path / "a.tif", noise(3)))
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_the_suggested_settings_are_valid(data, tmp_path):
    init(tmp_path, data / "delivered/itaipu-landsat8-adjacent")
    path = tmp_path / "config.yaml"
    path.write_text(re.sub(r"(?m)^# (?=[a-z]+: )", "", path.read_text()))
    config = load_config(path)
    assert (config.normalize.method, config.grid.region) == ("regrade", tmp_path / "area.gpkg")


def test_several_dates_of_one_ground_get_a_composite_and_the_project_can_move(tmp_path):
    write_bands(tmp_path / "a/in", "2021-03-01_{}.tif", {"red": 1, "nir": 2})
    assert "composite" not in init(tmp_path / "one", tmp_path / "a/in")[1]
    write_bands(tmp_path / "a/in", "2021-06-01_{}.tif", {"red": 1, "nir": 2})
    config = init(tmp_path / "a", tmp_path / "a/in")[1]
    assert config["composite"] == {"method": "median", "periods": "auto"}
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert len(load_config(moved / "config.yaml").scenes[0].find()) == 2


@pytest.mark.parametrize(
    ("days", "years", "remark"),
    [
        (["1990-06-01", "2014-07-01"], True, "a map for each of 2 years"),
        (["2019-11-03", "2020-02-01", "2020-12-01", "2021-03-01"], {"start": "11-01"}, "each of 2"),
        (["2019-09-14", "2020-08-29"], None, "pooled in one map, since they lie within twelve"),
        (["1990-06-01", "2014-07-01", "undated"], None, "since some have no date"),
    ],
)
def test_scenes_of_several_years_get_a_map_each_or_a_reason(tmp_path, days, years, remark):
    (tmp_path / "scenes").mkdir()
    for day in days:
        write_raster(tmp_path / "scenes" / f"{day}.tif", noise(3), ["red", "nir", "swir1"])
    said, config, _ = init(tmp_path, tmp_path / "scenes")
    assert config.get("years") == years and remark in said
