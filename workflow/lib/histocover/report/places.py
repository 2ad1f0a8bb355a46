"""Chooses the places worth a closer look, from an overview of the clusters."""

import math

import numpy as np
from numpy.typing import NDArray

_REACH = 3
_NEIGHBOURS = [
    (row * distance, column * distance)
    for distance in range(1, _REACH + 1)
    for row in (-1, 0, 1)
    for column in (-1, 0, 1)
    if row or column
]
_CORNER_WEIGHT = 2
_BLOCKS_ACROSS = 5
_MOST_CANDIDATES = 250_000
_SMALLEST_BLOCK = 24


def typical_places(clusters: NDArray[np.uint8], radius: int) -> list[tuple[int, int, int]]:
    """Cluster, row and column of each cluster's purest spot in each block, the purest first.

    Spots with no nodata as far as `radius` pixels are preferred. `clusters` is (rows, columns).
    """
    step = math.ceil(math.sqrt(clusters.size / _MOST_CANDIDATES))
    (height, width), margin = clusters.shape, max(radius, _REACH)
    padded = np.pad(clusters, margin)

    def shifted(row: int, column: int) -> NDArray[np.uint8]:
        return padded[margin + row :, margin + column :][:height:step, :width:step]

    candidates = np.ascontiguousarray(clusters[::step, ::step])
    alike = np.zeros(candidates.shape, np.uint8)
    for row, column in _NEIGHBOURS:
        alike += shifted(row, column) == candidates
    for row, column in ((-radius, -radius), (-radius, radius), (radius, -radius), (radius, radius)):
        alike += (shifted(row, column) > 0) * np.uint8(_CORNER_WEIGHT)
    down, across = (np.arange(size) * _BLOCKS_ACROSS / size for size in candidates.shape)
    blocks = down.astype(int)[:, None] * _BLOCKS_ACROSS + across.astype(int)
    # Among equals, the middle of a block keeps chips apart and away from the map's edge.
    central = [(100 - 200 * np.abs(position % 1 - 0.5)).astype(int) for position in (down, across)]
    merit = alike.astype(np.int64) * 256 + central[0][:, None] + central[1]
    # With the index in its lowest digits, the greatest merit also tells where it lies.
    best = np.full(256 * _BLOCKS_ACROSS**2, -1)
    groups = (blocks * 256 + candidates).ravel()
    np.maximum.at(best, groups, merit.ravel() * candidates.size + np.arange(candidates.size))
    best_first = np.sort(best[best >= 0])[::-1] % candidates.size
    rows, columns = np.divmod(best_first, len(across))
    spots = np.column_stack([candidates[rows, columns], rows * step, columns * step])
    return [(cluster, row, column) for cluster, row, column in spots.tolist() if cluster]


def varied_places(clusters: NDArray[np.uint8], side: int, count: int) -> list[tuple[int, int]]:
    """Rows and columns at the middle of squares that hold many clusters and lie far apart.

    `clusters` is (rows, columns), and `side` is in its pixels. There are at most `count`.
    """
    side = max(side, _SMALLEST_BLOCK)
    middles, variety = [], []
    for top in range(0, clusters.shape[0], side):
        for left in range(0, clusters.shape[1], side):
            block = clusters[top : top + side, left : left + side]
            row, column = (size // 2 for size in block.shape)
            if block[row, column]:
                middles.append((top + row, left + column))
                variety.append(np.sqrt(np.bincount(block.ravel())[1:]).sum())
    chosen: list[tuple[int, int]] = []
    merit = np.array(variety)
    while len(chosen) < count and merit.any():
        chosen.append(middles[merit.argmax()])
        distances = np.abs(np.array(middles) - chosen[-1]).max(axis=1)
        merit *= np.minimum(distances / max(clusters.shape) * count, 1) * (distances >= side)
    return chosen
