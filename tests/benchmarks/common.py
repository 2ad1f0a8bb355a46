"""What the benchmarks share: the scene, and measuring a whole process."""

import compileall
import json
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import rasterio
from affine import Affine

CHECKOUT = Path(__file__).parents[2]
DATA = Path(os.environ.get("HISTOCOVER_DATA", CHECKOUT.parent / "shared" / "data"))
HISTOCOVER = [sys.executable, "-m", "histocover"]
SIDE = 7680
CORES = 2
RELEASES = {"0.1.0": "a226eaa", "0.2.0": "368492b"}


def benchmark_scene(path, data=DATA, shift=(0, 0), side=SIDE):
    """A real Landsat extract, mirrored out to a whole scene and moved by (rows, columns)."""
    source = data / "labelled" / "gewata-etm" / "scene.tif"
    if not source.exists():
        sys.exit(f"There is no {source}. Set HISTOCOVER_DATA to the folder of test data.")
    with rasterio.open(source) as small:
        pixels, profile, names = small.read(), small.profile, small.descriptions
    growth = [(0, 0), *((0, max(side - size, 0)) for size in pixels.shape[1:])]
    profile.update(
        height=side,
        width=side,
        transform=profile["transform"] @ Affine.translation(shift[1], shift[0]),
        tiled=True,
        blockxsize=256,
        blockysize=256,
        compress="deflate",
    )
    with rasterio.open(path, "w", num_threads="all_cpus", **profile) as scene:
        scene.write(np.pad(pixels, growth, "symmetric")[:, :side, :side])
        scene.descriptions = names
    return path


def measured(command, **options):
    """Run a command on two cores. Return its seconds, and its largest process's peak in MB."""
    peak, ended = 0, threading.Event()

    def watch(process):
        nonlocal peak
        while not ended.wait(0.2):
            try:
                for each in (process, *process.children(recursive=True)):
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    peak = max(peak, int(status.partition("VmHWM:")[2].split()[0]))
            except (psutil.Error, OSError, IndexError):
                continue

    cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:CORES]))
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        words = ["taskset", "--cpu-list", cores, *map(str, command)]
        process = psutil.Popen(words, stdout=output, stderr=output, **options)
        threading.Thread(target=watch, args=[process], daemon=True).start()
        status = os.waitpid(process.pid, 0)[1]
        seconds = time.perf_counter() - started
        ended.set()
        if status:
            output.seek(0)
            raise subprocess.SubprocessError(f"{words} failed:\n{output.read().decode()[-2000:]}")
    return seconds, peak * 1024 / 1e6


def run_config(folder, **config):
    """Run this config in the folder, and return its results."""
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(json.dumps(config))
    measured([*HISTOCOVER, "run", folder / "config.yaml"])
    return folder / "results"


def released(version, scratch):
    """The command of an earlier release, which is taken from the history."""
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", RELEASES[version]])
    (folder := scratch / version).mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    compileall.compile_dir(folder / "workflow" / "lib", quiet=1)
    return ["env", f"PYTHONPATH={folder}/workflow/lib", *HISTOCOVER]


def megabytes_on_disk(folder):
    return sum(file.lstat().st_blocks for file in folder.rglob("*")) * 512 / 1e6


def hardware():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    return f"{CORES} cores of {name}, Python {platform.python_version()}"


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
