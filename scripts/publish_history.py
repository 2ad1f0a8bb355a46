"""Writes a series' first lasting changes as a raster and as a table."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from histocover.config.series import HistoryJob
from histocover.files import load, read_json
from histocover.labels.legend import Legend
from histocover.labels.spreadsheet import Cell, write_table
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import DigitalNumbers
from histocover.methods.updating.history import BANDS
from histocover.raster.access import gdal_settings
from histocover.raster.area import HECTARES_PER_UNIT, has_area
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.raster.write import BLOCK, write_cog

_COLUMNS = ["year", "from", "to", "pixels", "hectares", "status", "map"]


def main(
    tiles: list[Path],
    counts: list[Path],
    legend: Path,
    raster: Path,
    table: Path,
    settings: HistoryJob,
    threads: int,
) -> None:
    history, years = TileReader.open(*tiles), np.array([0, *settings.years], np.uint16)

    def blocks() -> Iterator[tuple[Window, DigitalNumbers]]:
        for window, layers in history.blocks(BANDS, BLOCK, 4 * BLOCK):
            if layers[-1].any():
                bands = layers.astype(np.uint16)
                bands[0] = years.take(layers[0])
                yield window, bands

    with gdal_settings(threads):
        write_cog(raster, history.grid, history.window, blocks(), names=BANDS, dtype=np.uint16)

    totals: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(2, np.int64))
    for path in counts:
        for *kind, pixels, area in read_json(path):
            totals[*kind] += pixels, area
    labels = {entry.code: entry.label for entry in load(Legend, legend).classes}
    rows: list[list[Cell]] = []
    for number, before, after, is_confirmed in sorted(totals):
        pixels, area = totals[number, before, after, is_confirmed].tolist()
        hectares = round(area * HECTARES_PER_UNIT, 4) if has_area(history.grid) else None
        change = settings.years[number - 1], labels[before], labels[after]
        status = "confirmed" if is_confirmed else "unconfirmed"
        rows.append([*change, pixels, hectares, status, settings.names[number - 1]])
    write_table(table, _COLUMNS, rows)


if __name__ == "__main__":
    run_stage(main)
