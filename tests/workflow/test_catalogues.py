"""Whole runs on scenes from a catalogue. Those against a real API are in tests/catalogue/."""

import subprocess
import sys

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.merge import merge

from helpers import UTM
from histocover.config.load import load_config
from histocover.plan.planner import make_plan
from histocover.sources.covariates.find import find_covariate
from histocover.sources.covariates.reader import open_covariate
from runs import CHECKOUT, EXAMPLE, Project
from stac_items import COVERS, cover_items, degrees_of, dem_items, made_up_scene
from web_server import WebServer

BOUNDS = (*UTM @ (0, 512), *UTM @ (512, 0))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with WebServer(tmp_path_factory.mktemp("served")) as running:
        scenes = [made_up_scene(running, f"S{month}", f"2024-0{month}-10") for month in (3, 6)]
        running.items = [*scenes, *dem_items(running, BOUNDS), *cover_items(running, BOUNDS, 2021)]
        yield running


@pytest.fixture(scope="module")
def project(server, tmp_path_factory):
    """Its region has two tiles, and the seam of the DEM's and the labels' tiles runs through it."""
    return Project(
        tmp_path_factory.mktemp("remote"),
        scenes={"catalogue": server.api, "collection": "sentinel-2-l2a", "dates": 2024},
        grid={"region": degrees_of(140, 140, 250, 370), "tile": 256},
        composite={"method": "median"},
        features={"elevation": {"catalogue": server.api, "collection": "cop-dem-glo-30"}},
        labels={"catalogue": server.api, "collection": "esa-worldcover"},
    ).run()


def test_the_map_is_named_and_credited(project):
    legend = {e["code"]: (e["name"], e["colour"][1:].upper()) for e in project.summary["legend"]}
    assert legend == COVERS
    credits = [each["credit"] for each in project.summary["credits"]]
    assert credits[0] == "Contains modified Copernicus Sentinel data 2024"
    assert "© DLR" in credits[1]
    assert "© ESA WorldCover project 2021" in credits[2]
    assert project.summary["config"]["labels"][0]["collection"] == "esa-worldcover"


def test_the_dem_and_the_labels_are_those_of_the_tiles_on_disk(server, project):
    plan = make_plan(load_config(project.config))
    grid, window = plan.footprints.grid, plan.footprints.region.window.grown(1)
    heights = []
    for paths in (plan.config.features.elevation, sorted(server.folder.glob("dem*/data.tif"))):
        with open_covariate(find_covariate(paths, grid), grid) as dem:
            heights.append(dem.read(window))
    assert np.array_equal(*heights)
    with rasterio.open(plan.config.labels[0].path) as mosaic:
        whole, _ = merge(sorted(server.folder.glob("cover*/map.tif")), bounds=mosaic.bounds)
        assert np.array_equal(mosaic.read(), whole)


def test_with_a_saved_model_a_new_scene_costs_only_its_blocks_and_tiles(server, project):
    (project.folder / "model.json").write_bytes(project.model)
    server.reset()
    project.set(model="model.json", labels=None).run()
    assert not server.requests
    # Its id sorts first, and its pixels start elsewhere, yet the grid stays.
    east = UTM @ Affine.translation(340, 130)
    server.items.append(made_up_scene(server, "A-new", "2024-07-07", side=128, transform=east))
    project.run("--search-again")
    assert "scenes[1]: 1 new (A-new)." in project.output
    assert {name.partition("/")[0] for name in server.images} == {"A-new"}
    redone = {job for job in project.jobs() if job.startswith(("ingest", "classify"))}
    assert redone == {"ingest region_r0_c1", "classify region_r0_c1"}


def test_a_dry_run_of_snakemake_itself_fetches_no_pixels(server, tmp_path):
    search = {"catalogue": server.api, "collection": "sentinel-2-l2a", "dates": "2024-03"}
    project = Project(tmp_path, scenes=search, grid={"region": degrees_of(0, 0, 99, 99)})
    server.reset()
    snakemake = [sys.executable, "-m", "snakemake", "-n", "-s", CHECKOUT / "Snakefile"]
    done = subprocess.run(
        [*snakemake, "--configfile", project.config], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, b"1 scene; about" in done.stderr) == (0, True), done.stderr
    assert {each.span for each in server.requests} == {"", "bytes=0-8191"}


def test_a_plan_for_local_scenes_loads_no_network_code_and_opens_no_connection(tmp_path):
    watched = f"""
import sys
from pathlib import Path
sys.addaudithook(lambda event, _: event.startswith("socket.") and print(event))
from histocover.config.load import load_config
from histocover.plan.planner import make_plan
make_plan(load_config(Path({str(Project(tmp_path, scenes=[EXAMPLE]).config)!r})))
print(sorted({{"requests", "pystac", "histocover.plan.remote.fetching"}} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", watched], text=True) == "[]\n"
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]
