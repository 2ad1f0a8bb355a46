"""Writes the table of change between two maps of a series, its side files, and its figures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.files import load, save, sum_arrays
from histocover.labels.changes import NO_CHANGE, ChangeLegend
from histocover.labels.differences import ALTERED, list_moves
from histocover.labels.gis import AREA_COLUMNS, write_sidecars
from histocover.labels.legend import Legend
from histocover.labels.spreadsheet import Cell, write_table
from histocover.launch.jobs.stage import run_stage
from histocover.raster.area import HECTARES_PER_UNIT
from histocover.report.summary import share


def main(
    counts: list[Path],
    before: list[Path],
    after: list[Path],
    legend: Path,
    classes: Path,
    areas: Path,
    categories: Path,
    style: Path,
    figures: Path,
) -> None:
    changes = load(ChangeLegend, classes)
    *moved, by_code = sum_arrays(counts, "pixels", "areas", "by_code")
    totals = np.array([sum_arrays(side, "pixels", "areas") for side in (before, after)])
    moves = list_moves(
        load(Legend, legend), changes, np.array(moved), by_code[:, ALTERED.code], totals
    )
    has_area = bool(totals[:, 1].any())
    pixels, sizes = by_code[0], by_code[int(has_area)]
    present = {e.code: e for e in changes.classes if pixels[e.code] or e.code == NO_CHANGE}
    shown = replace(changes, classes=tuple(present.values()))
    write_sidecars(
        categories, style, shown, pixels, sizes * HECTARES_PER_UNIT if has_area else None
    )

    def measured(count: int, area: int, is_compared: bool = True) -> dict[str, Cell]:
        return {
            "pixels": count,
            "hectares": round(area * HECTARES_PER_UNIT, 4) if has_area else None,
            "share": share(area if has_area else count, sizes[1:].sum()) if is_compared else None,
        }

    rows: list[dict[str, Cell]] = [
        {
            "code": move.code,
            "name": move.name,
            **measured(move.pixels, move.area, move.code > 0),
            "from": move.before,
            "to": move.after,
        }
        for move in moves
    ]
    write_table(areas, [*AREA_COLUMNS, "from", "to"], [list(row.values()) for row in rows])
    described = [
        {**row, "colour": present[move.code].colour}
        for move, row in zip(moves, rows, strict=True)
        if move.code
    ]
    changed = measured(*by_code[:, NO_CHANGE + 1 : ALTERED.code].sum(axis=1).tolist())
    save(figures, {"changed": changed, "classes": described})


if __name__ == "__main__":
    run_stage(main)
