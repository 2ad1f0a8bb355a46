"""Puts the scenes' bands on a tile."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

from histocover.files import load, plain, save, sha256
from histocover.launch.jobs.stage import run_stage
from histocover.raster.access import gdal_settings
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileFile
from histocover.stack.bands import Compositor, IngestJob, Tile
from histocover.stack.coverage import Coverage, Coverages, summed
from histocover.stack.scenes import EncodedScene, open_scenes
from histocover.stack.stack import Stack


def main(
    tile: Path,
    scenes: list[Path],
    destriping: list[Path],
    matching: list[Path],
    region: Path | None,
    bands: Path,
    layers: Path,
    sources: Path,
    coverage: Path,
    settings: IngestJob,
    threads: int,
) -> None:
    place, encoded = load(Tile, tile), open_scenes(scenes, destriping, matching)
    stack = replace(load(Stack, bands), composite=settings.composite)
    compositor = Compositor(place, encoded, stack, settings.grid, region, threads)
    where = settings.grid, place.core, place.stored
    file = TileFile(layers, *where, tuple(stack.stored), "uint16", plain(stack))
    origins = TileFile(sources, *where, compositor.sources, "uint16", plain(place.scenes))
    pool = ThreadPoolExecutor(threads)
    with (
        gdal_settings(),
        file.create() as write,
        origins.create() as mark,
        closing(compositor),
        pool,
    ):

        def ingest(row: list[Window]) -> Coverages:
            found: list[Coverages] = [{} for _ in row]
            for block, counts in zip(row, found, strict=True):
                for window, pixels, known in compositor.pieces(block, counts, layers.parent):
                    write(window, pixels)
                    mark(window, list(known.values()))
            return summed(
                c for b, c in zip(row, found, strict=True) if not b.overlap(place.core).empty
            )

        def checksums(each: EncodedScene) -> Coverages:
            files = map(Path, each.scene.files if each.listed.key in place.owns else ())
            return {each.listed.key: Coverage(each.scene.name, checksums=[*map(sha256, files)])}

        parts = chain(pool.map(checksums, encoded), pool.map(ingest, compositor.rows()))
        save(coverage, summed(parts))


if __name__ == "__main__":
    run_stage(main)
