"""A byte for each class, by which pixels carry their class until the corrections are applied."""

import numpy as np

from histocover.errors import HistocoverError
from histocover.labels.legend import FormerName, Legend, LegendClass
from histocover.labels.subclusters import class_table, subcluster_mask
from histocover.methods.digital_numbers import CODES, Bytes, Flags


class ClassIndex:
    """Tables to and from the indices of classes, which tell apart what shares a code.

    A class on the map has its code as its index, a nodata class has a number that is no code, and
    0 is a pixel without a class. Where a correction has a former name for only some of a class's
    subclusters, these get further indices.
    """

    of_subclusters: Bytes
    """(256, 16): the index of each cluster's smallest subclusters; 0 where there is no cluster."""
    of_classifier: Bytes
    """(256,): the index for each code that the classifier gives."""
    codes: Bytes
    """(256,): the published code of each index."""

    def __init__(self, legend: Legend) -> None:
        self._legend = legend
        mapped = [entry.code for entry in legend.classes]
        self._unused = (index for index in range(CODES - 1, 0, -1) if index not in mapped)
        # Only if a byte cannot number them all do the last nodata classes share the index 0.
        nodata = [next(self._unused, 0) for _ in legend.nodata]
        self._by_class = dict(zip(legend.entries, mapped + nodata, strict=True))
        # Where there is no cluster the table has -1, which picks the last.
        self.of_subclusters = np.array([*mapped, *nodata, 0], np.uint8)[class_table(legend.entries)]
        self.of_classifier = np.arange(CODES, dtype=np.uint8)
        self.of_classifier[list(legend.dropped)] = nodata[: len(legend.dropped)]
        self.codes = np.arange(CODES, dtype=np.uint8)
        self.codes[nodata] = 0
        self._first_of_class = np.arange(CODES)
        for name in legend.in_use:
            if former := legend.former_called(name):
                self._set_apart(former)

    def of(self, entry: LegendClass) -> int:
        """The index that a correction to this class gives."""
        return self._by_class[entry]

    def called(self, name: str) -> Flags:
        """(256,): the indices that a correction with this `from` changes."""
        chosen = np.zeros(CODES, bool)
        if entry := self._legend.current(name):
            chosen |= self._first_of_class == self.of(entry)
        if former := self._legend.former_called(name):
            chosen[self.of_subclusters[subcluster_mask(former.subclusters)]] = True
            # A classifier and earlier corrections give whole classes, and no subclusters.
            chosen[[self.of(heir) for heir in self._legend.heirs(former)]] = True
        return chosen

    def _set_apart(self, former: FormerName) -> None:
        """Give a new index to each side of a class that has the former name only in part."""
        inside = subcluster_mask(former.subclusters)
        heirs = [self.of(heir) for heir in self._legend.heirs(former)]
        for index in sorted({*heirs, *self.of_subclusters[inside].tolist()}):
            cells = self.of_subclusters == index
            if (cells & ~inside).any():
                self._renumber(cells & ~inside, index)
            if index not in heirs and index == self._first_of_class[index]:
                self._renumber(cells & inside, index)

    def _renumber(self, cells: Flags, index: int) -> None:
        if (new := next(self._unused, None)) is None:
            raise HistocoverError(
                "corrections: the legend has too many classes to tell former names apart. "
                "Merge some, or give `from` the names that the classes have now."
            )
        self.of_subclusters[cells] = new
        self.codes[new], self._first_of_class[new] = self.codes[index], self._first_of_class[index]
