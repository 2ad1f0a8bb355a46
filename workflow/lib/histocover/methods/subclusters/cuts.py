"""Finding the planes that cut a cluster into subclusters, by bisecting k-means."""

import numpy as np

from histocover.methods.digital_numbers import Counts, Floats
from histocover.methods.subclusters import LEAVES

_MOST_PIXELS, _ROUNDS = 2000, 6
_NORMAL_LENGTH = 1024


def find_cuts(pixels: Counts, weights: Floats) -> Counts:
    """(15, features + 1): the normal and then the threshold of each cut, in whole numbers.

    `pixels` is (pixels, features), and `weights` says how much each feature counts. A pixel goes to
    half b if its product with the normal exceeds the threshold. The halves of cut n are cut by
    2n + 1 and 2n + 2.
    """
    cuts = np.zeros((LEAVES - 1, len(weights) + 1), np.int64)
    uncut = [pixels[np.random.default_rng(0).permutation(len(pixels))[:_MOST_PIXELS]]]
    for cut in cuts:
        subcluster = uncut.pop(0)
        if len(subcluster) and (subcluster != subcluster[0]).any():
            cut[:] = _two_means(subcluster, weights)
        in_b = subcluster @ cut[:-1] > cut[-1]
        uncut += [subcluster[~in_b], subcluster[in_b]]
    return cuts


def _two_means(pixels: Counts, weights: Floats) -> Counts:
    """Lloyd's rounds, from a cut across the direction of most variance. Half b is the brighter."""
    centre = pixels.mean(axis=0)
    points = (pixels - centre) * weights
    direction, middle = np.linalg.eigh(points.T @ points)[1][:, -1], np.zeros(len(weights))
    for _ in range(_ROUNDS):
        in_b = points @ direction > middle @ direction
        a = ~in_b @ points / (~in_b).sum()
        b = in_b @ points / in_b.sum()
        direction, middle = b - a, (a + b) / 2
    normal = direction * weights * (-1 if direction.sum() < 0 else 1)
    normal = np.rint(normal * _NORMAL_LENGTH / np.linalg.norm(normal))
    return np.append(normal, np.floor(normal @ (centre + middle / weights))).astype(np.int64)
