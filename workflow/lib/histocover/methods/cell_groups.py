"""The cluster methods that give each cell its cluster, so that a table classifies the pixels.

The config takes its choices from here, so a method imports slow libraries only when it is called.
"""

from collections.abc import Callable

from histocover.methods.digital_numbers import Counts
from histocover.methods.histogram3d.cube import Cube
from histocover.methods.histogram3d.groups import connected_groups, peak_groups

CELL_GROUPS: dict[str, Callable[[Cube, tuple[int, ...], int], Counts]] = {
    "peaks": peak_groups,
    "components": connected_groups,
}
