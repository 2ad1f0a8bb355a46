"""Inputs are told apart by what they hold, whenever they were edited."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import yaml

from helpers import write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.files import read_json, sha256
from histocover.plan.output.versions import Versions, note_checksums
from histocover.plan.planner import make_plan

STAGE = """
from histocover.launch.jobs.stage import run_stage
def main() -> None: ...
run_stage(main)
"""


def edit_unseen(path, old, new):
    """Keep the size and the time."""
    stat = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def plan(folder, **config):
    scene = folder / "scene.tif"
    if not scene.exists():
        write_raster(scene, np.random.default_rng(0).integers(1, 999, (3, 40, 40), "uint16"))
    (folder / "config.yaml").write_text(yaml.safe_dump({"scenes": ["scene.tif"], **config}))
    made = make_plan(load_config(folder / "config.yaml"))
    made.write()
    return folder / "results" / "work" / "plan"


def points(path, names):
    rows = [f"15.00{number % 7},45.0,{name}" for number, name in enumerate(names)]
    path.write_text("\n".join(["longitude,latitude,class", *rows]))
    return path.name


def test_an_edit_that_keeps_size_and_time_changes_the_stamp(tmp_path):
    legend = tmp_path / "names.csv"
    legend.write_text("cluster,name\n1,Water\n")
    before = read_json(plan(tmp_path, legend=legend.name) / "inputs" / "all.json")
    edit_unseen(legend, "Water", "Lakes")
    after = read_json(plan(tmp_path, legend=legend.name) / "inputs" / "all.json")
    assert before["version"] != after["version"]
    assert after["files"] == [[str(legend), sha256(legend)]]


def test_a_job_fails_if_its_input_was_edited_since_planning(tmp_path):
    legend = tmp_path / "names.csv"
    legend.write_text("cluster,name\n1,Water\n")
    watched = read_json(plan(tmp_path, legend=legend.name) / "settings" / "legend.json")["watched"]
    (tmp_path / "job.json").write_text(json.dumps({"watched": watched}))

    def job():
        command = [sys.executable, "-c", STAGE, "--settings", tmp_path / "job.json"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    os.utime(legend, (10**9, 10**9))
    assert job().returncode == 0
    legend.write_text("cluster,name\n1,Lakes\n")
    failed = job()
    assert failed.returncode
    assert "names.csv was edited during the run" in failed.stdout + failed.stderr


def test_a_scene_that_was_edited_during_a_run_is_not_taken_for_the_one_that_was_read(tmp_path):
    scene = tmp_path / "scene.bin"
    scene.write_text("old")
    os.utime(scene, (10**9, 10**9))
    versions = Versions(tmp_path)
    planned = versions.of(scene)
    versions.save()
    scene.write_text("new")
    note_checksums(tmp_path, {str(scene): sha256(scene)})
    assert Versions(tmp_path).of(scene) != planned


@pytest.mark.parametrize("key", ["labels", "corrections", "legend"])
def test_too_many_classes_are_refused_in_planning_with_the_files_name(tmp_path, key):
    names = [f"cover {number}" for number in range(251)]
    if key == "legend":
        rows = [f"{number // 4 + 1}.{number % 4 + 1},{name}" for number, name in enumerate(names)]
        (tmp_path / "many.csv").write_text("\n".join(["cluster,name", *rows]))
    else:
        points(tmp_path / "many.csv", names[: 251 if key == "labels" else 240])
    with pytest.raises(HistocoverError, match=rf"{key}: with many.csv .* limit is 250"):
        plan(tmp_path, **{key: "many.csv"})


def test_too_many_nodata_classes_are_refused_in_planning(tmp_path):
    rows = [f"none,cover {number},0" for number in range(251)]
    (tmp_path / "many.csv").write_text("\n".join(["cluster,name,code", *rows]))
    with pytest.raises(HistocoverError, match=r"legend: with many\.csv .* limit is 250"):
        plan(tmp_path, legend="many.csv")
