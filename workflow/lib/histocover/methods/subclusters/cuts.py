"""Finding the planes that cut a cluster into its parts."""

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
    members = [pixels[np.random.default_rng(0).permutation(len(pixels))[:_MOST_PIXELS]]]
    for cut in cuts:
        own = members.pop(0)
        if len(own) and (own != own[0]).any():
            cut[:] = _two_means(own, weights)
        second = own @ cut[:-1] > cut[-1]
        members += [own[~second], own[second]]
    return cuts


def _two_means(pixels: Counts, weights: Floats) -> Counts:
    """Lloyd's rounds, from a cut across the direction of most variance. Half b is the brighter."""
    centre = pixels.mean(axis=0)
    points = (pixels - centre) * weights
    direction, middle = np.linalg.eigh(points.T @ points)[1][:, -1], np.zeros(len(weights))
    for _ in range(_ROUNDS):
        second = points @ direction > middle @ direction
        a, b = ~second @ points / (~second).sum(), second @ points / second.sum()
        direction, middle = b - a, (a + b) / 2
    normal = direction * weights * (-1 if direction.sum() < 0 else 1)
    normal = np.rint(normal * _NORMAL_LENGTH / np.linalg.norm(normal))
    return np.append(normal, np.floor(normal @ (centre + middle / weights))).astype(np.int64)
