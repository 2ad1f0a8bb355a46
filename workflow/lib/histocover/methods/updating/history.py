"""Each pixel's first lasting change, from its class in one map after another."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Classes, Counts, Flags

BANDS = ("year", "from", "to", "count")

_KINDS = (256, 256, 256, 2)


class History:
    """All arrays have the shape of the maps. It holds the same memory however many it is given.

    A change lasts unless the next map that sees the pixel undoes it, and undoing one is no lasting
    change either.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.when = np.zeros(shape, np.uint8)
        """The number of the map that first shows the lasting change, from 1; 0 for none."""
        self.before, self.after = np.zeros((2, *shape), np.uint8)
        self.confirmed: Flags = np.zeros(shape, bool)
        """Whether a later map has seen the pixel since."""
        self.count = np.zeros(shape, np.uint8)
        """Of all its changes, lasting or not."""
        self.last: Classes = np.zeros(shape, np.uint8)
        """Its class where it was last seen; 0 if it never was."""

    def add(self, number: int, classes: Classes) -> None:
        """The next map, numbered from 1, with 0 where it does not show the ground."""
        seen = classes > 0
        changed = seen & (classes != self.last) & (self.last > 0)
        pending = seen & (self.when > 0) & ~self.confirmed
        undone = pending & (classes == self.before)
        first = changed & (self.when == 0)
        self.confirmed |= pending & ~undone
        values: tuple[int | NDArray[np.uint8], ...] = (number, self.last, classes)
        for field, value in zip((self.when, self.before, self.after), values, strict=True):
            field[undone] = 0
            np.copyto(field, value, where=first)
        self.count += changed
        np.copyto(self.last, classes, where=seen)

    def tally(self, areas: Counts) -> Counts:
        """A row for each kind of lasting change: when, before, after, confirmed, pixels and area.

        `areas` has that of each pixel.
        """
        at = np.flatnonzero(self.when)
        fields = [f.ravel()[at] for f in (self.when, self.before, self.after, self.confirmed)]
        kinds, inverse = np.unique(np.ravel_multi_index(fields, _KINDS), return_inverse=True)
        totals = np.zeros(len(kinds), np.int64)
        np.add.at(totals, inverse, areas.ravel()[at])
        return np.column_stack([*np.unravel_index(kinds, _KINDS), np.bincount(inverse), totals])
