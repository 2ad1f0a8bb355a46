"""`make growth`: how time grows with the pixels to generalize, classes, bands and polygons."""

import json
import re
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pyogrio
import rasterio

import debian
import histocover
from common import HISTOCOVER, benchmark_scene, hardware, measured, print_table, released
from histocover.files import read_json

SIDES = (4096, 8192)
TURNS = 5


def generalization():
    random, rows = np.random.default_rng(0), []
    for kind, grain in (("noise", 1), ("squares of 16 pixels", 16)):
        coarse = random.integers(1, 17, (SIDES[-1] // grain,) * 2, np.uint8)
        classes = coarse.repeat(grain, 0).repeat(grain, 1)
        histocover.generalize(classes[:99, :99])  # Loads the compiled loops.
        for minimum in (10, 1000):
            seconds = []
            for side in SIDES:
                started = time.perf_counter()
                histocover.generalize(classes[:side, :side], min_area=minimum)
                seconds.append(time.perf_counter() - started)
            rows.append((kind, minimum, *(f"{n:.1f}" for n in (*seconds, seconds[1] / seconds[0]))))
    print_table(("Map", "Minimum", *(f"{side}², s" for side in SIDES), "Ratio"), rows)


def many_classes_and_bands(folder, releases):
    """The second six bands are the first, five pixels aside."""
    with rasterio.open(benchmark_scene(folder / "six.tif")) as six:
        bands, profile = six.read(), {**six.profile, "count": 12, "num_threads": "all_cpus"}
    with rasterio.open(folder / "twelve.tif", "w", **profile) as twelve:
        twelve.write(np.concatenate([bands, np.roll(bands, 5, axis=2)]))
    found = {name: [] for name in releases}
    for name, command in [*releases.items()] * TURNS:
        seconds, peak, stages = run(folder, command, "twelve.tif", cluster={"classes": 64})
        clusters = len(read_json(folder / "results/model.json")["gaussians"]["priors"])
        found[name].append((clusters, seconds, stages["classify"], peak))
    rows = [(name, *(f"{n:.3g}" for n in np.median(own, axis=0))) for name, own in found.items()]
    print_table(("12 bands", "Clusters", "Whole run, s", "classify, s", "MB"), rows)


def polygons(folder, releases):
    """Each release traces its own map, and gdal_polygonize the newer one."""
    rows = []
    for name, command in releases.items():
        run(folder, command, "six.tif", publish={"polygons": True})
        (log,) = (folder / "results/logs").glob("vectorize/*.log")
        seconds, megabytes = re.findall(r"[\d.]*\d", log.read_text().splitlines()[-1])
        traced = pyogrio.read_info(folder / "results/maps/region/landcover.gpkg")["features"]
        rows.append((name, f"{float(seconds):.1f}", megabytes, traced))
    peer = ["/usr/bin/python3", "/usr/bin/gdal_polygonize.py", "-q", "-8"]
    seconds, peak = measured([*peer, "results/maps/region/landcover.tif", "peer.gpkg"], cwd=folder)
    traced = pyogrio.read_info(folder / "peer.gpkg")["features"]
    rows.append(("gdal_polygonize", f"{seconds:.1f}", f"{peak:.0f}", traced))
    print_table(("Polygons", "Seconds", "MB", "Polygons traced"), rows)


def run(folder, command, scene, **settings):
    """Seconds, MB, and each stage's seconds. A small scene goes first, to compile the loops."""
    with rasterio.open(folder / scene) as whole:
        pixels, profile = whole.read(window=((0, 300), (0, 300))), whole.profile
    with rasterio.open(
        folder / "part.tif", "w", **{**profile, "height": 300, "width": 300}
    ) as part:
        part.write(pixels)
    for name in ("part.tif", scene):
        shutil.rmtree(folder / "results", ignore_errors=True)
        (folder / "config.yaml").write_text(json.dumps({"scenes": [name], **settings}))
        seconds, peak = measured([*command, "run", folder / "config.yaml"])
    stages = read_json(folder / "results/summary.json")["stages"]
    return seconds, peak, {each["stage"]: each["seconds"] for each in stages}


if __name__ == "__main__":
    debian.find_or_install()
    print(hardware() + "\n")
    generalization()
    with tempfile.TemporaryDirectory() as scratch:
        both = {"0.1.0": released("0.1.0", Path(scratch)), "histocover": HISTOCOVER}
        many_classes_and_bands(Path(scratch), both)
        polygons(Path(scratch), both)
