"""Each script runs alone, opens only the files that its rule names, and writes them whole."""

import json
import re
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

from helpers import write_raster
from histocover.plan import code
from histocover.raster.tiles import TileReader
from runs import CHECKOUT, Project, example_part

# All scripts run as forks of one process, which loads the libraries once. A job with a limit on the
# size of files meets a full disk there, or is killed in the middle of writing.
RUNNER = """
import json, os, resource, runpy, signal, sys
statuses = []
for folder, words, limit, is_killed in json.load(sys.stdin):
    runpy.run_path(words[0])
    said, says = os.pipe()
    if not os.fork():
        os.chdir(folder)
        os.dup2(says, 1), os.dup2(says, 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if is_killed else signal.SIG_IGN)
        sys.argv = words
        runpy.run_path(words[0], run_name="__main__")
    os.close(says)
    with open(said) as lines:
        statuses.append((lines.read(), os.waitstatus_to_exitcode(os.wait()[1])))
print(json.dumps(statuses))
"""


def content(path):
    """What a work file holds. Threads write the chunks of a tile in any order."""
    if path.suffix == ".tile":
        tile = TileReader.open(path)
        return tile.read(tile.files[0].window, tile.files[0].names).tobytes()
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            # The sample's pixels are sorted only when those of all tiles are joined.
            return {name: np.sort(each, None).tobytes() for name, each in arrays.items()}
    # These hold times.
    return None if path.suffix in (".gpkg", ".html") else path.read_bytes()


def run_each_job_alone(project, scratch):
    """Run the project, then each of its jobs again from copies of its inputs; give the scripts."""
    project.run("--printshellcmds")
    work, log = project.results / "work", (project.results / "logs/snakemake.log").read_text()
    jobs, outputs, scripts = [], [], set()
    for job in re.split(r"^localrule ", log, flags=re.MULTILINE)[1:]:
        if not (command := re.search(r"start\.py'? (\w+) (.*?)(?: --threads \d+)? --log ", job)):
            continue
        inputs, made = (re.search(f"{k}: (.*)", job)[1].split(", ") for k in ("input", "output"))
        words = [str(code.script(command[1])), *shlex.split(command[2])]
        half = max((work / name).stat().st_size for name in made) // 2
        inputs += [word for word in words if word.endswith((".log", ".list"))]
        faults = [(half, False), (half, True)] * (words[0] not in scripts)
        scripts.add(words[0])
        for limit, is_killed in [(resource.RLIM_INFINITY, False), *faults]:
            folder = scratch / str(len(jobs)) / "work"
            folder.mkdir(parents=True)
            for name in inputs:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(work / name, folder / name)
            jobs.append((str(folder), [*words, "--threads", "3"], limit, is_killed))
            outputs.append(made)
    (scratch / "away").mkdir()
    away = work.rename(scratch / "away" / "work")
    printed = subprocess.check_output(
        [sys.executable, "-c", RUNNER], input=json.dumps(jobs), text=True
    )
    for job, made, (said, status) in zip(jobs, outputs, json.loads(printed), strict=True):
        folder, _, limit, is_killed = job
        whole = [name for name in made if Path(folder, name).exists()]
        for name in whole:
            assert content(Path(folder, name)) == content(away / name), (job, name)
        if limit == resource.RLIM_INFINITY:
            assert (status, whole) == (0, made), (job, said)
            continue
        assert whole != made, job
        assert status == (-signal.SIGXFSZ if is_killed else 1), (job, said)
        if not is_killed:
            assert re.search("^Error: .*disk", said, re.MULTILINE), (job, said)
            assert not list(Path(folder).rglob(".partial*")), job
    shutil.rmtree(work, ignore_errors=True)
    away.rename(work)
    return set(map(Path, scripts))


def test_each_script_alone_with_other_threads_a_full_disk_and_a_kill(tmp_path):
    first = example_part(tmp_path / "a.tif", 40, 40, 60, 60, lambda pixels: pixels / np.float32(9))
    second = example_part(tmp_path / "b.tif", 50, 50, 60, 60)
    with rasterio.open(first) as scene:
        truth = np.uint8(1) + (scene.read(4) > np.median(scene.read(4)))
        write_raster(tmp_path / "truth.tif", truth, None, scene.crs, scene.transform)
    project = Project(
        tmp_path,
        scenes=[{"path": first, "destripe": {"detectors": 2}}, {"path": second, "map": "later"}],
        normalize={"method": "regrade"},
        grid={"region": [-79, 35, -78, 36]},
        features={"layers": {"truth": "truth.tif"}},
        reference={"path": "truth.tif", "use": "both", "map": "region"},
        publish={"polygons": True, "composite": True},
        change={"consistent": False},
    )
    scripts = run_each_job_alone(project, tmp_path / "clustered")
    (tmp_path / "fixes.csv").write_text("longitude,latitude,class\n-78.75,35.78,1")
    labels = {"path": "truth.tif", "map": "region"}
    project.set(
        reference=None,
        labels=labels,
        corrections="fixes.csv",
        composite={"method": "median"},
        change=None,
    )
    scripts |= run_each_job_alone(project, tmp_path / "taught")
    assert scripts == set(CHECKOUT.glob("scripts/*.py"))


