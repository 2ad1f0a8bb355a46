"""Compares the finished map with the reference samples."""

from pathlib import Path

from histocover.config.reference import AssessJob
from histocover.files import load, save
from histocover.labels.assessment import assess_map
from histocover.labels.legend import Legend
from histocover.labels.matching import with_label_names
from histocover.labels.overlay.tally import Read
from histocover.labels.training import Training, without_taught
from histocover.launch.jobs.stage import run_stage
from histocover.raster.area import map_areas
from histocover.raster.tiles import TileReader


def main(
    tiles: list[Path],
    counts: list[Path],
    legend: Path,
    training: Path | None,
    assessment: Path,
    settings: AssessJob,
) -> None:
    mapped, names, reference = TileReader.open(*tiles), load(Legend, legend), settings.reference
    place = mapped.grid, mapped.window
    read: Read = mapped.first
    if training:
        names = with_label_names(names, settings.labels)
        read = without_taught(
            read, settings.labels, load(Training, training), reference.path, *place
        )
    save(assessment, assess_map(reference, *place, read, names, *map_areas(counts)))


if __name__ == "__main__":
    run_stage(main)
