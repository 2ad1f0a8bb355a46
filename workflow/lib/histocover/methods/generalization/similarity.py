"""How alike two pixels are, told from their clusters. Votes times likeness keep edges."""

from typing import NamedTuple

import numpy as np

from histocover.methods.digital_numbers import CODES, Bytes, Flags
from histocover.methods.mixture.gaussians import Gaussians

_ALIKE = 255
# The distance at which a vote is halved. A gentler fall leaves ragged borders between like covers.
_APART, _STEEPNESS = 5.0, 16


class Similarity(NamedTuple):
    """A neighbour's vote on a pixel is multiplied by table[pixel's cluster, neighbour's]."""

    clusters: Bytes
    """(rows, columns), whatever the classes of these pixels are."""
    table: Bytes
    """(256, 256), and never 0, so that a region with no like neighbour still joins one."""


def similarity_table(gaussians: Gaussians, leading: Flags) -> Bytes:
    """255 / (1 + (d / 5)¹⁶), for the Mahalanobis distance d in the clusters' pooled covariance.

    Only the `leading` features count: texture changes across every edge, and on both sides of it.
    """
    means = gaussians.means[:, leading]
    pooled = gaussians.pooled()[np.ix_(leading, leading)]
    apart = means[:, None] - means
    distances = np.sqrt((apart @ np.linalg.inv(pooled) * apart).sum(axis=2))
    # A pixel of no cluster hears all its neighbours, and is like none of them.
    table, fitted = np.full((CODES, CODES), _ALIKE, np.uint8), slice(1, len(means) + 1)
    table[fitted] = 1
    table[fitted, fitted] = np.rint(_ALIKE / (1 + (distances / _APART) ** _STEEPNESS)).clip(1)
    return table
