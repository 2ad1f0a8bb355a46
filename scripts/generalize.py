"""Applies the legend to a tile, then minimum area, weighted majority and minimum area again."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from histocover.config.generalize import GeneralizeJob
from histocover.files import load, save_arrays
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES, Classes
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import Changes
from histocover.model.model import Model
from histocover.raster.area import class_areas
from histocover.raster.blocks import Window
from histocover.raster.seamless import generalized_blocks
from histocover.raster.tiles import TileReader


def main(
    clusters: Path,
    neighbours: list[Path],
    legend: Path,
    model: Path,
    landcover: Path,
    counts: Path,
    settings: GeneralizeJob,
    threads: int,
) -> None:
    tile, around = TileReader.open(clusters), TileReader.open(clusters, *neighbours)
    names = load(Legend, legend)
    rules = settings.section.rules(names.codes(), settings.pixel_area)
    layer = "classes" if "classes" in tile.files[0].names else "clusters"
    table = (names.kept() if layer == "classes" else names.table()).tobytes()

    def read(window: Window) -> Classes:
        classes = bytearray(around.read(window, [layer]).data).translate(table)
        return np.frombuffer(classes, np.uint8).reshape(window.shape)

    similarity = _likeness(around, Model.read(model)) if settings.section.edges == "keep" else None
    changes, totals, row = Changes(), np.zeros((2, CODES), np.int64), list[Classes]()
    blocks = generalized_blocks(
        read, tile.window, around.window, rules, threads, settings.reach, similarity=similarity
    )
    with tile.beside(landcover, ["landcover"], "uint8").create() as write:
        for block, classes, change in blocks:
            row.append(classes)
            if block.right == tile.window.right:  # Whole rows take one call to write.
                write(block._replace(left=tile.window.left), [np.hstack(row)])
                row.clear()
            changes += change
            totals += class_areas(classes, tile.grid, block)
    save_arrays(counts, pixels=totals[0], areas=totals[1], **vars(changes))


def _likeness(clusters: TileReader, model: Model) -> Callable[[Window], Similarity]:
    table = similarity_table(model.gaussians, model.space.leading)
    return lambda window: Similarity(clusters.first(window), table)


if __name__ == "__main__":
    run_stage(main)
