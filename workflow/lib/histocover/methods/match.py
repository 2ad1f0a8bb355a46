"""Normalization and destriping by smoothed regrading (Kautsky, Nichols and Jupp, section 6)."""

from dataclasses import dataclass

import numpy as np

from histocover.methods.grades import GRADES, NODATA, TOP_GRADE, Counts, Grades
from histocover.methods.regrade import Smoothing, smoothed_regrading


@dataclass(frozen=True)
class MatchOptions:
    smoothing: Smoothing = "i"
    lambda_: float = 0.0
    detector: int | None = None
    """The detector that destriping matches, from 1; None is the mean histogram."""


def matching_table(source_counts: Counts, target_counts: Counts, options: MatchOptions) -> Grades:
    """For each source grade, its target grade. With an empty histogram nothing changes.

    Smoothing pulls the table towards no change, so it needs both histograms on one scale.
    """
    source, target = source_counts[:NODATA], target_counts[:NODATA]
    grades = np.arange(GRADES)
    if not source.any() or not target.any():
        return grades.astype(np.uint16)
    seen = np.flatnonzero(source)
    first, last = np.flatnonzero(source + target)[[0, -1]]
    f, g = source[first : last + 1], target[first : last + 1]
    regrading = smoothed_regrading(f, g, g.size, options.smoothing, options.lambda_)
    matched = first + regrading[seen - first]

    # Grades that were not seen follow their neighbours, and past the ends the overall gain.
    beyond = grades - np.clip(grades, seen[0], seen[-1])
    table = np.interp(grades, seen, matched) + beyond * _gain(seen, matched, source[seen])
    table = np.clip(np.rint(table), 0, TOP_GRADE)
    table[NODATA] = NODATA
    return table.astype(np.uint16)


def destriping_tables(counts_by_detector: Counts, options: MatchOptions) -> Grades:
    """One matching table for each detector. Row r belongs to the table r % N."""
    if options.detector is None:
        target = counts_by_detector.sum(axis=0)
    else:
        target = counts_by_detector[options.detector - 1]
    return np.stack([matching_table(counts, target, options) for counts in counts_by_detector])


def _gain(seen: Counts, matched: Counts, pixels: Counts) -> float:
    """The slope of the table over the middle 90% of the pixels."""
    low, high = np.searchsorted(np.cumsum(pixels), np.array([0.05, 0.95]) * pixels.sum())
    if matched[high] == matched[low]:
        return 1.0
    return float((matched[high] - matched[low]) / (seen[high] - seen[low]))
