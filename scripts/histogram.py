"""Counts the DNs of each layer in a tile, and samples it."""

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
from histocover.model.feature_space import FeatureSpace
from histocover.raster.blocks import Window, map_shares
from histocover.raster.tiles import TileReader
from histocover.stack.stack import optical_of
from histocover.stack.systematic_sample import SystematicSample


def main(
    stack: list[Path], counts: Path, sample: Path, settings: FeatureSpace, threads: int
) -> None:
    # Only the tile knows the encodings of bands that were rescaled.
    described = settings.stack.with_group(optical_of(TileReader.open(stack[0])))
    tile, space = described.open(stack), replace(settings, stack=described)

    def count(strips: list[Window]) -> tuple[Counts, SystematicSample]:
        histograms, sampled = np.zeros((len(space.counted), DN_COUNT), np.int64), None
        for strip in strips:
            layers = tile.read(strip, described.stored)
            by_name = dict(zip(described.stored, layers, strict=True))
            for name, total in zip(space.counted, histograms, strict=True):
                histogram(space.channel_dn(name, by_name), total)
            of_strip = SystematicSample.of(layers, strip, sampled.step if sampled else 1)
            sampled = sampled + of_strip if sampled else of_strip
        assert sampled
        return histograms, sampled

    histograms, samples = zip(*map_shares(count, tile.strips(), threads), strict=True)
    save_arrays(counts, counts=reduce(add, histograms), space=json.dumps(plain(space)))
    save_arrays(sample, compress=False, **vars(reduce(add, samples)))


if __name__ == "__main__":
    run_stage(main)
