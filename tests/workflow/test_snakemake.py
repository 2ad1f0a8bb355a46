"""The workflow as Snakemake's users meet it: its rules, its options, and as a module."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

from helpers import histocover, read_raster
from histocover.config.load import load_config
from histocover.launch.rules import stage_command
from runs import CHECKOUT, Project, example_part, rules

CHAIN = ("ingest", "histogram", "quantize", "cube", "cluster", "classify", "generalize")


def snakemake(folder, *options, ok=True):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, options)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    return done.stdout + done.stderr


def plain(project, *options):
    ours = ("--snakefile", CHECKOUT / "Snakefile", "--configfile", project.config)
    return snakemake(project.folder, *ours, *options)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("snakemake")
    example_part(folder / "scene.tif", 60, 60)
    return Project(folder, scenes=["scene.tif"], generalize={"min_area": "40 px"}).run()


def test_the_rules_show_the_chain_and_each_has_a_docstring(finished):
    graph = histocover("run", finished.config, "--rulegraph").stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    assert set(zip(CHAIN, [*CHAIN[1:], "publish"], strict=True)) <= edges
    listed = re.findall(r"^(\w+)( \(.+\.\))?$", plain(finished, "--list-rules"), re.MULTILINE)
    assert set(CHAIN) < {name for name, _ in listed}
    assert all(docstring for _, docstring in listed)


def test_each_rule_shows_its_log_threads_resources_environment_and_a_plain_command():
    text = "".join(path.read_text() for path in CHECKOUT.glob("workflow/rules/*.smk"))
    blocks = re.split(r"^ *rule\b", text, flags=re.MULTILINE)[1:]
    assert len(blocks) >= len(list(CHECKOUT.glob("scripts/*.py")))
    for block in blocks:
        shown = set(re.findall(r"^ +(\w+):", block, re.MULTILINE))
        assert {"input", "output", "log", "threads", "resources", "conda", "shell"} <= shown, block
        command = "".join(re.findall('"(.*)"', block.partition("shell:")[2].partition("\n\n")[0]))
        assert re.fullmatch(r"\{STAGE\} \w+( --\w+ \{(threads|[\w.\[\]]+:q)\})+", command), command
        assert "--settings {input.settings:q}" in command, command


def test_on_windows_the_command_has_the_quotes_of_cmd(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\R&D (old)\python.exe")
    command = stage_command(uses_conda=False, is_windows=True)
    assert re.fullmatch(r'"C:\\R&D \(old\)\\python.exe" -SP ".*start.py"', command)


def test_the_commands_of_many_tiles_fit_the_line_of_cmd(tmp_path):
    scene = example_part(tmp_path / "scene.tif", 0, 0, 160, 160)
    scenes = [{"path": scene, "map": f"the-whole-catchment-in-{year}"} for year in (1990, 2020)]
    project = Project(tmp_path, scenes=scenes, grid={"tile": 16}, publish={"composite": True})
    printed = histocover("run", project.config, "--dry-run", "--printshellcmds").output
    commands = [line for line in printed.splitlines() if "start.py" in line]
    assert len(commands) > 1000
    assert max(map(len, commands)) < 8191
    (listed,) = re.findall(r"--cubes (\S+) --levels", printed)
    assert len((project.results / "work" / listed).read_text().splitlines()) == 100


def test_lists_that_go_through_files_give_the_same_map(finished, tmp_path):
    name = "a-map-whose-long-name-makes-long-lists"
    scenes = [{"path": finished.folder / "scene.tif", "map": name}]
    project = Project(tmp_path, **{**finished.settings, "scenes": scenes}, grid={"tile": 40}).run()
    assert (project.results / "work/staged/report.html.landcover.list").exists()
    assert np.array_equal(project.pixels(map=name), finished.pixels())
    jobs = {stage["stage"]: stage["jobs"] for stage in project.summary["stages"]}
    once = dict.fromkeys(("quantize", "cluster", "legend"), 1)
    assert jobs == dict.fromkeys(CHAIN, 9) | once


def test_snakemakes_report_lands_where_the_user_says(finished):
    histocover("run", finished.config, "--report", "ours.html", cwd=finished.folder)
    plain(finished, "--report", "plain.html")
    assert all((finished.folder / name).stat().st_size for name in ("ours.html", "plain.html"))


def test_an_override_changes_its_key_alone_whichever_way_snakemake_is_started(finished, tmp_path):
    project = Project(tmp_path, **{**finished.settings, "scenes": [finished.folder / "scene.tif"]})
    plain(project)
    assert np.array_equal(project.pixels(), finished.pixels())
    project.run("--config", "generalize={order: 0, connectivity: 4}")
    used = project.summary["config"]["generalize"]
    assert (used["order"], used["connectivity"], used["min_area"]) == (0, 4, "40 px")
    assert "classify" not in rules(project.jobs())
    # Snakemake's records in this folder are of the first run, and must not pass for the present.
    assert "classify" not in rules(project.jobs(plain(project)))
    assert np.array_equal(project.pixels(), finished.pixels())


def test_config_files_merge_in_order_and_each_has_its_own_folder(tmp_path):
    (tmp_path / "site").mkdir()
    first, second = tmp_path / "a.yaml", tmp_path / "site" / "b.yaml"
    first.write_text("scenes: [x.tif]\ngeneralize: {order: 1, min_area: 5}\n")
    second.write_text("legend: names.csv\ngeneralize: {order: 2, weights: a}\n")
    config = load_config(first, second, overrides={"generalize": {"weights": "b"}})
    assert (config.generalize.order, config.generalize.min_area) == (2, "5 px")
    assert config.generalize.weights == "b"
    assert (config.scenes[0].path, config.output) == (tmp_path / "x.tif", tmp_path / "results")
    assert config.legend == tmp_path / "site" / "names.csv"


PARENT = f"""
configfile: "config/mine.yaml"

