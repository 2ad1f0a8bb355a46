"""A Gaussian mixture fitted to cells: all pixels of a cell share their memberships."""

import numpy as np

from histocover.methods.arrays import Floats
from histocover.methods.gaussians import Gaussians, widening
from histocover.methods.kmeans import weighted_kmeans

# Far more rounds fit better but map worse: clusters drift from covers to the tails of others.
_ROUNDS = 40
# Rare covers would be swallowed by common ones if priors were the clusters' full shares.
_PRIOR_POWER = 0.25
# Smaller memberships would be subnormal numbers, which are slow.
_LEAST_LOG = -30


def fit_mixture(sums: Floats, classes: int, leading: int, seed: int) -> Gaussians:
    """Expectation-maximization, started by k-means on the `leading` features."""
    terms = np.ascontiguousarray((sums / sums[:, :1]).T)
    owners = weighted_kmeans(terms[1 : leading + 1].T, sums[:, 0], classes, seed)
    totals = np.stack([np.bincount(owners, term) for term in sums.T], axis=1).astype(np.float64)
    ridge = widening(totals, leading)
    for _ in range(_ROUNDS):
        scores = Gaussians.of(totals, ridge).coefficients() @ terms
        scores -= scores.max(axis=0)
        memberships = np.exp(np.maximum(scores, _LEAST_LOG, out=scores), out=scores)
        memberships /= memberships.sum(axis=0)
        totals = memberships @ sums
        totals = totals[totals[:, 0] > 0.25]  # A cluster that has lost its pixels is dropped.
    fitted = Gaussians.of(totals, ridge)
    priors = fitted.priors**_PRIOR_POWER
    return Gaussians(priors / priors.sum(), fitted.means, fitted.covariances)
