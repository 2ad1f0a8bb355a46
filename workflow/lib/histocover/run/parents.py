"""The order of normalization: a scene far from the reference is matched through its neighbours."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from histocover.raster.blocks import Box

_MOST_PARENTS = 3


def find_parents(footprints: Sequence[tuple[str, Box]], reference: Box) -> dict[str, list[str]]:
    """For each scene, the overlapping scenes that are fewer steps from the reference."""
    keys = [key for key, _ in footprints]
    boxes = np.array([box for _, box in footprints], np.int64)

    def overlaps(box: Sequence[int]) -> np.ndarray:
        sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
        return np.maximum(sides, 0).prod(axis=1)

    first = overlaps(reference)
    order = [int(index) for index in np.argsort(-first, kind="stable") if first[index]]
    rank, pending = {index: place for place, index in enumerate(order)}, deque(order)
    parents: dict[str, list[str]] = {key: [] for key in keys}
    while pending:
        index = pending.popleft()
        shared = overlaps(boxes[index])
        touching = sorted(map(int, np.flatnonzero(shared)), key=lambda other: -shared[other])
        earlier = [keys[other] for other in touching if rank.get(other, len(keys)) < rank[index]]
        parents[keys[index]] = earlier[:_MOST_PARENTS]
        for other in touching:
            if other not in rank:
                rank[other] = len(rank)
                pending.append(other)
    return parents
