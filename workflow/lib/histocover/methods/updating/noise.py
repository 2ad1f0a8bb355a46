"""How far the imagery of each class moves between two years where the ground did not change.

As in IR-MAD (Nielsen, 2007), the estimate and the unchanged ground are found by turns.
"""

from dataclasses import dataclass

import numpy as np

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.estimator import Indices

# Ground within this many times the median distance is unchanged.
_UNCHANGED = 3.0
# The first rounds pool the classes, lest a class that mostly changed take that for normal.
_POOLED_ROUNDS, _ROUNDS = 2, 5
# A class's mean and covariance lean on those of all classes, as if from so many more samples (for
# the covariance, for each feature).
_PRIOR_OF_MEAN, _PRIOR_OF_COVARIANCE = 5, 10
# These keep two nearly equal images from making any difference look large.
_LEAST_VARIANCE, _LEAST_MEDIAN = 1e-3, 0.1


@dataclass(frozen=True, eq=False)
class Noise:
    shifts: Floats
    """(classes, features): the mean move."""
    whiteners: Floats
    """(classes, features, features), lower triangular. They make the median distance 1."""

    @classmethod
    def fit(cls, moves: Floats, y: Indices, classes: int) -> tuple["Noise", Flags]:
        """From (samples, features) in standard deviations. Also marks the unchanged samples."""
        unchanged = np.ones(len(y), bool)
        for number in range(_ROUNDS):
            groups = np.zeros_like(y) if number < _POOLED_ROUNDS else y
            noise = cls._of(moves[unchanged], groups[unchanged], classes)
            distances = noise.distances(moves, groups)
            median = max(np.median(distances), _LEAST_MEDIAN)
            unchanged = distances <= _UNCHANGED * median
            for label in np.unique(y) if number else ():  # Every class keeps its calmer half.
                unchanged |= (y == label) & (distances <= np.median(distances[y == label]))
        return cls(noise.shifts, noise.whiteners / np.sqrt(median)), unchanged

    def distances(self, moves: Floats, y: Indices) -> Floats:
        """The squared Mahalanobis distance of each of (samples, features) from its class's move."""
        distances = np.empty(len(y))
        for label in np.unique(y):
            whitened = (moves[y == label] - self.shifts[label]) @ self.whiteners[label].T
            distances[y == label] = np.square(whitened).sum(axis=1)
        return distances

    @classmethod
    def _of(cls, moves: Floats, y: Indices, classes: int) -> "Noise":
        features, sizes = moves.shape[1], np.bincount(y, minlength=classes)
        by_class = [moves[y == label] for label in range(classes)]
        sums = np.array([part.sum(axis=0) for part in by_class])
        shifts = (sums + _PRIOR_OF_MEAN * moves.mean(axis=0)) / (sizes + _PRIOR_OF_MEAN)[:, None]
        centred = (part - shift for part, shift in zip(by_class, shifts, strict=True))
        scatters = np.array([part.T @ part for part in centred])
        prior = _PRIOR_OF_COVARIANCE * features
        pooled = scatters.sum(axis=0) / len(y)
        covariances = (scatters + prior * pooled) / (sizes + prior)[:, None, None]
        factors = np.linalg.cholesky(covariances + _LEAST_VARIANCE * np.eye(features))
        return cls(shifts, np.tril(np.linalg.inv(factors)))
