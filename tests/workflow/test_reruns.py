"""A change reruns what depends on it, and nothing else."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio

from helpers import write_raster
from histocover.files import load
from histocover.stack.maps import Map
from runs import CHECKOUT, Project, example_part, rules

AFTER_GENERALIZE = {"generalize", "publish", "tabulate", "summarize", "report", "copy_results"}
AFTER_CLUSTER = {"cluster", "classify", "legend", *AFTER_GENERALIZE}
AFTER_QUANTIZE = {"quantize", "cube", *AFTER_CLUSTER}
AFTER_TEXTURE = {"histogram", *AFTER_QUANTIZE}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns")
    return Project(folder, scenes=[example_part(folder / "scene.tif")])


@pytest.fixture
def project(finished):
    finished.settings = {"scenes": finished.settings["scenes"]}
    return finished.set().run()


def test_changing_generalize_reruns_only_what_follows(project):
    before = project.pixels()
    project.set(generalize={"min_area": "3 ha"}).run()
    assert set(rules(project.jobs())) == AFTER_GENERALIZE
    assert "publish region_clusters" not in project.jobs()
    assert not np.array_equal(project.pixels(), before)


def test_each_setting_reruns_its_own_stage_onwards(project):
    assert set(rules(project.set(cluster={"classes": 8}).pending())) == AFTER_CLUSTER
    assert set(rules(project.set(quantize={"a": 25}).pending())) == AFTER_QUANTIZE
    assert set(rules(project.set(texture={"window": 5}).pending())) == AFTER_TEXTURE


def test_methods_that_need_the_same_cube_share_it(project):
    project.set(cluster={"method": "peaks"}).run()
    assert set(rules(project.set(cluster={"method": "components"}).pending())) == AFTER_CLUSTER


def test_a_changed_scene_reruns_everything_even_if_it_is_older(project):
    before = project.model
    scene = example_part(project.folder / "scene.tif", change=lambda pixels: pixels // 2 + 1)
    os.utime(scene, (10**9, 10**9))
    assert set(rules(project.run().jobs())) == {"ingest", *AFTER_TEXTURE}
    assert project.model != before


def test_a_lost_result_comes_back_without_new_work(project):
    before = project.public_files()
    project.path("areas.csv").unlink()
    project.path().write_bytes(b"")
    assert project.run().jobs() == {"copy_results"}
    project.path("landcover.old.tif").unlink()
    assert project.public_files() == before


def test_the_work_folder_can_be_removed(project):
    before = project.pixels()
    shutil.rmtree(project.results / "work")
    assert "Nothing to be done" in project.run().output
    assert project.pending() == set()
    project.set(publish={"confidence": True}).run()
    assert np.array_equal(project.pixels(), before)
    project.set(publish={}).run()
    assert not project.path("confidence.tif").exists()


@pytest.fixture(scope="module")
def with_every_input(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with rasterio.open(example_part(folder / "scene.tif", 40, 40, 60, 60)) as scene:
        nir, place = scene.read(4), (scene.crs, scene.transform)
    for name in ("labels", "reference"):
        write_raster(folder / f"{name}.tif", np.uint8(1) + (nir > np.median(nir)), None, *place)
    write_raster(folder / "dem.tif", nir.astype("float32"), None, *place)
    (folder / "names.csv").write_text("cluster,name\nnone,Water\n")
    (folder / "fixes.csv").write_text("longitude,latitude,class\n-78.75,35.78,Water\n")
    return Project(
        folder,
        scenes=["scene.tif"],
        features={"elevation": "dem.tif"},
        labels="labels.tif",
        legend="names.csv",
        corrections="fixes.csv",
        reference={"path": "reference.tif"},
    ).run()


@pytest.fixture
def copied(with_every_input, tmp_path):
    shutil.copytree(with_every_input.folder, tmp_path / "copy")
    return Project(tmp_path / "copy", **with_every_input.settings)


@pytest.mark.parametrize(
    ("name", "reader", "spared"),
    [
        ("labels.tif", "place_labels", "classify"),
        ("names.csv", "legend", "predict"),
        ("fixes.csv", "legend", "predict"),
        ("reference.tif", "assess", "generalize"),
        ("dem.tif", "elevation", "ingest"),
    ],
)
def test_an_edited_input_reruns_the_stage_that_reads_it(copied, name, reader, spared):
    file = copied.folder / name
    if file.suffix == ".csv":
        file.write_text(file.read_text().replace("Water", "Lake"))
    else:
        with rasterio.open(file, "r+") as raster:
            # Other pixels could change what the planner fits to a DEM, and with it the settings.
            raster.update_tags(edition="second")
    os.utime(file, (10**9, 10**9))
    due = rules(copied.pending())
    assert reader in due
    assert spared not in due


@pytest.mark.parametrize(
    ("key", "reader"), [("labels", "legend"), ("legend", "legend"), ("corrections", "generalize")]
)
def test_a_removed_input_is_noticed_without_snakemakes_records(copied, key, reader):
    shutil.rmtree(copied.results / "work" / ".snakemake")
    due = rules(copied.set(**{key: [] if key == "labels" else None}).pending())
    assert reader in due
    assert "classify" not in due


def test_a_new_scene_or_map_redoes_only_its_own_tiles(tmp_path):
    first = example_part(tmp_path / "2020-05-01.tif", 40, 40, 60, 200)
    (tmp_path / "fixes.csv").write_text("longitude,latitude,class\n-78.75,35.78,Water\n")
    model = CHECKOUT / "tests/releases/0.2.0/model-mixture.json"
    settings = {"model": model, "corrections": "fixes.csv", "grid": {"tile": 100}}
    project = Project(tmp_path, scenes=[first], **settings).run()
    beside = example_part(tmp_path / "2020-06-01.tif", 40, 230, 60, 30)
    due = project.set(scenes=[first, beside]).pending()
    assert {"ingest region_r0_c2", "assign region_r0_c2"} <= due
    assert not {"ingest region_r0_c0", "assign region_r0_c0"} & due
    planned = load(Map, project.results / "work/plan/maps/region.json")
    assert planned.dates == ("2020-05-01", "2020-06-01")
    assert planned.tiles == ("r0_c0", "r0_c1", "r0_c2")
    project.run().set(scenes=[first, beside, {"path": first, "map": "later"}])
    assert not [job for job in project.pending() if re.fullmatch(r"\w+ region(_[^_]+_c\d)?", job)]


def test_changed_code_reruns_the_stages_that_use_it(tmp_path):
    for part in ("workflow", "scripts", "envs"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    project = Project(tmp_path, scenes=[example_part(tmp_path / "scene.tif")])
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "workflow" / "lib")}
    project.run(env=environment)
    with (tmp_path / "workflow/lib/histocover/methods/generalization/majority.py").open(
        "a"
    ) as module:
        module.write("# edited\n")
    command = [sys.executable, "-m", "histocover", "run", project.config, "--dry-run"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    # `classify` imports the chain, which imports generalization.
    assert set(rules(project.jobs(done.stdout + done.stderr))) == {"classify", *AFTER_GENERALIZE}


def test_the_same_pixels_with_another_scale_and_place_are_not_taken_for_done(tmp_path):
    scene = example_part(tmp_path / "scene.tif", 40, 40, 40, 40)
    project = Project(tmp_path, scenes=[scene]).run()
    before = project.summary["clusters"][0]["mean"]["nir"]
    with rasterio.open(scene, "r+") as raster:
        raster.scales = [0.5] * 6
    project.run("--until", "ingest").run()
    assert project.summary["clusters"][0]["mean"]["nir"] == pytest.approx(before / 2, rel=1e-4)
