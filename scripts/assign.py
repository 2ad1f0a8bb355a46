"""Gives each pixel of a tile the class of its cluster's part, and applies the corrections."""

from pathlib import Path

import numpy as np

from histocover.chain.chain import CLASSES, CLUSTERS, Chain, layers_of
from histocover.config.reference import AssignJob
from histocover.files import load, save_arrays
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES, Counts
from histocover.model.model import Model
from histocover.raster.area import change_areas
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader
from histocover.stack.maps import Map


def main(
    map: Path,
    stack: list[Path],
    clusters: Path,
    model: Path,
    legend: Path,
    assigned: Path,
    counts: Path,
    settings: AssignJob,
    threads: int,
) -> None:
    fitted, names = Model.read(model), load(Legend, legend)
    layers, tile = fitted.space.stack.open(stack), TileReader.open(clusters)
    correct = None
    if settings.corrections:
        map_name = load(Map, map).name
        correct = Corrector(settings.corrections.read(), names, map_name, tile.grid, tile.window)

    chain = Chain(fitted, layers, layers_of(tile), index=ClassIndex(names), corrector=correct)
    with tile.beside(assigned, [CLUSTERS, CLASSES], "uint8").create() as write:

        def assign(strip: Window) -> tuple[Counts, Counts | int]:
            corrected = chain.correct(strip)
            write(strip, [chain.clusters(strip), corrected.after])
            if not corrected.by_polygon.any():
                return corrected.by_polygon, 0
            areas = change_areas(corrected.before, corrected.after, tile.grid, strip)
            return corrected.by_polygon, np.array(areas)

        by_polygon, moves = [], np.zeros((2, CODES, CODES), np.int64)
        for changed, moved in in_parallel(assign, layers.strips(), threads):
            by_polygon.append(changed)
            moves += moved
    save_arrays(counts, by_polygon=sum(by_polygon), pixels=moves[0], areas=moves[1])


if __name__ == "__main__":
    run_stage(main)
