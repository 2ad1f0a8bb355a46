"""Writes the areas of a map of change, its side files for a GIS, and its part of the summary."""

from dataclasses import replace
from pathlib import Path

from histocover.files import load, save
from histocover.labels.changes import NO_CHANGE, ChangeLegend
from histocover.labels.gis import AREA_COLUMNS, area_rows, write_sidecars
from histocover.labels.spreadsheet import write_table
from histocover.launch.jobs.stage import run_stage
from histocover.raster.area import map_areas
from histocover.report.summary import share


def main(
    counts: list[Path], classes: Path, areas: Path, categories: Path, style: Path, figures: Path
) -> None:
    legend, (pixels, hectares) = load(ChangeLegend, classes), map_areas(counts)
    present = (entry for entry in legend.classes if pixels[entry.code] or entry.code == NO_CHANGE)
    legend = replace(legend, classes=tuple(present))
    write_sidecars(categories, style, legend, pixels, hectares)

    columns, rows, described = [*AREA_COLUMNS, "from", "to"], [], []
    for entry, row in zip(legend.classes, area_rows(legend, pixels, hectares), strict=True):
        rows.append([*row, *legend.ends.get(entry.code, (None, None))])
        described.append({**dict(zip(columns, rows[-1], strict=True)), "colour": entry.colour})
    write_table(areas, columns, rows)

    sizes, moved = pixels if hectares is None else hectares, slice(NO_CHANGE + 1, None)
    changed = {
        "pixels": int(pixels[moved].sum()),
        "hectares": None if hectares is None else round(float(hectares[moved].sum()), 4),
        "share": share(sizes[moved].sum(), sizes[NO_CHANGE:].sum()),
    }
    save(figures, {"changed": changed, "classes": described})


if __name__ == "__main__":
    run_stage(main)
