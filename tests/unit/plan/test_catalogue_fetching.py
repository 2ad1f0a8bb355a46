"""What is fetched for a search or an address, and that it gives the pixels of the files on disk."""

import math
import re
import shutil

import numpy as np
import pytest
import shapely
from affine import Affine

from helpers import read_raster, write_raster
from histocover.errors import HistocoverError
from histocover.sources.reader import SceneReader
from runs import Project
from searching import REGION, names, planned, project_of, write_region
from stac_items import (
    degrees_of,
    item_of,
    made_up_scene,
    save_beside_images,
    write_cog,
)
from web_server import Fault

pytestmark = pytest.mark.usefixtures("impatient")


def assert_same_pixels(plan, local):
    """Each scene as ingest would read it, and all that was chosen from the pixels."""
    window, inside = (
        plan.footprints.region.window,
        plan.footprints.region.inside(plan.footprints.region.window),
    )
    assert (plan.footprints.grid, plan.fit.space) == (local.footprints.grid, local.fit.space)
    for pair in zip(plan.listed, local.listed, strict=True):
        patches = []
        for scene in (each.scene for each in pair):
            with SceneReader(scene, plan.footprints.grid, scene.band_names) as reader:
                patches.append(reader.read(window, inside))
        ours, theirs = patches
        assert ours.valid.any()
        assert np.array_equal(ours.valid, theirs.valid)
        assert ours.gaps == theirs.gaps
        assert np.array_equal(*(np.array(p.stored)[:, ours.valid] for p in patches))


def test_only_the_regions_blocks_of_the_bands_in_use_are_fetched(catalogue, tmp_path, capsys):
    seasons = {"composite": {"periods": {"spring": "01-01/06-30"}}}
    project = project_of(catalogue, tmp_path, bands=["red", "swir1"], config=seasons)
    assert planned(project, "estimate") is None
    assert catalogue.images == {
        f"S{n}/{b}.tif" for n in (3, 6, 9) for b in ("red", "swir16", "scl")
    }
    assert {each.span for each in catalogue.requests} == {"", "bytes=0-8191"}
    (stated,) = re.findall(r"3 scenes; about ([\d.]+) kB to fetch", capsys.readouterr().err)
    catalogue.reset()
    planned(project, "fetch")
    assert len(catalogue.requests) == 2 * 3
    assert catalogue.image_bytes / 1000 == pytest.approx(float(stated), abs=0.06)
    assert f"[{stated} kB of {stated} kB fetched]" in capsys.readouterr().err


CASES = {
    "another grid": {"grid": {"crs": "EPSG:3035", "resolution": 95}},
    "degrees": {"grid": {"crs": "EPSG:4326"}},
    "seasons": {"composite": {"method": "median", "periods": "auto"}},
}


@pytest.mark.parametrize("case", CASES)
def test_islands_have_the_pixels_of_the_items_on_disk(catalogue, tmp_path, case):
    # They end at the edges of blocks, where a mask's halo reaches into the next.
    windows = [degrees_of(130, 130, 254, 254), degrees_of(400, 20, 440, 60)]
    region = write_region(
        tmp_path / "a.geojson", shapely.union_all([shapely.box(*b) for b in windows])
    )
    config = {**CASES[case], "grid": {"region": region, **CASES[case].get("grid", {})}}
    project, mask = project_of(catalogue, tmp_path, config=config, mask={"widen": 9}), {"widen": 9}
    plan, folders = planned(project), save_beside_images(catalogue, catalogue.items[:3])
    assert catalogue.image_bytes < 0.8 * sum(f.stat().st_size for d in folders for f in d.iterdir())
    assert_same_pixels(
        plan, planned(project.set(scenes=[{"path": f, "mask": mask} for f in folders]))
    )


@pytest.mark.parametrize(
    ("keys", "config"),
    [({}, {"normalize": {"method": "regrade"}}), ({"destripe": {"detectors": 4}}, {})],
)
def test_a_stage_that_reads_whole_scenes_gets_them(catalogue, tmp_path, keys, config):
    scene = (
        planned(project_of(catalogue, tmp_path, config=config, bands=["red"], **keys))
        .listed[1]
        .scene
    )
    assert np.array_equal(
        read_raster(scene.bands[0].source), read_raster(catalogue.folder / "S6/red.tif")
    )


