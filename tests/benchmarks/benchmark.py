"""`make benchmark`: histocover and its peers by turns, as whole processes on two cores."""

import argparse
import os
import re
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

import debian
import fetching
from common import (
    DATA,
    HISTOCOVER,
    benchmark_scene,
    hardware,
    measured,
    megabytes_on_disk,
    print_table,
    released,
)
from dates import benchmark_series
from histocover.files import read_json
from histocover.methods.generalization.majority import weight_function
from sets import TRIALS, labels_of
from taught import write_points


def peer(script):
    return [sys.executable, debian.PEERS / script]


SIEVE_THEN_OTB = (
    "/usr/bin/python3 /usr/bin/gdal_sieve.py -q -st 50 -8 ../rough.tif sieved.tif && "
    "otbcli_ClassificationMapRegularization -io.in sieved.tif -io.out map.tif uint8 -ip.radius 3"
)
GENERALIZE = [*HISTOCOVER, "generalize", "../rough.tif", "map.tif"]
CONFIGS = {
    "config.yaml": "scenes: [../scene.tif]",
    "labelled.yaml": "scenes: [../scene.tif]\nlabels: {path: ../labels.csv, crs: map}",
    "dated.yaml": "scenes: [../dates]\ncomposite: {method: median}\npublish: {composite: true}",
}
SLOW = 25
"""A peer that takes more seconds than this is timed once."""
JOBS = {
    "histocover run": [*HISTOCOVER, "run", "config.yaml"],
    "histocover 0.1.0": ["run", "config.yaml"],
    "GRASS chain": debian.grass("chain", "../scene.tif"),
    "scikit-learn script": [*peer("in_memory.py"), "../scene.tif", "m.tif"],
    "the floor": [*peer("floor.py"), "../scene.tif", "map.tif"],
    "histocover generalize": GENERALIZE,
    "gdal_sieve, then Orfeo ToolBox": ["sh", "-c", SIEVE_THEN_OTB],
    "histocover run, from keeping edges on": [
        *(*HISTOCOVER, "run", "../finished/config.yaml"),
        *("--forcerun", "generalize"),
    ],
    "the floor of a class map": [*peer("floor.py"), "../rough.tif", "map.tif"],
    "histocover generalize --min-area 0": [*GENERALIZE, "--min-area", "0"],
    "weighted r.neighbors": debian.grass("majority", "../rough.tif"),
    "histocover run, 200 labels": [*HISTOCOVER, "run", "labelled.yaml"],
    "scikit-learn forest": [*peer("forest.py"), "../scene.tif", "../labels.csv", "map.tif"],
    "histocover run, median of 21 dates": [*HISTOCOVER, "run", "dated.yaml"],
    "histocover, that median alone": [
        *(*HISTOCOVER, "run", "dated.yaml"),
        *("--until", "publish_composite"),
    ],
    "median by xarray with dask": [*peer("xarray_median.py"), "../dates", "median.tif"],
    "the floor of 21 dates": [*peer("floor.py"), "../dates", "median.tif"],
    "histocover demo": [*HISTOCOVER, "demo"],
    "Snakemake, one empty job": [sys.executable, "-m", "snakemake", "--cores", "2"],
    "histocover run, compiling": [*HISTOCOVER, "run", "config.yaml"],
    "histocover run, the second time": [*HISTOCOVER, "run", "config.yaml"],
}
FASTER_THAN = [
    ("histocover run", "histocover 0.1.0", 1.4),
    ("histocover run", "GRASS chain", 5),
    ("histocover run", "scikit-learn script", 1.25),
    ("histocover run, 200 labels", "scikit-learn forest", 5),
    ("histocover, that median alone", "median by xarray with dask", 3),
    ("histocover run, median of 21 dates", "median by xarray with dask", 1),
    ("histocover generalize", "gdal_sieve, then Orfeo ToolBox", 2.5),
    ("histocover run, from keeping edges on", "gdal_sieve, then Orfeo ToolBox", 1),
    ("histocover generalize --min-area 0", "weighted r.neighbors", 25),
]
AS_LONG_AS = [
    ("histocover demo", "Snakemake, one empty job", 5),
    ("histocover run", "the floor", 4),
    ("histocover run, 200 labels", "the floor", ""),
    ("histocover run, from keeping edges on", "the floor of a class map", ""),
    ("histocover, that median alone", "the floor of 21 dates", ""),
]


