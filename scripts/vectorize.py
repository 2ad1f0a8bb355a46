"""Traces a map's regions as polygons. `settings` is their connectivity."""

from pathlib import Path

from histocover.files import load
from histocover.labels.legend import Legend
from histocover.labels.vectorize import write_polygons
from histocover.launch.jobs.stage import run_stage


def main(raster: Path, legend: Path, polygons: Path, settings: int) -> None:
    write_polygons(raster, polygons, load(Legend, legend), settings)


if __name__ == "__main__":
    run_stage(main)
