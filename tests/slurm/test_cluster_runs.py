"""Runs on real SLURM, from an installed package in a folder whose name needs quotes."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import venv
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hatchling.builders.wheel import WheelBuilder

from helpers import missing
from histocover.raster.tiles import TileReader
from runs import CHECKOUT, Project, example_part
from three_nodes import NODES, Unavailable, three_nodes

QUICK = ("--seconds-between-status-checks", "1", "--slurm-init-seconds-before-status-checks", "1")
SITE = ("--default-resources", "slurm_partition='all'", "slurm_account=mapping", "--jobs", "3")
OPTIONS = (*SITE, *QUICK)
PATIENCE = 400


@pytest.fixture(scope="module")
def cluster():
    try:
        with three_nodes() as running:
            yield running
    except Unavailable as reason:
        missing(str(reason))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("slurm") / "a $folder"


@pytest.fixture(scope="module")
def installed(folder):
    """The command, from an environment that holds a wheel built from the checkout."""
    environment = folder / "env"
    venv.create(environment, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    (wheel,) = WheelBuilder(str(CHECKOUT)).build(directory=str(folder), versions=["standard"])
    shutil.unpack_archive(wheel, packages, "zip")
    return [environment / "bin" / "python", "-m", "histocover"]


def start(cluster, *command, cwd):
    def as_on_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return cluster.start(*command, cwd=cwd, preexec_fn=as_on_a_terminal, **pipes)


def finish(process, ok=True):
    try:
        output = process.communicate(timeout=PATIENCE)[0].decode()
    finally:
        process.kill()
    assert (process.returncode == 0) == ok, output
    assert "Traceback" not in output, output
    return output


def queue(cluster, after=0):
    """Every job that SLURM has seen, in order."""
    fields = ("id", "state", "what", "megabytes", "limit", "account", "node")
    lines = cluster.ask("squeue", "-h", "--states=all", "--sort=i", "-o", "%i|%T|%k|%m|%l|%a|%N")
    return [dict(zip(fields, line.split("|"), strict=True)) for line in lines][after:]


@pytest.fixture(scope="module")
def region(folder):
    """Two overlapping scenes on three tiles."""
    folder.mkdir(exist_ok=True)
    scenes = [
        example_part(folder / "east.tif", top=100, left=180, width=160),
        example_part(folder / "west.tif", top=100, left=100),
    ]
    return {"scenes": scenes, "grid": {"tile": 128}}


@pytest.fixture(scope="module")
def local(folder, region, installed):
    project = Project(folder / "local", **region)
    subprocess.run([*installed, "run", project.config], check=True)
    return project


@pytest.fixture(scope="module")
def interrupted(cluster, folder, region, installed, local):
    """A whole run in which a job is cancelled after its first stage; and SLURM's record of it."""
    project, before = Project(folder / "cluster", **region), len(queue(cluster))
    command = [*installed, "run", project.config, "--profile", "slurm", *OPTIONS]
    run = start(cluster, *command, cwd=project.folder)
    work, begun = project.results / "work", None
    while run.poll() is None and not begun:
        time.sleep(0.1)
        begun = next(work.glob("tiles/*/*/bands.tile"), None)
    assert begun, finish(run)
    for log in work.glob(".snakemake/slurm_logs/*/*.log"):
        if f"tiles/region/{begun.parent.name}/" in log.read_text():
            cluster.ask("scancel", log.stem)
    # A job that planned again would now fail.
    project.config.write_text("no longer: a config")
    finish(run)
    return project, queue(cluster, before)


def test_the_daemons_listen_on_loopback_only(cluster):
    assert [str(address) for address in cluster.listening()] == ["127.0.0.1"] * 4


def test_the_cluster_gives_the_local_pixels_and_model_after_a_cancelled_job(local, interrupted):
    project, jobs = interrupted
    assert Counter(job["state"] for job in jobs) == {"CANCELLED": 1, "COMPLETED": len(jobs) - 1}
    assert len(np.unique(local.pixels())) > 3
    for layer in ("clusters", "landcover"):
        assert np.array_equal(project.pixels(layer), local.pixels(layer))
    assert project.model == local.model
    assert {job["node"] for job in jobs} >= set(NODES)


def test_a_retry_of_a_group_asks_for_twice_the_memory_and_time(interrupted):
    _, jobs = interrupted
    first = next(job for job in jobs if job["state"] == "CANCELLED")
    second = [job for job in jobs if job["what"] == first["what"]][-1]

    def minutes(job):
        return np.polyval(list(map(int, job["limit"].split(":")[:-1])), 60)

    assert int(second["megabytes"][:-1]) == 2 * int(first["megabytes"][:-1])
    assert minutes(second) == 2 * minutes(first)


