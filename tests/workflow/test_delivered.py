"""Real products, from the download to a map, by `init` and `run`."""

import numpy as np
import pytest
import rasterio

from helpers import histocover
from histocover.model.model import Model
from runs import Project


def mapped(folder, *scenes):
    histocover("init", *scenes, "--dir", folder)
    config = (folder / "config.yaml").read_bytes()
    project = Project(folder)
    project.config.write_bytes(config)
    return project.run()


@pytest.mark.parametrize("name", ["amazon-landsat5", "olinda-landsat7", "montana-landsat-5-7-8"])
def test_water_and_vegetation_are_found(data, tmp_path, name):
    summary = mapped(tmp_path, data / "delivered" / name).summary
    shares = {entry["code"]: entry["share"] for entry in summary["maps"][0]["classes"]}
    for cover in ("Water", "Dense vegetation"):
        codes = [entry["code"] for entry in summary["legend"] if entry["name"].startswith(cover)]
        assert sum(shares[code] for code in codes) > 0.05


def test_a_cloudy_level_2_scene_is_in_reflectance_and_says_that_it_is_cloudy(data, tmp_path):
    project = mapped(tmp_path, data / "delivered" / "landsat8-c2-l2")
    assert "88% cloud" in project.output
    assert 0.2 < np.median([each["mean"]["nir"] for each in project.summary["clusters"]]) < 0.5


def test_a_band_that_costs_much_of_the_scene_is_named(data, tmp_path):
    project = mapped(tmp_path, data / "delivered" / "raleigh-bands")
    assert "loses 26% of its area to nodata in band swir2" in project.output
    assert np.count_nonzero(project.pixels()) == 135_092


def test_gaps_stay_nodata_and_show_no_texture(data, tmp_path):
    (scene,) = (data / "delivered" / "landsat7-slcoff").glob("*.tif")
    project = mapped(tmp_path, scene)
    with rasterio.open(scene) as raster:
        valid = np.isfinite(raster.read(1))
    assert np.array_equal(project.pixels() > 0, valid)
    stack = Model.read(project.results / "model.json").space.stack
    tile = stack.open(project.results.glob("work/tiles/*/*/bands.tile"))
    (texture,) = tile.read(tile.window, ["texture"])
    beside_a_gap = valid & ~(np.roll(valid, 1, axis=0) & np.roll(valid, -1, axis=0))
    assert np.median(texture[beside_a_gap]) < 1.1 * np.median(texture[valid & ~beside_a_gap])


def test_a_zipped_safe_is_read_in_place(data, tmp_path):
    (archive,) = (data / "delivered" / "layout-sentinel2-safe").glob("*.zip")
    project = mapped(tmp_path, archive)
    assert project.summary["units"] == "reflectance"
    assert project.pixels().any()
    assert not list(tmp_path.rglob("*.jp2"))
