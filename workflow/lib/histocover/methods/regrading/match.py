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
# In median residuals.
_MOST_RESIDUAL = 2.5
# Of a band's deviation. Residuals below this are rounding, even where most pixels have none.
_LEAST_RESIDUAL = 0.05
_QUANTILES = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class MatchOptions:
    """Which of the paper's five smoothings to apply, and its λ from 0 (a full match) to 1."""

    smoothing: Smoothing = "i"
    lambda_: float = 0.0
    detector: int | None = None
    """The detector that destriping matches, from 1; None is the mean histogram."""


def matching_table(
    source_counts: Counts, target_counts: Counts, options: MatchOptions
) -> DigitalNumbers:
    """(65536,): the target DN of each source DN. With an empty histogram nothing changes.

    Smoothing pulls the table towards no change, so it needs both histograms on one scale.
    """
    source, target = source_counts[:NODATA], target_counts[:NODATA]
    dn = np.arange(DN_COUNT)
    if not source.any() or not target.any():
        return dn.astype(np.uint16)
    occupied = np.flatnonzero(source)
    first, last = np.flatnonzero(source + target)[[0, -1]]
    f, g = source[first : last + 1], target[first : last + 1]
    regrading = smoothed_regrading(f, g, g.size, options.smoothing, options.lambda_)
    matched = first + regrading[occupied - first]

    # DNs that the source lacks follow their neighbours, and past the ends the overall gain.
    beyond = dn - np.clip(dn, occupied[0], occupied[-1])
    table = np.interp(dn, occupied, matched) + beyond * _gain(occupied, matched, source[occupied])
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
    """(65536,): the matched value of each source DN, where the bands' encodings may differ."""
    if options.lambda_ == 0 or source == target or not source_counts.any():
        return target.values(matching_table(source_counts, target_counts, options))
    # Smoothing needs both histograms in one encoding.
    source_values = source.values(np.flatnonzero(source_counts))
    target_values = target.values(np.flatnonzero(target_counts))
    values = np.concatenate([source_values, target_values])
    scale = max(min(source.scale, target.scale), float(np.ptp(values)) / MAX_DN)
    shared, all_valid = Encoding(scale, float(values.min())), np.ones(DN_COUNT, bool)
    from_source = shared.to_dn(source.all_values(), all_valid)
    from_target = shared.to_dn(target.all_values(), all_valid)
    f = np.bincount(from_source, source_counts, DN_COUNT).astype(np.int64)
    g = np.bincount(from_target, target_counts, DN_COUNT).astype(np.int64)
    return shared.values(matching_table(f, g, options)[from_source])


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


def apply_tables(dn: DigitalNumbers, tables: NDArray[Any], top: int = 0) -> NDArray[Any]:
    """Apply a (65536,) table, or (detectors, 65536) tables, to a block of (rows, columns).

    The block's first row is the image's row `top`.
    """
    tables = np.atleast_2d(tables)
    result = np.empty(dn.shape, tables.dtype)
    for detector, table in enumerate(tables):
        rows = slice((detector - top) % len(tables), None, len(tables))
        result[rows] = table.take(dn[rows])
    return result


def _gain(occupied: Counts, matched: Counts, pixels: Counts) -> float:
    """The slope of the table over the middle 90% of the pixels."""
    low, high = np.searchsorted(np.cumsum(pixels), np.array([0.05, 0.95]) * pixels.sum())
    if matched[high] == matched[low]:
        return 1.0
    return float((matched[high] - matched[low]) / (occupied[high] - occupied[low]))


def invariant_pixels(source: DigitalNumbers, target: DigitalNumbers) -> NDArray[np.bool_]:
    """(pixels,): the pseudo-invariant pixels of two images of (bands, pixels).

    It matches the histograms, drops the pixels that still differ widely, and matches again.
    """
    invariant = np.ones(source.shape[1], bool)
    least = np.maximum(_LEAST_RESIDUAL * target.std(axis=1), 0.5)
    for _ in range(_ROUNDS):
        source_quantiles = np.quantile(source[:, invariant], _QUANTILES, axis=1).T
        target_quantiles = np.quantile(target[:, invariant], _QUANTILES, axis=1).T
        matched = np.array(list(map(np.interp, source, source_quantiles, target_quantiles)))
        residuals = np.abs(matched - target)
        overall = (residuals.T / np.maximum(np.median(residuals, axis=1), least)).mean(axis=1)
        invariant = overall <= _MOST_RESIDUAL * max(float(np.median(overall)), 1)
    return invariant


def correlation(source: DigitalNumbers, target: DigitalNumbers) -> float | None:
    """Spearman's for two images of (bands, pixels), averaged over the bands that vary.

    Near 0, the scenes show different things. It is None if no band varies.
    """
    by_band = [
        np.corrcoef(_ranks(one), _ranks(other))[0, 1]
        for one, other in zip(source, target, strict=True)
        if np.ptp(one) and np.ptp(other)
    ]
    return round(float(np.mean(by_band)), 3) if by_band else None


def _ranks(dn: DigitalNumbers) -> NDArray[np.float64]:
    """scipy.stats has this, but each job would spend a second or more on importing it."""
    counts = np.bincount(dn)
    return (np.cumsum(counts) - counts / 2)[dn]
