"""Section 6: normalization and destriping by smoothed regrading."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import (
    DN_COUNT,
    MAX_DN,
    NODATA,
    Counts,
    DigitalNumbers,
    Encoding,
)
from histocover.methods.regrading.smoothed import Smoothing, smoothed_regrading

_ROUNDS = 5
_USUAL_MISSES = 2.5
# Of a band's deviation. Misses below this are rounding, even where most pixels have none.
_LEAST_MISS = 0.05
_QUANTILES = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class MatchOptions:
    smoothing: Smoothing = "i"
    lambda_: float = 0.0
    detector: int | None = None
    """The detector that destriping matches, from 1; None is the mean histogram."""


def matching_table(
    source_counts: Counts, target_counts: Counts, options: MatchOptions
) -> DigitalNumbers:
    """(65536,): the target grade of each source grade. With an empty histogram nothing changes.

    Smoothing pulls the table towards no change, so it needs both histograms on one scale.
    """
    source, target = source_counts[:NODATA], target_counts[:NODATA]
    grades = np.arange(DN_COUNT)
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
    table = np.clip(np.rint(table), 0, MAX_DN)
    table[NODATA] = NODATA
    return table.astype(np.uint16)


def matching_values(
    source_counts: Counts,
    source: Encoding,
    target_counts: Counts,
    target: Encoding,
    options: MatchOptions,
) -> NDArray[np.float64]:
    """(65536,): the matched value of each source grade, where the bands' encodings may differ."""
    if options.lambda_ == 0 or source == target or not source_counts.any():
        return target.values(matching_table(source_counts, target_counts, options))
    bands = (source_counts, source), (target_counts, target)
    seen = np.concatenate([encoding.values(np.flatnonzero(counts)) for counts, encoding in bands])
    step = max(min(source.scale, target.scale), float(np.ptp(seen)) / MAX_DN)
    shared = Encoding(step, float(seen.min()))
    moves = [shared.to_dn(each.all_values(), np.ones(DN_COUNT, bool)) for each in (source, target)]
    f, g = (
        np.bincount(move, counts, DN_COUNT).astype(np.int64)
        for move, (counts, _) in zip(moves, bands, strict=True)
    )
    return shared.values(matching_table(f, g, options)[moves[0]])


def destriping_tables(counts_by_detector: Counts, options: MatchOptions) -> DigitalNumbers:
    """(N, 65536): a matching table from each of N detectors' histograms. Row r takes r % N."""
    if options.detector is None:
        target = counts_by_detector.sum(axis=0)
    else:
        target = counts_by_detector[options.detector - 1]
        if counts_by_detector.any() and not target.any():
            raise HistocoverError(
                f"Detector {options.detector} has only nodata. Match another one, or the mean."
            )
    return np.stack([matching_table(counts, target, options) for counts in counts_by_detector])


def looked_up(grades: DigitalNumbers, tables: NDArray[Any], top: int = 0) -> NDArray[Any]:
    """Apply one table, or one per detector, to a block whose first row is the image's row `top`."""
    tables = np.atleast_2d(tables)
    result = np.empty(grades.shape, tables.dtype)
    for detector, table in enumerate(tables):
        rows = slice((detector - top) % len(tables), None, len(tables))
        result[rows] = table.take(grades[rows])
    return result


def _gain(seen: Counts, matched: Counts, pixels: Counts) -> float:
    """The slope of the table over the middle 90% of the pixels."""
    low, high = np.searchsorted(np.cumsum(pixels), np.array([0.05, 0.95]) * pixels.sum())
    if matched[high] == matched[low]:
        return 1.0
    return float((matched[high] - matched[low]) / (seen[high] - seen[low]))


def invariant_pixels(source: DigitalNumbers, target: DigitalNumbers) -> NDArray[np.bool_]:
    """From arrays of (bands, pixels): match, drop the pixels that miss by far, and match again."""
    invariant = np.ones(source.shape[1], bool)
    least = np.maximum(_LEAST_MISS * target.std(axis=1), 0.5)
    for _ in range(_ROUNDS):
        ladders = [
            np.quantile(side[:, invariant], _QUANTILES, axis=1).T for side in (source, target)
        ]
        misses = np.abs(np.array(list(map(np.interp, source, *ladders))) - target)
        overall = (misses.T / np.maximum(np.median(misses, axis=1), least)).mean(axis=1)
        invariant = overall <= _USUAL_MISSES * max(float(np.median(overall)), 1)
    return invariant


def correlation(source: DigitalNumbers, target: DigitalNumbers) -> float | None:
    """Spearman's, averaged over the bands that vary. Near 0, the scenes show different things."""
    found = [
        np.corrcoef(_ranks(one), _ranks(other))[0, 1]
        for one, other in zip(source, target, strict=True)
        if np.ptp(one) and np.ptp(other)
    ]
    return round(float(np.mean(found)), 3) if found else None


def _ranks(grades: DigitalNumbers) -> NDArray[np.float64]:
    """scipy.stats has this, but each job would spend a second or more on importing it."""
    counts = np.bincount(grades)
    return (np.cumsum(counts) - counts / 2)[grades]
