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
from histocover.stack.compositor import Compositor, IngestJob, Tile
from histocover.stack.coverage import Coverage, Coverages, summed
from histocover.stack.group import Optical
from histocover.stack.scenes import EncodedScene, open_scenes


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
    optical = replace(load(Optical, bands), composite=settings.composite)
    compositor = Compositor(place, encoded, optical, settings, region, threads)
    where = settings.grid, place.core, place.stored
    file = TileFile(layers, *where, tuple(optical.stored_names), "uint16", plain(optical))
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
            in_core = []
            for block in row:
                coverages: Coverages = {}
                for window, pixels, origin in compositor.pieces(block, coverages, layers.parent):
                    write(window, pixels)
                    mark(window, list(origin.values()))
                if not block.overlap(place.core).empty:
                    in_core.append(coverages)
            return summed(in_core)

        def checksums(one: EncodedScene) -> Coverages:
            files = map(Path, one.scene.files if one.listed.key in place.owns else ())
            return {one.listed.key: Coverage(one.scene.name, checksums=[*map(sha256, files)])}

        parts = chain(pool.map(checksums, encoded), pool.map(ingest, compositor.rows()))
        save(coverage, summed(parts))


if __name__ == "__main__":
    run_stage(main)
