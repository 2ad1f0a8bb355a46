"""The slope of the ground."""

import numpy as np

from histocover.methods.digital_numbers import Floats


def slope(heights: Floats, metric: Floats) -> Floats:
    """Degrees, for all but the outermost rows and columns of `heights`, which are in metres.

    `metric` is (3, rows, columns): the dot products u·u, u·v and v·v of the steps on the ground
    to the next column, u, and to the next row, v. Heights are NaN in gaps.
    """
    middle = heights[1:-1, 1:-1]
    across = _rise(heights[1:-1, :-2], middle, heights[1:-1, 2:])
    down = _rise(heights[:-2, 1:-1], middle, heights[2:, 1:-1])
    uu, uv, vv = metric
    squared = (vv * across**2 - 2 * uv * across * down + uu * down**2) / (uu * vv - uv**2)
    return np.degrees(np.arctan(np.sqrt(squared)))


def _rise(before: Floats, middle: Floats, after: Floats) -> Floats:
    """The central difference, or beside a gap the one-sided one, so that no cliff appears."""
    backward, forward = middle - before, after - middle
    return np.where(
        np.isnan(backward), forward, np.where(np.isnan(forward), backward, (backward + forward) / 2)
    )
