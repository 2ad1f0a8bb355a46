"""Nothing is lost when a run is killed, a disk fills up or a scene is damaged."""

import contextlib
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from runs import CHECKOUT, Project, example_part, rules


@pytest.fixture(scope="module")
def unharmed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unharmed")
    scene = example_part(folder / "scene.tif", 20, 20, 100, 200)
    return Project(folder, scenes=[scene], grid={"tile": 100}).run()


@contextlib.contextmanager
def running(project, until):
    """A run in a process group of its own, once a file matching `until` has appeared."""
    command = [sys.executable, "-m", "histocover", "run", project.config, "--cores", "1"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not list(project.results.glob(until)):
                assert process.poll() is None, process.stdout.read()
                time.sleep(0.01)
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_run_killed_again_and_again_ends_with_the_same_map(unharmed, tmp_path):
    project, finished = Project(tmp_path, **unharmed.settings), {}
    moments = ["plan/run.json", "tiles/*/*/cube.npz", "fit/model.json", "staged/maps/*/c*.tif"]
    for moment in moments:
        with running(project, until=f"work/{moment}"):
            pass
        if "model" in moment:
            finished = {
                path: path.stat().st_mtime_ns for path in tmp_path.rglob("tiles/*/*/[bchs]*")
            }
            finished = {k: v for k, v in finished.items() if not k.name.startswith("cl")}
        assert not project.path().exists()
    project.run()
    assert project.path().read_bytes() == unharmed.path().read_bytes()
    assert len(finished) >= 8
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert not list(project.results.rglob(".partial*"))


def test_a_taught_run_of_two_composites_is_killed_at_each_new_stage(tmp_path):
    def date(name, map, shift):
        return {"path": str(example_part(tmp_path / name, 20, 20 + shift, 60, 60)), "map": map}

    (tmp_path / "fixes.csv").write_text("longitude,latitude,class\n-78.75,35.78,Water")
    settings = {
        "scenes": [date("a.tif", "a", 0), date("b.tif", "a", 9), date("c.tif", "b", 0)],
        "composite": {"method": "median"},
        "labels": {"path": str(CHECKOUT / "config/example/labels.csv"), "map": "a"},
        "corrections": str(tmp_path / "fixes.csv"),
    }
    project = Project(tmp_path / "killed", **settings)
    for moment in ("tiles/*/*/seen.npz", "tiles/a/*/corrected.npz", "years/b.json"):
        with running(project, until=f"work/{moment}"):
            pass
    files = (
        project.run().public_files(),
        Project(tmp_path / "once", **settings).run().public_files(),
    )
    assert "changes" in project.summary
    for name in files[1].keys() - {"summary.json", "report.html"}:
        assert files[0][name] == files[1][name], name


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_while_it_plans_leaves_no_process(unharmed, tmp_path, number):
    project = Project(tmp_path, **unharmed.settings)
    with running(project, until=".lock") as process:
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[0]
        _, alive = psutil.wait_procs(children, timeout=20)
        assert not [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]
    assert not project.path().exists()


def test_a_second_run_is_refused_but_another_output_is_not(unharmed, tmp_path):
    project = Project(tmp_path, **unharmed.settings)
    with running(project, until="work/plan/run.json") as first:
        os.killpg(first.pid, signal.SIGSTOP)
        assert "Another run is writing" in project.run(ok=False).output
        os.killpg(first.pid, signal.SIGCONT)
        project.set(output="other", grid={}).run()
        assert first.wait() == 0
    assert (tmp_path / "other" / "model.json").read_bytes() == project.model


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_ctrl_c_and_kill_leave_no_job_behind(unharmed, tmp_path, number):
    project = Project(tmp_path, **unharmed.settings)
    with running(project, until="work/tiles/*/*/bands.tile") as process:
        children = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        output = process.communicate(timeout=60)[0]
        assert process.returncode != 0
        assert "Traceback" not in output
        assert ("Interrupted" in output) == (number != signal.SIGKILL)
        _, alive = psutil.wait_procs(children, timeout=5)
        assert not [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]
    assert not (project.results / "work" / "fit" / "model.json").exists()


def test_a_disk_that_fills_up_leaves_the_last_results(unharmed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    before = unharmed.public_files()
    unharmed.set(cluster={"classes": 9}).run(ok=False, preexec_fn=limit_files)
    assert "larger than this disk" in unharmed.output
    assert unharmed.public_files() == before
    assert not list(unharmed.results.rglob(".partial*"))
    del unharmed.settings["cluster"]


def test_a_damaged_scene_is_named_and_the_other_tiles_are_kept(tmp_path):
    good = example_part(tmp_path / "good.tif", 0, 0, 100, 100)
    bad = example_part(tmp_path / "bad.tif", 0, 250, 100, 100, compress="deflate")
    whole = bad.read_bytes()
    bad.write_bytes(whole[:20_000] + bytes(5000) + whole[25_000:])
    project = Project(tmp_path, scenes=[good, bad], grid={"tile": 125}).run(ok=False)
    assert "Error: Scene bad" in project.output
    assert "damaged or cut short" in project.output
    bad.write_bytes(whole)
    assert rules(project.run().jobs())["ingest"] == 1


def without_privileges():
    """Root writes anywhere, unless it gives up the capability."""
    if os.geteuid():
        return []
    return ["setpriv", "--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all"]


def test_a_read_only_installation_and_home_work_but_a_read_only_output_is_named(unharmed, tmp_path):
    locked = tmp_path / "locked"
    for part in ("workflow", "scripts", "envs"):
        shutil.copytree(CHECKOUT / part, locked / part)
    subprocess.run(["chmod", "-R", "a-w", locked], check=True)
    environment = {name: value for name, value in os.environ.items() if "XDG" not in name}
    environment |= {"HOME": str(locked), "PYTHONPATH": str(locked / "workflow" / "lib")}
    project = Project(tmp_path, scenes=unharmed.settings["scenes"])
    command = [*without_privileges(), sys.executable, "-m", "histocover", "run", project.config]
    options = {"env": environment, "cwd": locked, "capture_output": True, "text": True}
    done = subprocess.run(command, **options)
    assert done.returncode == 0, done.stderr
    assert np.array_equal(project.pixels(), unharmed.pixels())
    project.set(output=locked / "results")
    assert "read-only" in subprocess.run(command, **options).stderr
    subprocess.run(["chmod", "-R", "u+w", locked], check=True)


def test_any_name_in_any_locale(tmp_path):
    name = "Côte d'Ivoire\xa0: 2020/21"
    scene = {"path": str(example_part(tmp_path / "scene.tif")), "map": name}
    (tmp_path / "legend.csv").write_text("cluster,name\n1,Forêt\n", "utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    project = Project(tmp_path, scenes=[scene]).run(env=os.environ | locale)
    assert project.summary["maps"][0]["name"] == name
    assert project.path(map="Côte d'Ivoire\xa0_ 2020_21").exists()
    assert "`legend: legend.csv`" in project.output
    assert re.search(r"\[(\d+)/\1 jobs done\]", project.output)
    project.set(legend="legend.csv").run(env=os.environ | locale)
    assert project.summary["legend"][0]["name"] == "Forêt"
