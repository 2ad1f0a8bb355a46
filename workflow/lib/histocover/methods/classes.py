"""Class maps as bytes: 0 is nodata, 1 to 254 are classes."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import kernel
from histocover.methods.grades import Counts

CODES = 256
UNKNOWN = 255
"""In a block cut from a larger map: a pixel whose class depends on what lies beyond the cut."""

Classes = NDArray[np.uint8]


@kernel
def conversion_matrix(before: Classes, after: Classes) -> Counts:
    """How many pixels went from the class of each row to the class of each column."""
    counts = np.zeros((CODES, CODES), np.int64)
    for row in range(before.shape[0]):
        for column in range(before.shape[1]):
            counts[before[row, column], after[row, column]] += 1
    return counts
