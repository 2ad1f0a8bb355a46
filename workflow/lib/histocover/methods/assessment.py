"""Accuracy and area from a stratified sample.

Each figure is a ratio of two estimated totals. Where the strata are the map's classes, the figures
and their variances are those of Olofsson et al., "Good practices for estimating area and assessing
accuracy of land change". The same ratios hold for other strata, as after classes were merged.

Their intervals of ±1.96 standard errors are too narrow at small counts, and ±0 where all samples
agree. So each is widened to an interval that is built from exact ones.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.intervals import Total, share_interval, weighted_total

Z_95 = 1.96
# ±1.96 standard errors will do as the margin if every stratum has so many samples, and if it is at
# least this share of half the interval.
_MANY, _NEARLY = 75, 0.5

Indices = NDArray[np.intp]


class Estimate(NamedTuple):
    """A figure with its 95% interval."""

    value: float | None
    """None if no sample bears on it."""
    margin: float | None = None
    """Half the width of a 95% interval that is centred on the value, if one can be given."""
    low: float | None = None
    high: float | None = None
    """The ends of the 95% interval, which is lopsided near 0 and 1."""

    def times(self, factor: float | None) -> "Estimate":
        """In other units, such as hectares for a share. All is None without a factor."""
        return Estimate(*(None if n is None or factor is None else n * factor for n in self))


@dataclass(frozen=True)
class Accuracy:
    """Shares from 0 to 1. The lists have an entry for each class."""

    overall: Estimate
    users: list[Estimate]
    producers: list[Estimate]
    shares: list[Estimate]
    """Each class's true share of the area."""
    proportions: Floats | None
    """The error matrix as shares of the area."""


@dataclass(frozen=True)
class Design:
    """How the samples were drawn."""

    strata: Indices
    """The stratum of each sample."""
    sizes: Floats
    """The size of each stratum. Those without a sample are left out of every estimate."""
    areas: Floats
    """The relative area of each sample's pixel; 0 for one that fell off the map."""

    @cached_property
    def counts(self) -> Indices:
        """(strata,): the number of samples in each."""
        return np.bincount(self.strata, minlength=len(self.sizes))

    @cached_property
    def weights(self) -> Floats:
        """The area that each sample stands for."""
        return self.areas * self.sizes[self.strata] / self.counts[self.strata]

    def ratio(self, part: Flags, whole: Flags) -> Estimate:
        """The share of the area where `whole` holds in which `part` holds too, ±1.96 errors."""
        weights, counts = self.weights, self.counts[self.strata]
        total = weights[whole].sum()
        if not total:
            return Estimate(None)
        value = float(weights[part & whole].sum() / total)
        residuals = weights * whole * (part - value) / total
        means = np.bincount(self.strata, residuals)[self.strata] / counts
        # A stratum's only sample has no spread, so its distance from the estimate stands in.
        spread = (residuals - means) ** 2 * counts / np.maximum(counts - 1, 1)
        variance = np.where(counts > 1, spread, residuals**2).sum()
        return Estimate(value, Z_95 * math.sqrt(variance))

    def total(self, holds: Flags, among: Flags, mapped: Indices) -> Total:
        """The area where something holds, within the map's classes that `among` marks."""
        among = among & (self.weights > 0)
        # A stratum that the map now divides counts as one for each of its classes.
        _, substrata = np.unique((self.strata * 2**16 + mapped)[among], return_inverse=True)
        weights = self.weights[among]
        sizes = np.bincount(substrata, weights).astype(float)
        counts = np.bincount(substrata).astype(float)
        rates = np.bincount(substrata, weights * holds[among]) / sizes
        return weighted_total(rates, counts, sizes)

    def widened(self, estimate: Estimate, low: float, high: float) -> Estimate:
        """With an interval that holds both its own and this one."""
        value, margin = estimate.value or 0.0, estimate.margin or 0.0
        low, high = max(min(low, value - margin), 0.0), min(max(high, value + margin), 1.0)
        if self.counts[self.strata].min() < _MANY or margin < _NEARLY * (high - low) / 2:
            margin = max(value - low, high - value, margin)
        return Estimate(value, margin, low, high)


def stratified_accuracy(mapped: Indices, true: Indices, classes: int, design: Design) -> Accuracy:
    """Estimates from the (samples,) classes on the map and on the ground, numbered from 0.

    The error matrix is p_ij = W_i n_ij / n_i, for strata with shares W of the area and n samples.
    """
    anywhere, right = np.ones(len(mapped), bool), mapped == true

    def share(holds: Flags, among: Flags) -> Estimate:
        if (estimate := design.ratio(holds, among)).value is None:
            return estimate
        area, below, above = design.total(holds, among, mapped)
        whole = design.weights[among].sum()
        return design.widened(
            estimate, float((area - below) / whole), float((area + above) / whole)
        )

    def producers(k: int) -> Estimate:
        if (estimate := design.ratio(right, true == k)).value is None:
            return estimate
        detected = design.total(true == k, mapped == k, mapped)
        omitted = design.total(true == k, mapped != k, mapped)
        return design.widened(estimate, *share_interval(detected, omitted))

    proportions = np.zeros((classes, classes))
    np.add.at(proportions, (mapped, true), design.weights)
    return Accuracy(
        overall=share(right, anywhere),
        users=[share(right, mapped == k) for k in range(classes)],
        producers=list(map(producers, range(classes))),
        shares=[share(true == k, anywhere) for k in range(classes)],
        proportions=proportions / proportions.sum(),
    )


def plain_accuracy(matrix: NDArray[Any]) -> Accuracy:
    """Agreement among the samples themselves, without intervals.

    `matrix` is (classes, classes): the samples by mapped class in rows, and true class in columns.
    """

    def share(part: float, whole: float) -> Estimate:
        return Estimate(float(part / whole) if whole else None)

    right = matrix.diagonal()
    return Accuracy(
        overall=share(right.sum(), matrix.sum()),
        users=list(map(share, right, matrix.sum(axis=1))),
        producers=list(map(share, right, matrix.sum(axis=0))),
        shares=[Estimate(None)] * len(matrix),
        proportions=None,
    )
