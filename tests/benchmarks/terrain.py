"""Whether height and slope help the clusters, or cut a cover into bands of height."""

from unittest.mock import patch

import numpy as np

from common import print_table
from histocover.methods.mixture import scaling
from in_process import Ingested, generalized
from sets import SCORE, SERIES, SITES, for_each, imagery, labels_of

WEIGHTS = (0.05, 0.1, 0.2, 0.4, 1.0)


def banding(clusters, labels, heights):
    """The share of the variance of height within the labelled covers that the clusters explain.

    It is 0 if a cover's clusters all span its heights, and 1 if each is a narrow band.
    """
    known = (labels > 0) & (clusters > 0)
    heights, covers = heights[known].astype(float), labels[known].astype(int)

    def spread_within(groups):
        means = np.bincount(groups, heights) / np.maximum(np.bincount(groups), 1)
        return np.sum((heights - means[groups]) ** 2)

    return 1 - spread_within(covers * 256 + clusters[known]) / spread_within(covers)


def measure_set(folder, scratch, weights, seeds):
    """(weights, seeds, 3): accuracy, macro F1 and banding. The first row is without a DEM."""
    labels, config = labels_of(folder), imagery(folder)
    hilly = Ingested(scratch, **config, features={"elevation": folder / "elevation.tif"})
    heights = hilly.layer("height")

    def figures(stack):
        maps = (generalized(*fit) for fit in stack.fits(seeds))
        return [(*SCORE["score"](each, labels), banding(each, labels, heights)) for each in maps]

    rows = [figures(Ingested(scratch, **config))]
    for weight in weights:
        with patch.object(scaling, "_COVARIATE_WEIGHT", weight):
            rows.append(figures(hilly))
    return np.array(rows)


def print_terrain(scratch, weights=WEIGHTS, seeds=(0, 1, 2)):
    folders = [f for f in (*SITES, *SERIES) if (f / "elevation.tif").exists()]
    found = for_each(folders, lambda f: measure_set(f, scratch, weights, seeds).mean(axis=1))
    rows = [
        [name, *("{:.3f} / {:.3f} / {:.2f}".format(*cell) for cell in (*row, row.mean(axis=0)))]
        for name, row in zip(("No DEM", *weights), found.swapaxes(0, 1), strict=True)
    ]
    print_table(["Weight: accuracy / F1 / banding", *(f.name for f in folders), "Mean"], rows)
