"""A byte for each class, by which pixels carry their class until the corrections are applied."""

import numpy as np

from histocover.labels.legend import Legend, LegendClass
from histocover.labels.subclusters import owner_table
from histocover.methods.digital_numbers import CODES, Bytes


class ClassIndex:
    """Tables to and from the index of a class, which tells apart the classes of the code 0.

    A class on the map has its code as its index, a nodata class has a number that is no code, and
    0 is a pixel without a class. So for a legend without nodata, `codes` changes nothing.
    """

    of_subclusters: Bytes
    """(256, 16): the index of each cluster's smallest subclusters; 0 where there is no cluster."""
    of_classifier: Bytes
    """(256,): the index for each code that the classifier gives."""
    codes: Bytes
    """(256,): the published code of each index."""

    def __init__(self, legend: Legend) -> None:
        mapped = [entry.code for entry in legend.classes]
        unused = (index for index in range(CODES - 1, 0, -1) if index not in mapped)
        # Only if a byte cannot number them all do the last nodata classes share the index 0.
        nodata = [next(unused, 0) for _ in legend.nodata]
        self._by_class = dict(zip(legend.entries, mapped + nodata, strict=True))
        # Where there is no cluster the table has -1, which picks the last.
        self.of_subclusters = np.array([*mapped, *nodata, 0], np.uint8)[owner_table(legend.entries)]
        self.of_classifier = np.arange(CODES, dtype=np.uint8)
        self.of_classifier[list(legend.dropped)] = nodata[: len(legend.dropped)]
        self.codes = np.arange(CODES, dtype=np.uint8)
        self.codes[nodata] = 0

    def of(self, entry: LegendClass) -> int:
        """The index of one of the legend's classes."""
        return self._by_class[entry]