def test_a_fill_and_a_coding_that_are_not_stated_are_told_as_on_disk(catalogue, tmp_path):
    pixels = np.random.default_rng(0).integers(1, 9999, (3, 1024, 1024), np.uint16)
    pixels[:, -10:, -10:], pixels[2] = 0, pixels[2] % 2
    pixels[2, 768:] = 64  # With this it is no flag of cloud, but the bits of HLS.
    for key, band in zip(["red", "nir", "fmask"], pixels, strict=True):
        write_cog(catalogue.folder / "vague" / f"{key}.tif", band)
    catalogue.items = [
        item_of(catalogue, "vague", "own", "2024-05-05", {"red": {}, "nir": {}, "fmask": {}})
    ]
    plan = planned(project := project_of(catalogue, tmp_path, collection="own"))
    local = planned(project.set(scenes=save_beside_images(catalogue, catalogue.items)))
    assert (plan.listed[0].scene.bands[0].fill, plan.listed[0].scene.masks[0].scheme) == (
        (0,),
        "hls",
    )
    assert_same_pixels(plan, local)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_region_may_cross_the_antimeridian(catalogue, tmp_path, as_file):
    place = {"crs": "EPSG:32760", "transform": Affine(30, 0, 815_000, 0, -30, 8_120_000)}
    item = made_up_scene(catalogue, "Fiji", "2024-05-05", **place)
    catalogue.items, window = [item], [179.99, -17.05, -179.98, -17.02]
    corners = [
        (window[0], window[1]),
        (window[2], window[1]),
        (window[2], window[3]),
        (window[0], window[3]),
    ]
    region = write_region(tmp_path / "a.geojson", shapely.Polygon(corners)) if as_file else window
    plan = planned(project := project_of(catalogue, tmp_path, region=region))
    asked = shapely.geometry.shape(catalogue.searches[0]["intersects"])
    assert (len(asked.geoms), asked.area < 0.01) == (2, True)
    assert_same_pixels(plan, planned(project.set(scenes=save_beside_images(catalogue, [item]))))


def test_dead_links_name_their_scenes_which_can_be_left_out(catalogue, tmp_path):
    catalogue.reset(Fault(404, "S[36]/", math.inf))
    with pytest.raises(HistocoverError) as raised:
        planned(project_of(catalogue, tmp_path))
    lines = str(raised.value).splitlines()
    assert [line[:19] for line in lines] == ["scenes[1]: scene S3", "scenes[1]: scene S6"]
    assert all("404" in line and "`exclude`" in line for line in lines)
    assert names(planned(project_of(catalogue, tmp_path, exclude=["S3", "S6"]))) == ["S9"]


def test_an_address_is_a_scenes_path(catalogue, tmp_path):
    pixels = np.random.default_rng(0).integers(1, 9999, (3, 1024, 1024), np.uint16)
    pixels[:, :10, -10:], pixels[2] = 0, pixels[2] % 2
    image = write_cog(
        catalogue.folder / "2024-02-03" / "june scene.tif", pixels, names=["red", "nir", "cloud"]
    )
    archive = shutil.make_archive(catalogue.folder / "scene", "zip", image.parent)
    (folder,) = save_beside_images(catalogue, catalogue.items[:1])
    for address, local in {
        "files/2024-02-03/june%20scene.tif": image,
        "files/scene.zip": archive,
        "files/S3/item.json": folder,
        "stac/collections/sentinel-2-l2a/items/S3": folder,
    }.items():
        project = Project(tmp_path, scenes=f"{catalogue.url}/{address}", grid={"region": REGION})
        catalogue.reset()
        plan = planned(project)
        assert local != image or catalogue.image_bytes < image.stat().st_size / 3
        catalogue.reset()
        assert names(planned(project)) == names(plan)
        assert not catalogue.requests
        on_disk = planned(project.set(scenes=[local]))
        assert (names(plan), plan.listed[0].scene.date) == (
            names(on_disk),
            on_disk.listed[0].scene.date,
        )
        assert_same_pixels(plan, on_disk)


def test_fetched_images_are_no_scenes_of_their_folder(catalogue, tmp_path):
    planned(project := project_of(catalogue, tmp_path))
    write_raster(tmp_path / "own.tif", np.ones((3, 300, 300), "u2"))
    assert names(planned(project.set(scenes=["."]))) == ["own"]
