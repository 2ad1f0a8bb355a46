"""Gives each pixel of a tile the class of its cluster's part, and applies the corrections."""

from pathlib import Path

import numpy as np

from histocover.config.reference import AssignJob
from histocover.files import load, save_arrays
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES, Bytes, Counts
from histocover.model.model import Model
from histocover.model.subclusters import SubclusterFinder
from histocover.raster.area import change_areas
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader


def main(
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
    index = ClassIndex(names)
    table = index.of_subclusters
    split = (table != table[:, :1]).any(axis=1)
    find_parts = SubclusterFinder(fitted) if split.any() else None
    correct = None
    if settings.corrections:
        map_name = settings.maps[clusters.parent.name.partition("_")[0]]
        correct = Corrector(settings.corrections.read(), names, map_name, tile.grid, tile.window)

    def classes_of(strip: Window, found: Bytes) -> Bytes:
        if "classes" in tile.files[0].names:
            return index.of_classifier[tile.read(strip, ["classes"])[0]]
        if not find_parts:
            return table[:, 0][found]
        leaves = find_parts(layers.read(strip, fitted.space.stack.stored), found, split)
        return table[found, leaves]

    with tile.beside(assigned, ["clusters", "classes"], "uint8").create() as write:

        def assign(strip: Window) -> tuple[Counts, Counts | int]:
            found = tile.first(strip)
            before = classes_of(strip, found)
            after = before.copy()
            changed = correct(after, found > 0, strip) if correct else np.zeros(0, np.int64)
            before, after = index.codes[before], index.codes[after]
            write(strip, [found, after])
            if not changed.any():
                return changed, 0
            return changed, np.array(change_areas(before, after, tile.grid, strip))

        by_polygon, moves = [], np.zeros((2, CODES, CODES), np.int64)
        for changed, moved in in_parallel(assign, layers.strips(), threads):
            by_polygon.append(changed)
            moves += moved
    save_arrays(counts, by_polygon=sum(by_polygon), pixels=moves[0], areas=moves[1])


if __name__ == "__main__":
    run_stage(main)