def test_the_queue_sees_four_jobs_a_tile_and_four_more_on_the_users_account(interrupted):
    _, jobs = interrupted
    done = Counter(job["what"].split("_")[1] for job in jobs if job["state"] == "COMPLETED")
    per_tile = dict.fromkeys(("read", "cube", "classify", "generalize"), 3)
    assert done == {**per_tile, "cluster": 1, "publish": 2, "report": 1}
    assert {job["account"] for job in jobs} == {"mapping"}


def test_plain_snakemake_in_the_checkout_submits_jobs(cluster, folder, region, local):
    project = Project(folder / "plain", **{**region, "grid": {}}).run()
    lost = project.results / "work" / "tiles" / "region" / "r0_c0" / "clusters.tile"
    tile = TileReader.open(lost)
    pixels, before = tile.first(tile.window), len(queue(cluster))
    lost.unlink()
    target = os.path.relpath(lost, CHECKOUT)
    command = [sys.executable, "-m", "snakemake", target, "--configfile", project.config]
    finish(start(cluster, *command, "--profile", "workflow/profiles/slurm", *OPTIONS, cwd=CHECKOUT))
    assert (TileReader.open(lost).first(tile.window) == pixels).all()
    assert [job["state"] for job in queue(cluster, before)] == ["COMPLETED"]


def test_a_mistake_found_on_a_node_reaches_the_terminal(cluster, folder, installed):
    scene = example_part(folder / "cut short.tif", top=100, left=100, compress="deflate")
    whole = scene.read_bytes()
    scene.write_bytes(whole[:4000] + bytes(len(whole) - 8000) + whole[-4000:])
    project, before = Project(folder / "mistake", scenes=[scene]), len(queue(cluster))
    command = [*installed, "run", project.config, "--profile=slurm", "--retries", "0", *OPTIONS]
    output = finish(start(cluster, *command, cwd=project.folder), ok=False)
    assert [job["state"] for job in queue(cluster, before)] == ["FAILED"]
    assert "cut short.tif is damaged" in output.splitlines()[-1]
    assert len(output.splitlines()) < 6, output


@pytest.mark.parametrize(
    ("resources", "reason"),
    [
        ("{slurm_partition: mistyped}", "invalid partition specified: mistyped"),
        ("{slurm_account: mistyped}", "account mistyped appears to be invalid"),
    ],
)
def test_a_wrong_partition_or_account_is_named(cluster, tmp_path, monkeypatch, resources, reason):
    # This cluster has no accounting database, so a stand-in lists the user's accounts.
    (tmp_path / "sacctmgr").write_text("#!/bin/sh\necho mapping\n")
    (tmp_path / "sacctmgr").chmod(0o755)
    monkeypatch.setitem(cluster.environment, "PATH", f"{tmp_path}:{cluster.environment['PATH']}")
    (tmp_path / "site.yaml").write_text(f"default-resources: {resources}")
    project = Project(tmp_path, scenes=[example_part(tmp_path / "scene.tif", top=100, left=100)])
    command = [sys.executable, "-m", "histocover", "run", project.config, *QUICK]
    profiles = ("--profile", "slurm", "--profile", "site.yaml")
    output = finish(start(cluster, *command, *profiles, cwd=tmp_path), ok=False)
    assert output.count("SLURM refused a job") == 1
    assert reason in output.splitlines()[-1]


def test_ctrl_c_cancels_the_jobs_without_waiting_for_the_next_status_check(cluster, tmp_path):
    project = Project(tmp_path, scenes=[example_part(tmp_path / "scene.tif", top=100, left=100)])
    rarely = ("--seconds-between-status-checks", "--slurm-init-seconds-before-status-checks")
    options = (*SITE, *(f"{option}={2 * PATIENCE}" for option in rarely))
    command = [sys.executable, "-m", "histocover", "run", project.config, "--profile", "slurm"]
    before, run = len(queue(cluster)), start(cluster, *command, *options, cwd=tmp_path)
    while run.poll() is None and not any(project.results.glob("work/.snakemake/slurm_logs/*/*")):
        time.sleep(0.1)
    run.send_signal(signal.SIGINT)
    assert "Interrupted" in finish(run, ok=False)
    assert [job["state"] for job in queue(cluster, before)] in (["CANCELLED"], ["COMPLETING"])


def test_the_loss_of_a_node_changes_no_pixel(cluster, folder, region, installed, local):
    """This comes last, because the node stays lost."""
    project, before = Project(folder / "lost node", **region), len(queue(cluster))
    command = [*installed, "run", project.config, "--profile", "slurm", *OPTIONS]
    run = start(cluster, *command, cwd=project.folder)
    while run.poll() is None and not any(project.results.glob("work/tiles/*/*/bands.tile")):
        time.sleep(0.1)
    busy = next(job for job in queue(cluster, before) if job["state"] == "RUNNING")
    assert cluster.lose(busy["node"]) > 1
    finish(run)
    assert {job["id"]: job["state"] for job in queue(cluster)}[busy["id"]] == "NODE_FAIL"
    for layer in ("clusters", "landcover"):
        assert np.array_equal(project.pixels(layer), local.pixels(layer))
    assert project.model == local.model
