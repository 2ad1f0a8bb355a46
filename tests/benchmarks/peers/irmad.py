"""IR-MAD (Nielsen, 2007), with Otsu's threshold."""

import numpy as np
from scipy import linalg, stats
from skimage.filters import threshold_otsu

_MOST_ROUNDS, _SETTLED = 50, 1e-3
# Layers whose gaps were filled from one another are nearly collinear.
_RIDGE = 1e-4


def changed(before, after):
    """From two (layers, rows, columns), which are NaN where not clear."""
    clear = np.isfinite(before[0] + after[0])
    lengths, result = np.sqrt(_chi_squared(before[:, clear], after[:, clear])), clear.copy()
    result[clear] = lengths > threshold_otsu(lengths)
    return result


def _chi_squared(before, after):
    count, both = len(before), stats.zscore(np.vstack([before, after]), axis=1)
    weights, former = np.ones(both.shape[1]), 0
    for _ in range(_MOST_ROUNDS):
        centred = both - np.average(both, axis=1, weights=weights)[:, None]
        covariance = (centred * weights) @ centred.T / weights.sum() + _RIDGE * np.eye(2 * count)
        a, b = (
            linalg.inv(linalg.cholesky(covariance[own, own], lower=True))
            for own in (slice(count), slice(count, None))
        )
        left, correlations, right = linalg.svd(a @ covariance[:count, count:] @ b.T)
        variates = left.T @ a @ centred[:count] - right @ b @ centred[count:]
        chi_squared = (variates**2 / (2 - 2 * correlations[:, None])).sum(axis=0)
        if np.abs(correlations - former).max() < _SETTLED:
            break
        weights, former = stats.chi2.sf(chi_squared, count), correlations
    return chi_squared
