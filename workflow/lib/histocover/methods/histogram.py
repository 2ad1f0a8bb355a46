"""Exact counts of grades."""

import numpy as np

from histocover.methods.compiled import kernel
from histocover.methods.grades import GRADES, NODATA, Counts, Grades


@kernel
def _count(grades: Grades, counts: Counts) -> None:
    for grade in grades:
        counts[grade] += 1


def histogram(grades: Grades) -> Counts:
    """The number of pixels with each of the 65,536 grades. Nodata is not counted."""
    counts = np.zeros(GRADES, np.int64)
    _count(np.require(grades, np.uint16, ["C", "W"]).ravel(), counts)
    counts[NODATA] = 0
    return counts


def detector_histograms(grades: Grades, detectors: int, top: int = 0) -> Counts:
    """One histogram for each detector, from a block whose first row is row `top` of the image."""
    return np.stack(
        [histogram(grades[(k - top) % detectors :: detectors]) for k in range(detectors)]
    )
