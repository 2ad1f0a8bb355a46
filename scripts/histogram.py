"""Counts the grades of each layer in a tile, and samples it."""

import json
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path

import numpy as np

from histocover.files import plain, save_arrays
from histocover.launch.jobs.stage import run_stage
from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import DN_COUNT, Counts
from histocover.model.axes import FeatureSpace
from histocover.raster.blocks import Window, dealt_out
from histocover.raster.tiles import TileReader
from histocover.stack.stack import Stack
from histocover.stack.systematic_sample import SystematicSample


def main(
    stack: list[Path], counts: Path, sample: Path, settings: FeatureSpace, threads: int
) -> None:
    # Only the tile knows the encodings of bands that were rescaled.
    whole = replace(settings.stack, bands=Stack.of(TileReader.open(stack[0])).bands)
    tile, space = whole.open(stack), replace(settings, stack=whole)

    def count(strips: list[Window]) -> tuple[Counts, SystematicSample]:
        totals, points = np.zeros((len(space.counted), DN_COUNT), np.int64), None
        for strip in strips:
            layers = tile.read(strip, whole.stored)
            for name, total in zip(space.counted, totals, strict=True):
                histogram(space.to_dn(name, layers), total)
            found = SystematicSample.of(layers, strip, points.step if points else 1)
            points = points + found if points else found
        assert points
        return totals, points

    parts = dealt_out(count, tile.strips(), threads)
    totals, lattice = (reduce(add, each) for each in zip(*parts, strict=True))
    save_arrays(counts, counts=totals, space=json.dumps(plain(space)))
    save_arrays(sample, compress=False, **vars(lattice))


if __name__ == "__main__":
    run_stage(main)
