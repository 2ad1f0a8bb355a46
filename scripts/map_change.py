"""Maps the change in one tile. Each list of files has that tile's, then its neighbours'."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.config.generalize import Generalize, GeneralizeJob
from histocover.files import load, save_arrays
from histocover.labels.changes import NO_CHANGE, ChangeLegend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.change import Noise
from histocover.methods.digital_numbers import CODES, Classes
from histocover.raster.area import class_areas
from histocover.raster.blocks import Window
from histocover.raster.seamless import generalized_blocks
from histocover.raster.tiles import TileReader
from histocover.stack.pairs import BandPairs


def main(
    before: list[Path],
    after: list[Path],
    bands_before: list[Path],
    bands_after: list[Path],
    classes: Path,
    noise: Path,
    change: Path,
    counts: Path,
    settings: GeneralizeJob,
    threads: int,
) -> None:
    old, new = TileReader.open(*before), TileReader.open(*after)
    bands = BandPairs(TileReader.open(*bands_before), TileReader.open(*bands_after))
    table, usual = load(ChangeLegend, classes).move_table(), load(Noise, noise)
    section = settings.section
    sieve = Generalize(min_area=section.min_area, connectivity=section.connectivity, order=0)
    rules = sieve.rules({}, settings.pixel_area)

    def read(window: Window) -> Classes:
        codes: Classes = table[old.first(window), new.first(window)]
        if (moved := codes > NO_CHANGE).any():
            codes[moved] = np.where(
                usual.exceeded(bands.at(window, moved)), codes[moved], NO_CHANGE
            )
        return codes

    core, whole = old.files[0].core.overlap(new.files[0].core), old.window.overlap(new.window)
    tile = replace(old.files[0], path=change, core=core, window=core, names=("change",))
    blocks = generalized_blocks(read, core, whole, rules, threads, settings.reach, tables=False)
    totals = np.zeros((2, CODES), np.int64)
    with tile.create() as write:
        for block, codes, _ in blocks:
            write(block, [codes])
            totals += class_areas(codes, tile.grid, block)
    save_arrays(counts, pixels=totals[0], areas=totals[1])


if __name__ == "__main__":
    run_stage(main)
