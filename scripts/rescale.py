"""Chooses how each band's values become 16-bit digital numbers."""

from pathlib import Path

from histocover.files import load_arrays, save
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CoarseHistogram, sum_by_band
from histocover.stack.group import Optical
from histocover.stack.layer import Layer


def main(counts: list[Path], bands: Path) -> None:
    (names,) = load_arrays(counts[0], "names")
    scenes = (map(CoarseHistogram, *load_arrays(path, "counts", "whole")) for path in counts)
    encodings = [total.encoding() for total in sum_by_band(scenes, len(names))]
    save(bands, Optical(tuple(map(Layer, names.tolist(), encodings))))


if __name__ == "__main__":
    run_stage(main)
