"""Counts what each class became, and sums how the bands differ where that is no change."""

from pathlib import Path

import numpy as np

from histocover.files import load, save_arrays
from histocover.labels.changes import unchanged
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.change import difference_sums
from histocover.methods.digital_numbers import CODES
from histocover.raster.area import change_areas
from histocover.raster.tiles import TileReader
from histocover.stack.pairs import BandPairs

_ROWS = 256


def main(
    before: Path, after: Path, bands_before: Path, bands_after: Path, legend: Path, counts: Path
) -> None:
    old, new, same = (
        TileReader.open(before),
        TileReader.open(after),
        unchanged(load(Legend, legend)),
    )
    bands = BandPairs(TileReader.open(bands_before), TileReader.open(bands_after))
    totals, differences = np.zeros((2, CODES, CODES), int), []
    for strip in old.window.overlap(new.window).blocks(_ROWS):
        classes = old.first(strip), new.first(strip)
        totals += change_areas(*classes, old.grid, strip)
        differences.append(difference_sums(bands.at(strip, same[classes])))
    save_arrays(counts, pixels=totals[0], areas=totals[1], differences=np.sum(differences, axis=0))


if __name__ == "__main__":
    run_stage(main)
