"""Exact sums of the channels in each cluster."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import kernel
from histocover.methods.grades import Counts, Grades


@kernel
def signature_sums(clusters: NDArray[np.uint8], layers: Grades, size: tuple[int, ...]) -> Counts:
    """By cluster and layer: the sum of the grades and of their squares. Arrays are flat.

    `size` has one entry for each layer: its length is known when the loop is compiled.
    """
    sums = np.zeros((256, len(size), 2), np.int64)
    for pixel in range(clusters.size):
        cluster = clusters[pixel]
        for layer in range(len(size)):
            grade = np.int64(layers[layer, pixel])
            sums[cluster, layer, 0] += grade
            sums[cluster, layer, 1] += grade * grade
    return sums
