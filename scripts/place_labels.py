"""Draws the labelled pixels to learn from, and some unlabelled ones, each with a neighbour."""

from pathlib import Path

import numpy as np

from histocover.config.labels_job import LabelsJob
from histocover.files import in_groups, save, save_arrays
from histocover.labels.training import sample_labels
from histocover.launch.jobs.stage import run_stage
from histocover.model.training_places import pool_share, unlabelled_places
from histocover.raster.tiles import TileReader


def main(clusters: list[Path], training: Path, places: Path, settings: LabelsJob) -> None:
    tiles = in_groups(clusters, list(settings.tiles.values()))
    maps = {
        name: TileReader.open(*of_map) for name, of_map in zip(settings.tiles, tiles, strict=True)
    }
    grid = TileReader.open(clusters[0]).grid
    labelled = sample_labels(
        settings.entries, grid, {n: (m.window, m.first) for n, m in maps.items()}
    )
    share = pool_share(len(maps))
    pools = [[part[share] for part in unlabelled_places(mapped)] for mapped in maps.values()]
    others, neighbours, their_clusters = map(np.concatenate, zip(*pools, strict=True))
    of_pools = np.repeat(list(maps), [len(pool[0]) for pool in pools])
    save(training, labelled)
    save_arrays(
        places,
        places=np.vstack([labelled.places, others, neighbours]),
        maps=np.concatenate([[pixel.map for pixel in labelled.pixels], of_pools, of_pools]),
        clusters=their_clusters,
    )


if __name__ == "__main__":
    run_stage(main)