def test_a_list_file_stands_in_for_the_files_that_it_names(tmp_path):
    (tmp_path / "lists.py").write_text(
        "from pathlib import Path\n"
        "from histocover.launch.jobs.stage import run_stage\n"
        "def main(tiles: list[Path]): print(*tiles, sep='|')\n"
        "run_stage(main)\n"
    )
    (tmp_path / "tiles.list").write_text("a b.tile\n-c.tile")
    command = [sys.executable, "lists.py", "--tiles", "tiles.list"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "a b.tile|-c.tile\n"


@pytest.mark.parametrize("logged", [False, True])
def test_what_a_stage_prints_is_kept(tmp_path, logged):
    (tmp_path / "talks.py").write_text(
        "from histocover.launch.jobs.stage import run_stage\n"
        "def main(): print('a remark')\n"
        "run_stage(main)\n"
    )
    command = [sys.executable, "talks.py", *["--log", "log"] * logged]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, env={})
    assert "a remark" in ((tmp_path / "log").read_text() if logged else printed)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("import histocover.raster.blocks", True),
        ("import os, histocover.raster.blocks as b", True),
        ("from histocover.raster import (\n    # (see below)\n    blocks as b,\n)", True),
        ("def f():\n    if 1: from histocover.raster.blocks import Box", True),
        ("from histocover.raster.blocks \\\n    import Box", True),
        ("def f(): pass\ndef g():\n    import histocover.raster.blocks\ndef h(): pass", True),
        ("import histocover.raster.blocks\n'''\ndef in_a_string\n'''", True),
        ("'from histocover.raster.blocks import Box'", False),
        ("if TYPE_CHECKING:\n    from histocover.raster.blocks import Box", False),
    ],
)
def test_the_hash_of_the_code_follows_every_form_of_import(tmp_path, text, found):
    (tmp_path / "script.py").write_text(text)
    names = {"/".join(path.parts[-2:]) for path in code._read(tmp_path / "script.py")[1]}
    assert ({"raster/blocks.py", "raster/__init__.py"} <= names) == found


GROUP = """
from dataclasses import dataclass

from histocover.stack.group import DerivedGroup
from histocover.stack.layer import Layer


@dataclass(frozen=True)
class Brightest(DerivedGroup):
    "Take the brightest band."

    name = "brightest"

    @classmethod
    def from_config(cls, setting, bands):
        return cls()

    def describe_bands(self, optical):
        return [Layer("brightest", optical.encodings[0])]

    def compute(self, optical, bands, window, arrays=None):
        return [bands.read(window, optical.band_names).max(axis=0)]
"""


METHOD = """
def slabs(cube, shape, most):
    return 1 + cube.cells.argsort().argsort() * most // len(cube.cells)
"""


def extend(folder, monkeypatch, table, name, code, entry, before):
    """Run from a copy of the code, with a new file and its line in the table beside it."""
    for part in ("workflow", "scripts", "envs"):
        shutil.copytree(CHECKOUT / part, folder / part)
    path, module = folder / "workflow/lib/histocover" / table, name.lower()
    path.with_name(f"{module}.py").write_text(code)
    head = f"from histocover.{path.parent.name}.{module} import {name}\n"
    path.write_text(head + path.read_text().replace(before, f"{entry}, {before}"))
    monkeypatch.setenv("PYTHONPATH", str(folder / "workflow" / "lib"))


def test_a_new_cluster_method_takes_one_file_and_one_line(tmp_path, monkeypatch):
    extend(
        tmp_path,
        monkeypatch,
        "methods/cell_groups.py",
        "slabs",
        METHOD,
        '"slabs": slabs',
        '"peaks":',
    )
    scenes = [example_part(tmp_path / "scene.tif", 60, 60)]
    project = Project(
        tmp_path, scenes=scenes, cluster={"method": "slabs", "classes": 3, "p": 1}
    ).run()
    model = json.loads(project.model)
    cells = np.bincount(model["cell_clusters"])[1:]
    assert len(cells) == 3 and np.ptp(cells) <= 1
    pixels = np.bincount(model["cell_clusters"], model["cell_pixels"])
    assert [each["pixels"] for each in project.summary["clusters"]] == pixels[1:].tolist()


def test_a_new_band_group_takes_one_file_and_one_line(tmp_path, monkeypatch):
    extend(
        tmp_path,
        monkeypatch,
        "stack/stack.py",
        "Brightest",
        GROUP,
        "Brightest",
        "Texture, Elevation",
    )
    scenes = [example_part(tmp_path / "scene.tif", 60, 60)]
    project = Project(tmp_path, scenes=scenes, cluster={"axes": ["nir", "brightest"]}).run()
    for cluster in project.summary["clusters"]:
        assert cluster["mean"]["brightest"] >= max(cluster["mean"][b] for b in ("blue", "nir"))
    again = Project(tmp_path / "again", scenes=scenes, model=project.results / "model.json").run()
    assert np.array_equal(again.pixels(), project.pixels())
