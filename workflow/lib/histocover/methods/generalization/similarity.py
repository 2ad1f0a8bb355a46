"""How alike two pixels are, told from their clusters. Votes times similarity keep edges."""

from typing import NamedTuple

import numpy as np

from histocover.methods.digital_numbers import CODES, Bytes, Flags
from histocover.methods.mixture.gaussians import Gaussians

_MOST_SIMILAR = 255
# The distance at which a vote is halved. A gentler fall leaves ragged borders between like covers.
_HALF_VOTE_DISTANCE, _STEEPNESS = 5.0, 16


class Similarity(NamedTuple):
    """A neighbour's vote on a pixel is multiplied by table[pixel's cluster, neighbour's]."""

    clusters: Bytes
    """(rows, columns), whatever the classes of these pixels are."""
    table: Bytes
    """(256, 256), and never 0, so that a region with no like neighbour still joins one."""


def similarity_table(gaussians: Gaussians, leading: Flags) -> Bytes:
    """(256, 256) by cluster: 255 / (1 + (d / 5)¹⁶), and at least 1.

    d is the Mahalanobis distance between the centres, in the clusters' pooled covariance. Only the
    `leading` features count: texture changes across every edge, and on both sides of it.
    """
    means = gaussians.means[:, leading]
    pooled = gaussians.pooled()[np.ix_(leading, leading)]
    differences = means[:, None] - means
    distances = np.sqrt((differences @ np.linalg.inv(pooled) * differences).sum(axis=2))
    # A pixel of no cluster hears all its neighbours, and is like none of them.
    table, fitted = np.full((CODES, CODES), _MOST_SIMILAR, np.uint8), slice(1, len(means) + 1)
    table[fitted] = 1
    similarities = _MOST_SIMILAR / (1 + (distances / _HALF_VOTE_DISTANCE) ** _STEEPNESS)
    table[fitted, fitted] = np.rint(similarities).clip(1)
    return table
