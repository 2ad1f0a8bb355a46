"""Applies the legend to a tile, then minimum area, weighted majority and minimum area again."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.chain.chain import Chain, Generalizing, layers_of
from histocover.chain.correction_counts import CorrectionCounts
from histocover.config.generalize import GeneralizeJob
from histocover.files import load, save_arrays
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES, Classes
from histocover.methods.generalization.steps import Changes
from histocover.model.model import Model
from histocover.raster.area import class_areas
from histocover.raster.tiles import TileReader
from histocover.stack.maps import Map


def main(
    map: Path,
    clusters: Path,
    neighbours: list[Path],
    legend: Path,
    model: Path,
    landcover: Path,
    counts: Path,
    corrected: Path,
    settings: GeneralizeJob,
    threads: int,
) -> None:
    tile, around = TileReader.open(clusters), TileReader.open(clusters, *neighbours)
    names = load(Legend, legend)
    rules = settings.section.rules(names.codes(), settings.pixel_area)
    how = Generalizing(rules, settings.section.edges == "keep", settings.reach)
    chain = Chain(Model.read(model), stored=layers_of(around), index=ClassIndex(names))
    if settings.corrections:
        from histocover.labels.corrections import Corrector

        place = load(Map, map).name, tile.grid, around.window
        chain = replace(chain, corrector=Corrector(settings.corrections.read(), names, *place))
    corrections = CorrectionCounts(tile.grid)
    changes, totals, row = Changes(), np.zeros((2, CODES), np.int64), list[Classes]()
    blocks = chain.generalize(tile.window, around.window, how, threads, count=corrections.add)
    with tile.beside(landcover, ["landcover"], "uint8").create() as write:
        for block, classes, change in blocks:
            row.append(classes)
            if block.right == tile.window.right:  # Whole rows take one call to write.
                write(block._replace(left=tile.window.left), [np.hstack(row)])
                row.clear()
            changes += change
            totals += class_areas(classes, tile.grid, block)
    save_arrays(counts, pixels=totals[0], areas=totals[1], **vars(changes))
    corrections.save(corrected)


if __name__ == "__main__":
    run_stage(main)
