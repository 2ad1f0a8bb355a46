"""Writes a map's table of areas, and the side files from which a GIS takes its names."""

from pathlib import Path

from histocover.files import load
from histocover.labels.gis import cluster_legend, write_areas, write_sidecars
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.raster.area import map_areas


def main(
    counts: list[Path],
    classified: list[Path],
    legend: Path,
    areas: Path,
    categories: Path,
    style: Path,
    cluster_categories: Path,
    cluster_style: Path,
) -> None:
    names, totals = load(Legend, legend), map_areas(counts)
    write_sidecars(categories, style, names, *totals)
    write_sidecars(cluster_categories, cluster_style, cluster_legend(names), *map_areas(classified))
    write_areas(areas, names, *totals)


if __name__ == "__main__":
    run_stage(main)
