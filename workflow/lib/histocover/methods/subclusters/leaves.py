"""The smallest subcluster that each pixel lies in: a leaf of the tree of cuts."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import kernel
from histocover.methods.digital_numbers import Bytes, Counts, DigitalNumbers, Flags
from histocover.methods.subclusters import DEPTH, LEAVES


def find_leaves(
    features: DigitalNumbers,
    tables: NDArray[np.int16],
    cuts: Counts,
    clusters: Bytes,
    wanted: Flags,
) -> Bytes:
    """Each pixel's leaf from 0 to 15, in the shape of `clusters`; 0 where it is not `wanted`.

    `features` is (features, ...) in DNs, and `tables` (features, 65536) scale them. `cuts` is
    (clusters, 15, features + 1), as from `find_cuts`, and `wanted` is (256,), by cluster.
    """
    leaves = np.zeros(clusters.shape, np.uint8)
    flat = np.ascontiguousarray(features).reshape(len(tables), -1)
    _descend(flat, tables, cuts, np.ascontiguousarray(clusters).ravel(), wanted, leaves.ravel())
    return leaves


@kernel
def _descend(
    features: DigitalNumbers,
    tables: NDArray[np.int16],
    cuts: Counts,
    clusters: Bytes,
    wanted: Flags,
    leaves: Bytes,
) -> None:
    count = len(features)
    numbers = np.empty(count, np.int64)
    for pixel in range(clusters.size):
        cluster = clusters[pixel]
        if not (0 < cluster <= len(cuts) and wanted[cluster]):
            continue
        for feature in range(count):
            numbers[feature] = tables[feature, features[feature, pixel]]
        cut = 0
        for _ in range(DEPTH):
            product = 0
            for feature in range(count):
                product += cuts[cluster - 1, cut, feature] * numbers[feature]
            cut = 2 * cut + 1 + (product > cuts[cluster - 1, cut, count])
        leaves[pixel] = cut - (LEAVES - 1)
