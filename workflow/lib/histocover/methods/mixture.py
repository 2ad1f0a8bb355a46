"""A Gaussian mixture fitted to cells: all pixels of a cell share their memberships."""

import numpy as np

from histocover.methods.gaussians import Floats, Gaussians, feature_count

_STARTS = 4
_TRIAL_ROUNDS = 8
_ROUNDS = 60
_SETTLED = 2e-4
_KMEANS_ROUNDS = 10


def fit_mixture(sums: Floats, classes: int, seed: int) -> Gaussians:
    """Expectation-maximization from the best of several k-means starts, on standardized sums."""
    random = np.random.default_rng(seed)
    cells = _Cells(sums)
    trials = [cells.improved(cells.kmeans(classes, random), _TRIAL_ROUNDS) for _ in range(_STARTS)]
    best, _ = max(trials, key=lambda trial: trial[1])
    return cells.improved(best, _ROUNDS)[0]


class _Cells:
    def __init__(self, sums: Floats) -> None:
        self.sums = sums
        self.shares = sums[:, 0] / sums[:, 0].sum()
        self.terms = np.ascontiguousarray((sums / sums[:, :1]).T)
        self.means = self.terms[1 : feature_count(sums) + 1]

    def improved(self, gaussians: Gaussians, rounds: int) -> tuple[Gaussians, float]:
        """The mixture after some rounds, and its log-likelihood per pixel."""
        likelihood = -np.inf
        for _ in range(rounds):
            scores = gaussians.coefficients() @ self.terms
            best = scores.max(axis=0)
            scores -= best
            # Far smaller memberships would be subnormal numbers, which are slow.
            memberships = np.exp(np.maximum(scores, -50, out=scores), out=scores)
            total = memberships.sum(axis=0)
            memberships /= total
            gaussians = _of_pixels(memberships @ self.sums)
            before, likelihood = likelihood, float(self.shares @ (best + np.log(total)))
            if abs(likelihood - before) < _SETTLED:
                break
        return gaussians, likelihood

    def kmeans(self, classes: int, random: np.random.Generator) -> Gaussians:
        centres = self._spread_centres(classes, random)
        for _ in range(_KMEANS_ROUNDS):
            closeness = self.means.T @ centres.T - (centres**2).sum(axis=1) / 2
            _, owners = np.unique(closeness.argmax(axis=1), return_inverse=True)
            weights = np.bincount(owners, self.shares)
            totals = [np.bincount(owners, self.shares * mean) for mean in self.means]
            centres = (totals / weights).T
        return _of_pixels(np.stack([np.bincount(owners, term) for term in self.sums.T], axis=1))

    def _spread_centres(self, classes: int, random: np.random.Generator) -> Floats:
        """k-means++: each centre is drawn by pixels times squared distance from those before."""
        distances, odds = np.full(len(self.shares), np.inf), self.shares
        centres: list[Floats] = []
        while len(centres) < classes and odds.any():
            ladder = np.cumsum(odds)
            centres.append(self.means[:, np.searchsorted(ladder, random.random() * ladder[-1])])
            distances = np.minimum(distances, ((self.means.T - centres[-1]) ** 2).sum(axis=1))
            odds = self.shares * distances
        return np.array(centres)


def _of_pixels(sums: Floats) -> Gaussians:
    """A cluster that has lost its pixels is dropped."""
    return Gaussians.of(sums[sums[:, 0] > 0.25])
