"""Finds each pixel's first lasting change in one tile of a series. `maps` lists the tile's maps."""

from collections import Counter
from pathlib import Path

import numpy as np

from histocover.config.series import HistoryJob
from histocover.files import load, read_json, save
from histocover.labels.changes import ground_classes
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES
from histocover.methods.updating.history import BANDS, History
from histocover.raster.area import pixel_units
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader

_ROWS = 64


def main(
    maps: Path,
    landcover: list[Path],
    legend: Path,
    history: Path,
    counts: Path,
    settings: HistoryJob,
    threads: int,
) -> None:
    numbers = [settings.keys.index(row["map"]) + 1 for row in read_json(maps)]
    years, whole = [TileReader.open(path) for path in landcover], TileReader.open(*landcover)
    shows_ground = np.zeros(CODES, np.uint8)
    for entry in ground_classes(load(Legend, legend)):
        shows_ground[entry.code] = entry.code
    with whole.beside(history, BANDS, "uint8").create() as write:

        def trace(strip: Window) -> np.ndarray:
            traced = History(strip.shape)
            for number, year in zip(numbers, years, strict=True):
                traced.add(number, shows_ground.take(year.first(strip)))
            write(strip, [traced.when, traced.before, traced.after, traced.count])
            return traced.tally(pixel_units(whole.grid, strip))

        pixels, areas = Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
        for rows in in_parallel(trace, whole.window.cells(_ROWS), threads):
            for *kind, count, area in rows.tolist():
                pixels[*kind] += count
                areas[*kind] += area
    save(counts, [[*kind, pixels[kind], areas[kind]] for kind in sorted(pixels)])


if __name__ == "__main__":
    run_stage(main)
