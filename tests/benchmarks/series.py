"""`make series`: what further years cost in time, memory and jobs, and one map beside 0.2.0."""

import json
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from common import (
    HISTOCOVER,
    SIDE,
    benchmark_scene,
    hardware,
    measured,
    print_table,
    released,
)

_TURNS, _DISTINCT, _PATCH, _SMALL_SIDE = 3, 3, 64, 2048


def benchmark_years(folder, count, side):
    """Each year has its own haze and noise, and 3% of other ground. From the fourth they repeat."""
    folder.mkdir()
    paths = [folder / f"{2000 + number}-06-01.tif" for number in range(count)]
    with rasterio.open(benchmark_scene(paths[0], side=side)) as scene:
        first, profile, names = scene.read(), scene.profile, scene.descriptions
    random, missing = np.random.default_rng(0), first[0] == profile["nodata"]
    for number, path in enumerate(paths[1:], 1):
        if number >= _DISTINCT:
            path.hardlink_to(paths[number % _DISTINCT])
            continue
        changed = (random.random((side // _PATCH,) * 2) < 0.03).repeat(_PATCH, 0).repeat(_PATCH, 1)
        changed &= ~np.roll(missing, 200, 1)
        with rasterio.open(path, "w", num_threads="all_cpus", **profile) as scene:
            pixels = np.where(changed, np.roll(first, 200, 2), first)
            pixels += random.integers(50 * number, 50 * number + 40, first.shape, first.dtype)
            pixels[:, missing] = profile["nodata"]
            scene.write(pixels)
            scene.descriptions = names
    return paths


def run(scratch, scenes, command=HISTOCOVER):
    """Seconds, megabytes and jobs of a run into an empty folder."""
    settings = {"scenes": list(map(str, scenes)), "generalize": {"min_area": "50 px"}}
    (scratch / "config.yaml").write_text(
        json.dumps(settings | ({"years": True} if scenes[1:] else {}))
    )
    seconds, megabytes = measured([*command, "run", scratch / "config.yaml"])
    stages = json.loads((scratch / "results" / "summary.json").read_text())["stages"]
    shutil.rmtree(scratch / "results")
    return seconds, megabytes, sum(stage["jobs"] for stage in stages)


def row(name, turns):
    seconds, megabytes, jobs = map(statistics.median, zip(*turns, strict=True))
    return name, f"{seconds:.1f}", f"{megabytes:.0f}", jobs


def main(scratch):
    small = benchmark_years(scratch / "small", 20, _SMALL_SIDE)
    large, earlier = benchmark_years(scratch / "large", 3, SIDE), released("0.2.0", scratch)
    run(scratch, small[:3]), run(scratch, small[:1], earlier)  # The loops compile here.
    jobs = {
        "One Landsat-sized map with 0.2.0": (large[:1], earlier),
        "One Landsat-sized map": (large[:1],),
    }
    turns = [[run(scratch, *job) for job in jobs.values()] for _ in range(_TURNS)]
    rows = list(map(row, jobs, zip(*turns, strict=True)))
    for count in (2, 3):
        rows.append(row(f"{count} Landsat-sized years", [run(scratch, large[:count])]))
    for count in (3, 20):
        rows.append(row(f"{count} years of {_SMALL_SIDE}² pixels", [run(scratch, small[:count])]))
    print(f"On {hardware()}\n")
    print_table(["Run", "Seconds", "MB", "Jobs"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
