"""Refining the cells' mixture on a sample of single pixels, so that every feature has its say.

A cell spans three axes, so covers that differ only in another band share their cells. Further
rounds alone do not part them. So a cluster that is plainly two is split, and the two clusters
that lose least by it are merged.
"""

import numpy as np

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.mixture.fit import Labels, expectation_maximization, with_flatter_priors
from histocover.methods.mixture.gaussians import (
    Gaussians,
    moments,
    regularization,
    sum_by_label,
    terms_of,
)

_MOST_PIXELS = 20_000
_ROUNDS, _SETTLING_ROUNDS, _PASSES = 40, 3, 6
_PRIOR_POWER = 0.5
# The Mahalanobis distance between halves that are two covers. Splitting whatever gains likelihood
# spends the clusters on the tails of common covers.
_LEAST_SEPARATION = 5
_FEWEST_TO_SPLIT = 40
_NO_SCATTER = 1e-9


def refine(
    start: Gaussians, sample: Floats, leading: Flags, shares: Floats, count: int, seed: int
) -> Gaussians:
    """Up to `count` Gaussians, fitted to single pixels from those of `start`.

    `sample` is (pixels, features), in standard deviations. `shares` is (features,), and sets the
    covariance regularization as in `gaussians.regularization`.
    """
    if len(sample) < len(start.priors):
        return start
    points = sample[np.random.default_rng(seed).permutation(len(sample))[:_MOST_PIXELS]]
    terms = terms_of(points)
    labels = _split_widest_clusters(_labels(start, terms), points[:, leading], count)
    totals = sum_by_label(terms, labels)
    ridge = regularization(totals, leading, shares)
    for _ in range(_PASSES):
        labels = _labels(Gaussians.of(totals, ridge), terms)
        if not _split_and_merge(terms, labels, ridge, leading):
            break
        totals = expectation_maximization(
            terms, sum_by_label(terms, labels), ridge, _SETTLING_ROUNDS
        )
    totals = expectation_maximization(terms, totals, ridge, _ROUNDS)
    return with_flatter_priors(Gaussians.of(totals, ridge), _PRIOR_POWER)


def _labels(clusters: Gaussians, terms: Floats) -> Labels:
    """Each pixel's likeliest cluster, numbered without the clusters that have no pixel."""
    return np.unique(clusters.likeliest(terms), return_inverse=True)[1]


def _split_widest_clusters(labels: Labels, points: Floats, count: int) -> Labels:
    """Halve the most scattered clusters until there are `count`, to replace those with no pixel."""
    for new_label in range(labels.max() + 1, count):
        sizes = np.bincount(labels)[:, None]
        residuals = points - (sum_by_label(points, labels) / sizes)[labels]
        scatter = sum_by_label(residuals**2, labels) * (sizes >= _FEWEST_TO_SPLIT)
        if scatter.max() < _NO_SCATTER:
            break
        widest, feature = np.unravel_index(scatter.argmax(), scatter.shape)
        labels[(labels == widest) & (residuals[:, feature] > 0)] = new_label
    return labels


def _cost(totals: Floats, ridge: Floats) -> Floats:
    """Minus the log likelihood of each cluster's own pixels, but for a constant per pixel."""
    log_determinant = np.linalg.slogdet(moments(totals)[1] + np.diag(ridge))[1]
    return totals[:, 0] * (log_determinant / 2 - np.log(np.maximum(totals[:, 0], 1)))


def _best_split(terms: Floats, ridge: Floats, leading: Flags) -> tuple[float, Flags]:
    """The gain and one half, from the likeliest cut at a leading feature's mean."""
    whole, features = terms.sum(axis=0), terms[:, 1 + np.flatnonzero(leading)]
    cuts = (features > features.mean(axis=0)).T
    above = cuts @ terms
    half = cuts[(_cost(above, ridge) + _cost(whole - above, ridge)).argmin()]
    for _ in range(_SETTLING_ROUNDS):
        one, other = Gaussians.of(np.stack([half @ terms, ~half @ terms]), ridge).coefficients()
        half = terms @ (one - other) > 0
    totals = np.stack([half @ terms, ~half @ terms])
    means, covariances = moments(totals)
    difference, pooled = means[0] - means[1], covariances.mean(axis=0) + np.diag(ridge)
    if (
        not totals[:, 0].all()
        or difference @ np.linalg.solve(pooled, difference) < _LEAST_SEPARATION**2
    ):
        return 0, half
    return float(_cost(whole[None], ridge)[0] - _cost(totals, ridge).sum()), half


def _split_and_merge(terms: Floats, labels: Labels, ridge: Floats, leading: Flags) -> bool:
    """Change `labels` wherever a split gains more than a merge loses; say whether any did."""
    totals = sum_by_label(terms, labels)
    splits = []
    for cluster in np.flatnonzero(totals[:, 0] >= _FEWEST_TO_SPLIT):
        members = np.flatnonzero(labels == cluster)
        gain, half = _best_split(terms[members], ridge, leading)
        if gain > 0:
            splits.append((gain, cluster, members[half]))
    if not splits:
        return False

    costs = _cost(totals, ridge)
    merged_costs = np.array([_cost(totals + total, ridge) for total in totals])
    losses = merged_costs - costs - costs[:, None]
    np.fill_diagonal(losses, np.inf)
    changed = np.zeros(len(totals), bool)
    for gain, cluster, leaving in sorted(splits, key=lambda split: -split[0]):
        taken = changed | (np.arange(len(totals)) == cluster)
        free_losses = np.where(taken | taken[:, None], np.inf, losses)
        kept, freed = np.unravel_index(free_losses.argmin(), free_losses.shape)
        if not changed[cluster] and gain > free_losses[kept, freed]:
            labels[labels == freed] = kept
            labels[leaving] = freed
            changed[[cluster, kept, freed]] = True
    return bool(changed.any())
