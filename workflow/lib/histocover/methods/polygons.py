"""Mori and Gotoh's classifier: a polygon for each class in the plane of two axes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from histocover.methods.arrays import Floats
from histocover.methods.compiled import kernel

Polygon = Sequence[Sequence[float]]


def polygon_numbers(x: Floats, y: Floats, polygons: Sequence[Polygon]) -> NDArray[np.uint8]:
    """The first polygon that holds each point, counted from 1, or 0. Edges belong to it."""
    numbers = np.zeros(x.size, np.uint8)
    for number, corners in enumerate(polygons, 1):
        _claim(x.ravel(), y.ravel(), np.array([*corners, corners[0]], np.float64), number, numbers)
    return numbers.reshape(x.shape)


@kernel
def _claim(x: Floats, y: Floats, ring: Floats, number: int, numbers: NDArray[np.uint8]) -> None:
    """The even-odd rule. shapely's intersects_xy takes three times as long."""
    left, right, low, high = ring[:, 0].min(), ring[:, 0].max(), ring[:, 1].min(), ring[:, 1].max()
    for point in range(x.size):
        px, py = x[point], y[point]
        if numbers[point] or not (left <= px <= right and low <= py <= high):
            continue
        inside = False
        for edge in range(len(ring) - 1):
            ax, ay, bx, by = ring[edge, 0], ring[edge, 1], ring[edge + 1, 0], ring[edge + 1, 1]
            side = (bx - ax) * (py - ay) - (px - ax) * (by - ay)
            if side == 0 and (px - ax) * (px - bx) <= 0 and (py - ay) * (py - by) <= 0:
                inside = True
                break
            if (ay > py) != (by > py) and (side > 0) == (by > ay):
                inside = not inside
        if inside:
            numbers[point] = number
