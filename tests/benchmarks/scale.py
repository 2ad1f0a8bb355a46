"""`make scale`: how time, memory, disk and planning grow with the number of scenes."""

import argparse
import json
import math
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pyproj
import rasterio
from affine import Affine

from common import (
    HISTOCOVER,
    SIDE,
    benchmark_scene,
    hardware,
    measured,
    megabytes_on_disk,
    print_table,
)
from histocover.files import read_json
from histocover.launch.jobs.stage import read_usage
from histocover.plan.code import ROOT
from histocover.plan.output.work_folder import ALL_TILES, PLANNED

IN_A_ROW, STAND_INS_IN_A_ROW, FEW_STAND_INS = 8, 40, 10
GRID = {"crs": "+proj=laea +lat_0=8 +lon_0=15 +datum=WGS84", "resolution": 30}
STARTS = 5
BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")


def write_config(folder, scenes, **settings):
    folder.mkdir()
    config = folder / "config.yaml"
    config.write_text(json.dumps({"scenes": list(map(str, scenes)), **settings}))
    return config


def place(number, in_a_row):
    """The CRS and transform of a scene in Africa, with Landsat's spacing and UTM zones."""
    row, column = divmod(number, in_a_row)
    longitude, latitude = -13 + 1.55 * column + 0.3 * row % 1.55, 20 - 1.45 * row
    crs = f"EPSG:{32601 + math.floor((longitude + 180) / 6)}"
    x, y = pyproj.Proj(crs)(longitude, latitude)
    return crs, Affine(30, 0, round(x, -1) - 15 * SIDE, 0, -30, round(y, -1) + 15 * SIDE)


def whole_run(folder, scenes):
    """Seconds, millions of pixels, each stage's largest job and its time, and the MB on disk."""
    seconds, peak = measured([*HISTOCOVER, "run", write_config(folder, scenes, grid=GRID)])
    results, stages = folder / "results", defaultdict(list)
    for usage in read_usage(results.glob("logs/**/*.log")):
        stages[usage["stage"]].append(usage)
    pixels = read_json(results / "summary.json")["maps"][0]["pixels"] / 1e6
    work = megabytes_on_disk(results / "work")
    row = [len(scenes), len(stages["ingest"]), f"{pixels:.0f}", f"{seconds:.0f}"]
    row += [f"{seconds / pixels:.3f}", f"{peak:.0f}", f"{work:.0f}"]
    row.append(f"{megabytes_on_disk(results) - work:.0f}")
    shutil.rmtree(results / "work")
    return row, {
        stage: f"{max(u['megabytes'] for u in own)} MB, {sum(u['seconds'] for u in own):.1f} s"
        for stage, own in stages.items()
    }


def compare_runs(scratch, count):
    original, scenes = benchmark_scene(scratch / "scene.tif"), []
    for number in range(count):
        scenes.append(shutil.copy(original, scratch / f"scene{number:02}.tif"))
        with rasterio.open(scenes[-1], "r+") as scene:
            scene.crs, scene.transform = place(number, IN_A_ROW)
    # Compiling the kernels is paid once per installation.
    small = benchmark_scene(scratch / "small.tif", side=512)
    measured([*HISTOCOVER, "run", write_config(scratch / "warm", [small], grid=GRID)])
    corner = [*scenes[:2], *scenes[IN_A_ROW : IN_A_ROW + 2]]
    (few, before), (many, after) = (
        whole_run(scratch / name, own) for name, own in (("few", corner), ("many", scenes))
    )
    header = ["Scenes", "Tiles", "M pixels", "Seconds", "s per M pixels", "Largest process, MB"]
    print_table([*header, "Work files, MB", "Results, MB"], [few, many])
    rows = [[stage, before[stage], after[stage]] for stage in after]
    print_table(["Stage", f"{few[0]} scenes", f"{many[0]} scenes"], rows)


def stand_in(path, number):
    """A file without pixels, of a Landsat scene's size."""
    crs, transform = place(number, STAND_INS_IN_A_ROW)
    shape = {"height": SIDE, "width": SIDE, "count": len(BANDS), "dtype": "uint16", "nodata": 0}
    empty = {"sparse_ok": True, "tiled": True, "blockxsize": 512, "blockysize": 512}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **shape, **empty) as scene:
        scene.descriptions = BANDS
    return path


def job_start_up(work):
    """Seconds for Snakemake to load the plan and find one job, as it does on a cluster's node."""
    tile = read_json(work / ALL_TILES)[0]
    rules = ["ingest", "histogram"]
    command = [
        *(sys.executable, "-m", "snakemake", "--snakefile", ROOT / "workflow" / "Snakefile"),
        *(
            "--target-jobs",
            *(f"{rule}:map={tile['map']},tile={tile['tile']}" for rule in rules),
            "--allowed-rules",
            *rules,
        ),
        *("--mode", "remote", "--force", "--nolock", "--ignore-incomplete", "--dry-run"),
        *("--max-inventory-time", "0", "--config", f"{PLANNED}=true"),
    ]
    return min(measured(command, cwd=work)[0] for _ in range(STARTS))


def compare_plans(scratch, most):
    scenes = [stand_in(scratch / f"stand-in{n}.tif", n) for n in range(most)]
    rows = []
    for count in (FEW_STAND_INS, most):
        config = write_config(scratch / f"plan{count}", scenes[:count], grid=GRID)
        seconds, peak = measured([*HISTOCOVER, "run", config, "--dry-run"])
        work = config.parent / "results" / "work"
        tiles = len(read_json(work / ALL_TILES))
        rows.append([count, tiles, f"{seconds:.1f}", f"{peak:.0f}", f"{job_start_up(work):.2f}"])
    print_table(["Scenes", "Tiles", "Dry run, s", "Dry run, MB", "One job's start-up, s"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=40, help="how many to map; each takes 1 GB")
    parser.add_argument("--stand-ins", type=int, default=1000, help="how many scenes to plan")
    given = parser.parse_args()
    print(f"{hardware()}; scenes of {SIDE} × {SIDE} pixels\n")
    with tempfile.TemporaryDirectory(prefix="histocover-scale-") as scratch:
        compare_runs(Path(scratch), given.scenes)
        compare_plans(Path(scratch), given.stand_ins)


if __name__ == "__main__":
    main()
