"""A Gaussian mixture fitted to cells: all pixels of a cell share their memberships."""

import numpy as np

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.mixture.gaussians import Gaussians, Owners, regularization, totals_of

# Far more rounds fit better but map worse: clusters drift from covers to the tails of others.
_ROUNDS = 40
_PRIOR_POWER = 0.25
# Smaller memberships would be subnormal numbers, which are slow.
_LEAST_LOG = -30
_ROWS_IN_CACHE = 2000
_STARTS, _CANDIDATES, _KMEANS_ROUNDS = 5, 4, 30


def fit_mixture(sums: Floats, classes: int, leading: Flags, seed: int) -> Gaussians:
    """Expectation-maximization on cells, started by k-means on the `leading` features.

    A cell's memberships are proportional to exp(mean of log(prior × density) over its pixels).
    """
    owners = weighted_kmeans(
        sums[:, 1 + np.flatnonzero(leading)] / sums[:, :1], sums[:, 0], classes, seed
    )
    totals = totals_of(sums, owners)
    ridge = regularization(totals, leading)
    return flattened(Gaussians.of(maximized(sums, totals, ridge, _ROUNDS), ridge), _PRIOR_POWER)


def maximized(sums: Floats, totals: Floats, ridge: Floats, rounds: int) -> Floats:
    """The clusters' `totals` after some rounds over the `sums` of cells or of single pixels."""
    parts = np.array_split(sums, len(sums) // _ROWS_IN_CACHE + 1)
    means = [np.ascontiguousarray((part / part[:, :1]).T) for part in parts]
    for _ in range(rounds):
        factors = Gaussians.of(totals, ridge).coefficients()
        pairs = zip(means, parts, strict=True)
        totals = np.sum([_memberships(factors @ own) @ part for own, part in pairs], axis=0)
        totals = totals[totals[:, 0] > 0.25]  # A cluster that has lost its pixels is dropped.
    return totals


def _memberships(scores: Floats) -> Floats:
    """In place of these (clusters, rows)."""
    scores -= scores.max(axis=0)
    np.exp(np.maximum(scores, _LEAST_LOG, out=scores), out=scores)
    scores /= scores.sum(axis=0)
    return scores


def flattened(fitted: Gaussians, power: float) -> Gaussians:
    """Rare covers would be swallowed by common ones if priors were the clusters' full shares."""
    priors = fitted.priors**power
    return Gaussians(priors / priors.sum(), fitted.means, fitted.covariances)


def weighted_kmeans(points: Floats, weights: Floats, count: int, seed: int) -> Owners:
    """Each row's cluster, from 0, in the best of several starts. No cluster is empty."""
    random, points = np.random.default_rng(seed), np.ascontiguousarray(points)
    starts = (_spread_centres(points, weights, count, random) for _ in range(_STARTS))
    _, owners = max((_lloyd(points, weights, each) for each in starts), key=lambda found: found[0])
    return np.unique(owners, return_inverse=True)[1]


def _spread_centres(
    points: Floats, weights: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Greedy k-means++: of a few points drawn by weight and squared distance, take the best."""
    norms = (points**2).sum(axis=1)
    nearest, odds, chosen = np.full(len(points), np.inf), weights, list[int]()
    while len(chosen) < count and odds.any():
        ladder = np.cumsum(odds)
        drawn = np.searchsorted(ladder, random.random(_CANDIDATES if chosen else 1) * ladder[-1])
        after = np.minimum(nearest, norms - 2 * points[drawn] @ points.T + norms[drawn, None])
        best = (after @ weights).argmin()
        chosen.append(drawn[best])
        nearest = np.where(after[best] > 1e-9, after[best], 0)
        odds = weights * nearest
    return points[chosen]


def _lloyd(points: Floats, weights: Floats, centres: Floats) -> tuple[float, Owners]:
    """The sum of squares that the centres explain in the end, and each point's centre."""
    extended = np.column_stack([points, np.ones(len(points))])
    weighted = np.asfortranarray(extended * weights[:, None])
    for _ in range(_KMEANS_ROUNDS):
        owners = (extended @ np.vstack([centres.T, -(centres**2).sum(axis=1) / 2])).argmax(axis=1)
        sums = totals_of(weighted, owners)
        sums = sums[sums[:, -1] > 0]
        centres = sums[:, :-1] / sums[:, -1:]
    return float((sums[:, :-1] * centres).sum()), owners
