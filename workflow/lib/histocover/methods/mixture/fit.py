"""A Gaussian mixture fitted to cells: all pixels of a cell share their memberships."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.mixture.gaussians import Gaussians, regularization, sum_by_label

Labels = NDArray[np.intp]
"""The cluster of each row, from 0."""

# Far more rounds fit better but map worse: clusters drift from covers to the tails of others.
_ROUNDS = 40
_PRIOR_POWER = 0.25
# Smaller memberships would be subnormal numbers, which are slow.
_LEAST_LOG = -30
_ROWS_IN_CACHE = 2000
_STARTS, _CANDIDATES, _KMEANS_ROUNDS = 5, 4, 30


def fit_mixture(sums: Floats, classes: int, leading: Flags, seed: int) -> Gaussians:
    """Up to `classes` Gaussians by expectation-maximization on the (cells, terms) `sums`.

    k-means on the `leading` features starts it. A cell's memberships are proportional to
    exp(mean of log(prior × density) over its pixels).
    """
    cell_means = sums[:, 1 + np.flatnonzero(leading)] / sums[:, :1]
    labels = weighted_kmeans(cell_means, sums[:, 0], classes, seed)
    totals = sum_by_label(sums, labels)
    ridge = regularization(totals, leading)
    totals = expectation_maximization(sums, totals, ridge, _ROUNDS)
    return with_flatter_priors(Gaussians.of(totals, ridge), _PRIOR_POWER)


def expectation_maximization(sums: Floats, totals: Floats, ridge: Floats, rounds: int) -> Floats:
    """The clusters' `totals` after some rounds over the `sums` of cells or of single pixels.

    `ridge` is the covariance regularization: (features,) to add to the variances.
    """
    batches = np.array_split(sums, len(sums) // _ROWS_IN_CACHE + 1)
    batch_means = [np.ascontiguousarray((batch / batch[:, :1]).T) for batch in batches]
    for _ in range(rounds):
        coefficients = Gaussians.of(totals, ridge).coefficients()
        batch_totals = [
            _memberships(coefficients @ means) @ batch
            for means, batch in zip(batch_means, batches, strict=True)
        ]
        totals = np.sum(batch_totals, axis=0)
        totals = totals[totals[:, 0] > 0.25]  # A cluster that has lost its pixels is dropped.
    return totals


def _memberships(scores: Floats) -> Floats:
    """The softmax of these (clusters, rows) log densities, in place."""
    scores -= scores.max(axis=0)
    np.exp(np.maximum(scores, _LEAST_LOG, out=scores), out=scores)
    scores /= scores.sum(axis=0)
    return scores


def with_flatter_priors(fitted: Gaussians, power: float) -> Gaussians:
    """Rare covers would be swallowed by common ones if priors were the clusters' full shares."""
    priors = fitted.priors**power
    return Gaussians(priors / priors.sum(), fitted.means, fitted.covariances)


def weighted_kmeans(points: Floats, weights: Floats, count: int, seed: int) -> Labels:
    """Each row's cluster, from 0, in the best of several starts. No cluster is empty."""
    random, points = np.random.default_rng(seed), np.ascontiguousarray(points)
    starts = (_kmeans_plus_plus(points, weights, count, random) for _ in range(_STARTS))
    fits = (_lloyd(points, weights, centres) for centres in starts)
    _, labels = max(fits, key=lambda fit: fit[0])
    return np.unique(labels, return_inverse=True)[1]


def _kmeans_plus_plus(
    points: Floats, weights: Floats, count: int, random: np.random.Generator
) -> Floats:
    """Greedy k-means++: of a few points drawn by weight and squared distance, take the best."""
    norms = (points**2).sum(axis=1)
    nearest, odds, chosen = np.full(len(points), np.inf), weights, list[int]()
    while len(chosen) < count and odds.any():
        cumulative = np.cumsum(odds)
        draws = random.random(_CANDIDATES if chosen else 1)
        drawn = np.searchsorted(cumulative, draws * cumulative[-1])
        after = np.minimum(nearest, norms - 2 * points[drawn] @ points.T + norms[drawn, None])
        best = (after @ weights).argmin()
        chosen.append(drawn[best])
        nearest = np.where(after[best] > 1e-9, after[best], 0)
        odds = weights * nearest
    return points[chosen]


def _lloyd(points: Floats, weights: Floats, centres: Floats) -> tuple[float, Labels]:
    """The sum of squares that the centres explain in the end, and each point's centre."""
    extended = np.column_stack([points, np.ones(len(points))])
    weighted = np.asfortranarray(extended * weights[:, None])
    for _ in range(_KMEANS_ROUNDS):
        # The nearest centre c has the highest x·c − |c|² / 2.
        closeness = extended @ np.vstack([centres.T, -(centres**2).sum(axis=1) / 2])
        labels = closeness.argmax(axis=1)
        sums = sum_by_label(weighted, labels)
        sums = sums[sums[:, -1] > 0]
        centres = sums[:, :-1] / sums[:, -1:]
    return float((sums[:, :-1] * centres).sum()), labels
