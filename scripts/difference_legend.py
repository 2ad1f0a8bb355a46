"""Gives each from-to pair the code and colour that it has in every map of change of a series."""

from pathlib import Path

from histocover.files import load, save, sum_arrays
from histocover.labels.differences import difference_legend
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage


def main(counts: list[Path], legend: Path, classes: Path) -> None:
    (sizes,) = sum_arrays(counts, "pixels")
    save(classes, difference_legend(load(Legend, legend), sizes))


if __name__ == "__main__":
    run_stage(main)