def run(name, scratch):
    """One job in an empty folder, which stays until the next."""
    folder = scratch / "job"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for config, text in CONFIGS.items():
        (folder / config).write_text(text + "\ngeneralize: {min_area: 50 px}\n")
    (folder / "Snakefile").write_text("rule empty:\n    shell: 'true'\n")
    np.savetxt(folder / "weights.txt", weight_function("d", 3), "%g")
    os.sync()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(scratch / "compiled")}
    return measured(JOBS[name], cwd=folder, env=environment)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", default="", help="a regular expression for the jobs' names")
    options, results, stages = parser.parse_args(), defaultdict(list), defaultdict(list)
    debian.find_or_install()
    *repeated, first, second = JOBS
    repeated = [job for job in repeated if re.search(options.only, job)]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        benchmark_scene(scratch / "scene.tif")
        benchmark_series(scratch / "dates", 21)
        dense = DATA / "sites" / "gewata-dense"  # The scene begins with this one.
        points, _ = next(TRIALS["trials"](labels_of(dense), 200))
        write_points(scratch / "labels.csv", dense, labels_of(dense), points)
        JOBS["histocover 0.1.0"][:0] = released("0.1.0", scratch)
        for job in (first, second):
            results[job].append(run(job, scratch))
        work = megabytes_on_disk(scratch / "job/results/work")
        (scratch / "job").rename(scratch / "finished")
        shutil.copy(scratch / "finished/results/maps/region/clusters.tif", scratch / "rough.tif")
        for job in repeated:
            if job.startswith("histocover"):
                run(job, scratch)  # Its own loops compile here.
        for job in repeated * options.turns:
            if results[job] and results[job][0][0] > SLOW and not job.startswith("histocover"):
                continue
            results[job].append(run(job, scratch))
            print(f"{job}: {results[job][-1][0]:.1f} s", file=sys.stderr)
            if job == "histocover run":
                for stage in read_json(scratch / "job/results/summary.json")["stages"]:
                    stages[stage["stage"]].append(stage["seconds"])
    report(results, stages, options.turns)
    print(f"A run leaves {work:.0f} MB of work files (aim: 500).\n")
    if re.search(options.only, "fetching"):
        fetching.main()


def report(results, stages, turns):
    print(f"\nMedians of {turns} turns on {hardware()}\n")
    median, rows = {}, []
    for job in filter(results.get, JOBS):
        seconds, peaks = zip(*results[job], strict=True)
        median[job], spread = statistics.median(seconds), f"{min(seconds):.1f}-{max(seconds):.1f}"
        rows.append((job, f"{median[job]:.1f}", spread, f"{max(peaks):.0f}"))
    print_table(("Job", "Seconds", "Range", "Largest process, MB"), rows)
    faster, as_long = (
        [(a, b, aim) for a, b, aim in pairs if {a, b} <= median.keys()]
        for pairs in (FASTER_THAN, AS_LONG_AS)
    )
    rows = [(a, b, f"{median[b] / median[a]:.2f} times as fast", n) for a, b, n in faster]
    rows += [(a, b, f"{median[a] / median[b]:.2f} times as long", n) for a, b, n in as_long]
    print_table(("Job", "Against", "Measured", "Aim"), rows)
    print_table(
        ("Stage", "Seconds"), [(s, f"{statistics.median(t):.2f}") for s, t in stages.items()]
    )


if __name__ == "__main__":
    main()
