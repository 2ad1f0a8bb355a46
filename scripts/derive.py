"""Adds the layers of one maker, such as height and slope, to a tile's stack."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from histocover.files import save
from histocover.launch.jobs.stage import run_stage
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import MARGIN, TileReader
from histocover.stack.derived import DeriveJob, derive
from histocover.stack.stack import Stack


def main(bands: Path, layers: Path, filled: Path, settings: DeriveJob, threads: int) -> None:
    tile, maker = TileReader.open(bands), settings.maker
    stack = replace(Stack.of(tile), makers=settings.makers)
    names = stack.names[len(stack.band_layers) :]
    with tile.beside(layers, names, "uint16").create() as write:

        def derived(strip: Window) -> Counter[str]:
            dn, gaps = derive(maker, tile, strip)
            write(strip, dn)
            return gaps

        counts = in_parallel(derived, tile.strips(fewest_rows=2 * MARGIN), threads)
        save(filled, dict(sum(counts, Counter[str]())))


if __name__ == "__main__":
    run_stage(main)
