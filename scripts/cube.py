"""Counts a tile's pixels into the 3D histogram."""

from functools import reduce
from operator import add
from pathlib import Path

from histocover.files import load, save_arrays
from histocover.launch.jobs.stage import run_stage
from histocover.methods.histogram3d.counter import CellFinder, CubeCounter
from histocover.methods.histogram3d.cube import Cube, CubeOptions
from histocover.model.levels import Quantized
from histocover.raster.blocks import Window, map_shares


def main(stack: list[Path], levels: Path, cube: Path, settings: CubeOptions, threads: int) -> None:
    quantized = load(Quantized, levels)
    tile = quantized.space.stack.open(stack)
    space, find_cells = quantized.space, CellFinder(quantized.levels)

    def count(strips: list[Window]) -> Cube:
        counter = CubeCounter(quantized.shape, quantized.scalers if settings.with_sums else ())
        for strip in strips:
            if settings.with_sums:
                features, axes = space.view(tile.read(strip, space.stack.stored))
                counter.add(find_cells(axes), features)
            else:
                counter.add(find_cells(space.axis_dn(tile.read(strip, space.axis_layers))))
        return counter.cube()

    total = reduce(add, map_shares(count, tile.strips(), threads))
    save_arrays(cube, compress=False, cells=total.cells, sums=total.sums)


if __name__ == "__main__":
    run_stage(main)
