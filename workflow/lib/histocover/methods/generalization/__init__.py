"""Davis and Orthner, "Digital Filtering for Boundary Smoothing in Digital Thematic Maps".

`steps` calls `minimum_area`, `majority` and `minimum_area` again. `similarity` and `second_vote`
are ours, and keep edges. docs/methods/generalization.md lists our departures.
"""

import math


def first_halo(largest_minimum: int, order: int) -> int:
    """A halo that is wide enough for nearly every block of a real map, in pixels.

    `largest_minimum` is the largest minimum area in pixels, and `order` the majority's n.
    """
    if largest_minimum <= 1:
        return order + 1
    return 2 * order + 10 + math.ceil(6 * math.sqrt(largest_minimum))
