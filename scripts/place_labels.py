"""Draws the labelled pixels to learn from, and some unlabelled ones, each with a neighbour."""

from pathlib import Path

import numpy as np

from histocover.config.reference import Labels
from histocover.files import save, save_arrays
from histocover.labels.training import sample_labels
from histocover.launch.jobs.stage import run_stage
from histocover.model.training_places import unlabelled_places
from histocover.raster.tiles import TileReader


def main(clusters: list[Path], training: Path, places: Path, settings: list[Labels]) -> None:
    mapped = TileReader.open(*clusters)
    labelled = sample_labels(settings, mapped.grid, mapped.window, mapped.first)
    others, beside, their_clusters = unlabelled_places(mapped)
    every = np.vstack([labelled.places, others, beside])
    save(training, labelled)
    save_arrays(places, places=every, clusters=their_clusters)


if __name__ == "__main__":
    run_stage(main)
