"""Adds the layers of one band group, such as height and slope, to a tile's stack."""

from collections import Counter
from pathlib import Path

from histocover.files import save
from histocover.launch.jobs.stage import run_stage
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import MARGIN, TileReader
from histocover.stack.derive_job import DeriveJob
from histocover.stack.stack import optical_of


def main(bands: Path, layers: Path, filled: Path, settings: DeriveJob, threads: int) -> None:
    tile, group = TileReader.open(bands), settings.group
    optical = optical_of(tile)
    names = [layer.name for layer in group.describe_layers(optical)]
    with tile.beside(layers, names, "uint16").create() as write:

        def derived(strip: Window) -> Counter[str]:
            dn, gaps = group.compute_filled(optical, tile, strip)
            write(strip, dn)
            return gaps

        counts = in_parallel(derived, tile.strips(fewest_rows=2 * MARGIN), threads)
        save(filled, dict(sum(counts, Counter[str]())))


if __name__ == "__main__":
    run_stage(main)
