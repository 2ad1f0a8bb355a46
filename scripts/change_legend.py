"""Chooses the classes of a map of change, and measures the noise between its two maps."""

from pathlib import Path

from histocover.files import load, save, sum_arrays
from histocover.labels.changes import change_legend
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.change import Noise


def main(counts: list[Path], legend: Path, classes: Path, noise: Path) -> None:
    pixels, differences = sum_arrays(counts, "pixels", "differences", dtype=object)
    save(classes, change_legend(load(Legend, legend), pixels))
    save(noise, Noise.of(differences.tolist()))


if __name__ == "__main__":
    run_stage(main)
