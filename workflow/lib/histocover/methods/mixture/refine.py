"""Refining the cells' mixture on a sample of single pixels, so that every feature has its say.

A cell spans three axes, so covers that differ only in another band share their cells. Further
rounds alone do not part them. So a cluster that is plainly two is split, and the two clusters
that lose least by it are merged.
"""

import numpy as np

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.mixture.fit import flattened, maximized
from histocover.methods.mixture.gaussians import (
    Gaussians,
    Owners,
    moments,
    regularization,
    terms_of,
    totals_of,
)

_MOST_PIXELS = 20_000
_ROUNDS, _SETTLING_ROUNDS, _PASSES = 40, 3, 6
_PRIOR_POWER = 0.5
# The Mahalanobis distance between halves that are two covers. Splitting whatever gains likelihood
# spends the clusters on the tails of common covers.
_APART = 5
_FEWEST_TO_SPLIT = 40
_NO_SCATTER = 1e-9


def refine(
    start: Gaussians, sample: Floats, leading: Flags, shares: Floats, count: int, seed: int
) -> Gaussians:
    """`sample` is (pixels, features), in deviations. `shares` are those of `widening`."""
    if len(sample) < len(start.priors):
        return start
    points = sample[np.random.default_rng(seed).permutation(len(sample))[:_MOST_PIXELS]]
    terms = terms_of(points)
    totals = totals_of(terms, _made_up(_owners(start, terms), points[:, leading], count))
    ridge = regularization(totals, leading, shares)
    for _ in range(_PASSES):
        owners = _owners(Gaussians.of(totals, ridge), terms)
        if not _split_and_merge(terms, owners, ridge, leading):
            break
        totals = maximized(terms, totals_of(terms, owners), ridge, _SETTLING_ROUNDS)
    return flattened(Gaussians.of(maximized(terms, totals, ridge, _ROUNDS), ridge), _PRIOR_POWER)


def _owners(clusters: Gaussians, terms: Floats) -> Owners:
    """Numbered without the clusters that own nothing."""
    return np.unique(clusters.likeliest(terms), return_inverse=True)[1]


def _made_up(owners: Owners, points: Floats, count: int) -> Owners:
    """Halve the most scattered clusters until there are `count`. Some own no pixel at the start."""
    for new in range(owners.max() + 1, count):
        apart = points - (totals_of(points, owners) / np.bincount(owners)[:, None])[owners]
        scatter = totals_of(apart**2, owners) * (np.bincount(owners) >= _FEWEST_TO_SPLIT)[:, None]
        if scatter.max() < _NO_SCATTER:
            break
        k, feature = np.unravel_index(scatter.argmax(), scatter.shape)
        owners[(owners == k) & (apart[:, feature] > 0)] = new
    return owners


def _cost(totals: Floats, ridge: Floats) -> Floats:
    """Minus the log likelihood of each cluster's own pixels, but for a constant per pixel."""
    volume = np.linalg.slogdet(moments(totals)[1] + np.diag(ridge))[1]
    return totals[:, 0] * (volume / 2 - np.log(np.maximum(totals[:, 0], 1)))


def _best_split(terms: Floats, ridge: Floats, leading: Flags) -> tuple[float, Flags]:
    """The gain and one half, from the likeliest cut at a leading feature's mean."""
    whole, features = terms.sum(axis=0), terms[:, 1 + np.flatnonzero(leading)]
    cuts = (features > features.mean(axis=0)).T
    half = cuts[(_cost(cuts @ terms, ridge) + _cost(whole - cuts @ terms, ridge)).argmin()]
    for _ in range(_SETTLING_ROUNDS):
        one, other = Gaussians.of(np.stack([half @ terms, ~half @ terms]), ridge).coefficients()
        half = terms @ (one - other) > 0
    totals = np.stack([half @ terms, ~half @ terms])
    means, covariances = moments(totals)
    apart, spread = means[0] - means[1], covariances.mean(axis=0) + np.diag(ridge)
    if not totals[:, 0].all() or apart @ np.linalg.solve(spread, apart) < _APART**2:
        return 0, half
    return float(_cost(whole[None], ridge)[0] - _cost(totals, ridge).sum()), half


def _split_and_merge(terms: Floats, owners: Owners, ridge: Floats, leading: Flags) -> bool:
    """Change `owners` wherever a split gains more than a merge loses; say whether any did."""
    totals = totals_of(terms, owners)
    members = {
        k: np.flatnonzero(owners == k) for k in np.flatnonzero(totals[:, 0] >= _FEWEST_TO_SPLIT)
    }
    splits = [(*_best_split(terms[own], ridge, leading), k) for k, own in members.items()]
    if not (splits := [split for split in splits if split[0] > 0]):
        return False
    own, used = _cost(totals, ridge), np.zeros(len(totals), bool)
    losses = np.array([_cost(totals + total, ridge) for total in totals]) - own - own[:, None]
    np.fill_diagonal(losses, np.inf)
    for gain, half, k in sorted(splits, key=lambda split: -split[0]):
        taken = used | (np.arange(len(totals)) == k)
        free = np.where(taken | taken[:, None], np.inf, losses)
        a, b = np.unravel_index(free.argmin(), free.shape)
        if not used[k] and gain > free[a, b]:
            owners[owners == b] = a
            owners[members[k][half]] = b
            used[[k, a, b]] = True
    return bool(used.any())
