"""Chooses P, clusters the cells that hold at least P pixels, and finds the subclusters."""

from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path

from histocover.config.cluster import ClusterJob
from histocover.errors import HistocoverError
from histocover.files import load, load_arrays, write_text
from histocover.launch.jobs.stage import run_stage
from histocover.methods.histogram3d.cube import Cube
from histocover.methods.histogram3d.threshold import automatic_p
from histocover.model.clustering import drawn_clusters, find_clusters
from histocover.model.levels import Quantized
from histocover.model.model import Model
from histocover.model.subclusters import fit_subclusters
from histocover.stack.scene_sample import SceneSample
from histocover.stack.systematic_sample import SystematicSample


def main(
    cubes: list[Path],
    levels: Path,
    sample: Path,
    target: Path | None,
    model: Path,
    settings: ClusterJob,
) -> None:
    cube = reduce(add, (Cube(*load_arrays(path, "cells", "sums")) for path in cubes))
    quantized, asked, context = load(Quantized, levels), settings.section, settings.context
    p = automatic_p(cube.pixels) if asked.p == "auto" else asked.p
    if p > cube.pixels.max():
        raise HistocoverError(
            f"cluster.p: no cell holds {p:,} pixels; the fullest has {cube.pixels.max():,}. "
            "Choose a smaller P, or auto."
        )
    sampled = SystematicSample.read([sample])
    if context.polygons:
        clusters = drawn_clusters(cube, quantized, context.polygons)
    else:
        how = asked.method, asked.classes, asked.seed
        clusters = find_clusters(cube, sampled.layers, quantized, p, *how)
    matched_to = load(SceneSample, target) if target else None
    fitted = Model(
        context,
        matched_to,
        quantized,
        p,
        cube.cells,
        cube.pixels,
        clusters.of_cells,
        clusters.gaussians,
    )
    write_text(model, replace(fitted, cuts=fit_subclusters(fitted, sampled)).text())


if __name__ == "__main__":
    run_stage(main)