module landcover:
    snakefile: {str(CHECKOUT / "workflow" / "Snakefile")!r}
    CONFIG

use rule * from landcover as landcover_*

rule mine:
    default_target: True
    input: "maps/maps/region/landcover.tif"
    output: "mine.tif"
    shell: "cp {{input}} {{output}}"
"""


@pytest.mark.parametrize(
    "given", ['config["landcover"]', "config", 'config\n    prefix: "x"', None]
)
def test_another_workflow_can_import_ours(finished, tmp_path, given):
    (tmp_path / "config").mkdir()
    shutil.copy(finished.folder / "scene.tif", tmp_path / "config")
    ours = {**finished.settings, "output": "../maps"}
    nested = given == 'config["landcover"]'
    config = {"samples": [1], "landcover": ours} if nested else ours
    (tmp_path / "config" / "mine.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "Snakefile").write_text(PARENT.replace("CONFIG", f"config: {given}" * bool(given)))
    if nested:
        snakemake(tmp_path)
        assert np.array_equal(read_raster(tmp_path / "mine.tif"), finished.pixels())
        assert "Nothing to be done" in snakemake(tmp_path)
    else:
        assert "maps/work/plan/scenes/scene-" in snakemake(tmp_path, "--dry-run")


def test_a_module_without_a_config_maps_nothing(tmp_path):
    (tmp_path / "Snakefile").write_text(PARENT.split("\n", 2)[2].replace("CONFIG", ""))
    assert "The module has no config" in snakemake(tmp_path, ok=False)


def test_with_conda_a_job_uses_the_environments_python_which_lacks_histocover(tmp_path):
    """The job takes the package from beside its script, and not from that Python."""
    (tmp_path / "python").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    (tmp_path / "python").chmod(0o755)
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/job.py").write_text("import histocover; print(histocover.__file__)")
    shutil.copytree(CHECKOUT / "workflow/lib", tmp_path / "workflow/lib")
    command = stage_command(uses_conda=True).replace(str(CHECKOUT), str(tmp_path)) + " job"
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    printed = subprocess.check_output(command, shell=True, env=environment, text=True)
    assert command.startswith("python ")
    assert printed == f"{tmp_path}/workflow/lib/histocover/__init__.py\n"


@pytest.mark.parametrize("how", ["move", "copy"])
def test_a_moved_or_copied_project_redoes_nothing(tmp_path, how):
    first, second = tmp_path / "first", tmp_path / "deeper" / "second"
    first.mkdir()
    example_part(first / "scene.tif", 60, 60)
    (first / "names.csv").write_text("cluster,name\n1,Water\n")
    histocover("init", first / "scene.tif", "--dir", first)
    settings = yaml.safe_load((first / "config.yaml").read_text())
    Project(first, **settings, legend="names.csv").run()
    second.parent.mkdir()
    if how == "move":
        first.rename(second)
    else:
        shutil.copytree(first, second, copy_function=shutil.copyfile)
        os.utime(second / "results/work/tiles/region/r0_c0/bands.tile")  # As if it was copied last.
    project = Project(second, **settings, legend="names.csv")
    assert "Nothing to be done" in project.run().output
    assert project.pending() == set()
    project.set(generalize={"order": 1}).run()
    assert not set(CHAIN[:-1]) & set(rules(project.jobs()))
    assert all(each["path"].startswith(str(second)) for each in project.summary["inputs"])
    example_part(second / "scene.tif", 60, 60, change=lambda pixels: pixels[::-1])
    assert "ingest" in rules(project.pending())


def test_jobs_run_through_any_scheduler_with_none_of_our_environment(tmp_path):
    project = Project(
        tmp_path, scenes=[example_part(tmp_path / "scene.tif", 100, 100, 60, 60)]
    ).run()
    pixels = project.pixels()
    (project.results / "work/tiles/region/r0_c0/landcover.tile").unlink()
    # As PBS does, this starts the job in another folder and passes on no variable.
    submit = tmp_path / "qsub"
    submit.write_text(
        f'#!/bin/sh\necho "$1" >> {tmp_path}/submitted\ncd /\n'
        f'env -i PATH="$PATH" PYTHONPATH="$PYTHONPATH" sh "$1" >> {tmp_path}/job.log 2>&1\necho 1\n'
    )
    submit.chmod(0o755)
    project.run(
        *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs", "2"),
        *("--seconds-between-status-checks", "1", "--forcerun", "generalize"),
    )
    assert "snakejob.generalize" in (tmp_path / "submitted").read_text()
    assert np.array_equal(project.pixels(), pixels)
