"""`make growth`: how time grows with the pixels to generalize, and with classes and bands."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio

import histocover
from common import HISTOCOVER, benchmark_scene, hardware, measured, print_table
from histocover.files import read_json

SIDES = (4096, 8192)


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


def many_classes_and_bands(folder):
    """The second six bands are the first, five pixels aside."""
    with rasterio.open(benchmark_scene(folder / "six.tif")) as six:
        bands, profile = six.read(), {**six.profile, "count": 12, "num_threads": "all_cpus"}
    with rasterio.open(folder / "twelve.tif", "w", **profile) as twelve:
        twelve.write(np.concatenate([bands, np.roll(bands, 5, axis=2)]))
    config = folder / "config.yaml"
    config.write_text(json.dumps({"scenes": ["twelve.tif"], "cluster": {"classes": 64}}))
    seconds, peak = measured([*HISTOCOVER, "run", config])
    stages = {
        s["stage"]: s["seconds"] for s in read_json(folder / "results/summary.json")["stages"]
    }
    times = (f"{n:.1f}" for n in (seconds, stages["cluster"], stages["classify"]))
    print_table(("64 classes, 12 bands: s", "cluster", "classify", "MB"), [(*times, f"{peak:.0f}")])


if __name__ == "__main__":
    print(hardware() + "\n")
    generalization()
    with tempfile.TemporaryDirectory() as scratch:
        many_classes_and_bands(Path(scratch))
