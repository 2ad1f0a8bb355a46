"""Clusters as Gaussians, estimated from the sums that cells carry."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.estimator import Estimator, Indices, Unlabelled, fits
from histocover.methods.mixture.scaling import UNIT

Owners = NDArray[np.intp]

_ROWS_AT_ONCE = 30_000


def terms_of(points: NDArray[Any]) -> Floats:
    """The sums of single (points, features)."""
    vectors = np.column_stack([np.ones(len(points)), points])
    rows, columns = np.triu_indices(vectors.shape[1])
    return vectors[:, rows] * vectors[:, columns]


def sum_by_label(sums: Floats, labels: Owners) -> Floats:
    """The rows of `sums` added up by their label."""
    return np.stack([np.bincount(labels, term) for term in sums.T], axis=1, dtype=np.float64)


def in_deviations(sums: NDArray[Any]) -> Floats:
    """A cube's sums, with the features in standard deviations."""
    units = np.append(1, np.full(feature_count(sums), float(UNIT)))
    return sums / np.outer(units, units)[np.triu_indices(units.size)]


def regularization(totals: Floats, leading: Flags, shares: Floats | None = None) -> Floats:
    """(features,): what to add to each variance, given the sums of some first clusters.

    It keeps clusters from narrowing onto noise. For the `leading` features it is a share of the
    clusters' own variance, so that it suits the land even where sea or cloud fills the scene. For
    the others it is a share of the variance of all pixels, which is 1.
    """
    shares = np.where(leading, 0.3, 0.01) if shares is None else shares
    variances = np.einsum("kii->ki", moments(totals)[1])[:, leading].mean(axis=1)
    within = variances @ totals[:, 0] / max(totals[:, 0].sum(), 1)
    return np.where(leading, np.maximum(shares * within, UNIT**-2), shares)


@dataclass(frozen=True)
class Gaussians(Estimator):
    """Shapes: (clusters,), (clusters, features) and (clusters, features, features)."""

    priors: Floats
    means: Floats
    covariances: Floats
    directions: Floats | None = None
    """(directions, features). If given, pixels are classified as if the clusters' covariances
    differed only along these, which takes far fewer terms."""

    kind: ClassVar[str] = "gaussians"

    @classmethod
    def fit(
        cls, x: Floats, y: Indices, classes: int, unlabelled: Unlabelled, from_map: bool = False
    ) -> Self:
        """One Gaussian for each class: the maximum-likelihood classifier."""
        totals = np.eye(classes)[y].T @ terms_of(x)
        return cls.of(totals, regularization(totals, np.ones(x.shape[1], bool)))

    def scores(self, x: Floats) -> Floats:
        """The posterior probability of each Gaussian."""
        logarithms = terms_of(x) @ self.coefficients().T
        odds = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def unstandardized(self, centre: Floats, scales: Floats) -> Self:
        covariances = self.covariances / np.outer(scales, scales)
        return type(self)(self.priors, self.means / scales + centre, covariances)

    def conditions(self, features: int, classes: int) -> Iterator[Any]:
        yield fits(self.priors, [classes], 0) and fits(self.means, (classes, features))
        yield fits(self.covariances, (classes, features, features))
        yield (np.linalg.eigvalsh(self.covariances) > 0).all()
        factors = self.coefficients()
        yield fits(factors, factors.shape)
        if (directions := self.directions) is not None:
            yield 0 < len(directions) < features and fits(directions, (len(directions), features))
            factors = self.shortened_coefficients(directions)
            yield fits(factors, factors.shape)

    @classmethod
    def of(cls, sums: Floats, ridge: Floats) -> Self:
        """One Gaussian for each row of sums. An empty row gets a negligible prior."""
        means, covariances = moments(sums)
        priors = np.maximum(sums[:, 0] / max(sums[:, 0].sum(), 1), 1e-12)
        return cls(priors, means, covariances + np.diag(ridge))

    def take(self, order: NDArray[np.integer]) -> "Gaussians":
        return Gaussians(self.priors[order], self.means[order], self.covariances[order])

    def coefficients(self) -> Floats:
        """(clusters, terms): log(prior × density), less a constant, as factors of the terms."""
        precisions = np.linalg.inv(self.covariances)
        pull = np.einsum("kij,kj->ki", precisions, self.means)
        size = self.means.shape[1] + 1
        form = np.empty((len(self.priors), size, size))
        form[:, 1:, 1:] = -precisions + precisions * np.eye(size - 1) / 2
        form[:, 0, 1:] = pull
        volume = np.linalg.slogdet(self.covariances)[1]
        form[:, 0, 0] = np.log(self.priors) - (volume + (pull * self.means).sum(axis=1)) / 2
        return form[:, *np.triu_indices(size)]

    def likeliest(self, sums: Floats) -> Owners:
        """The cluster of each row."""
        factors, parts = self.coefficients().T, np.array_split(sums, len(sums) // _ROWS_AT_ONCE + 1)
        return np.concatenate([(part @ factors).argmax(axis=1) for part in parts])

    def main_directions(self, count: int) -> Floats:
        """Those along which the means lie furthest apart, measured by the pooled covariance."""
        whitening = np.linalg.inv(np.linalg.cholesky(self.pooled()))
        apart = (self.means - self.priors @ self.means) @ whitening.T
        return np.linalg.eigh(apart.T * self.priors @ apart)[1].T[::-1][:count] @ whitening

    def pooled(self) -> Floats:
        return np.average(self.covariances, 0, self.priors)

    def shortened_coefficients(self, along: Floats) -> Floats:
        """As `coefficients`, for 1, the features, and the products of these directions."""
        projected = Gaussians(self.priors, self.means @ along.T, along @ self.covariances @ along.T)
        constant, linear, products = np.split(projected.coefficients(), [1, len(along) + 1], axis=1)
        # The rest has the pooled covariance, so its square terms are the same for all clusters.
        pooled = self.pooled()
        rest = np.linalg.inv(pooled) - along.T @ np.linalg.solve(along @ pooled @ along.T, along)
        pull = self.means @ rest
        constant -= (pull * self.means).sum(axis=1, keepdims=True) / 2
        return np.hstack([constant, linear @ along + pull, products])

    def separability(self) -> Floats:
        """(clusters, clusters): Jeffries-Matusita distances, from 0 (the same) to 2 (apart)."""
        volume = np.linalg.slogdet(self.covariances)[1]
        distances = []
        for mean, covariance, log_det in zip(self.means, self.covariances, volume, strict=True):
            pooled, apart = (self.covariances + covariance) / 2, self.means - mean
            squared = (apart * np.linalg.solve(pooled, apart[..., None])[..., 0]).sum(axis=1)
            distances.append(
                squared / 8 + (np.linalg.slogdet(pooled)[1] - (volume + log_det) / 2) / 2
            )
        return 2 * (1 - np.exp(-np.maximum(distances, 0)))


def feature_count(sums: NDArray[Any]) -> int:
    return (math.isqrt(8 * sums.shape[1] + 1) - 3) // 2


def moments(sums: Floats) -> tuple[Floats, Floats]:
    size = feature_count(sums) + 1
    a, b = np.triu_indices(size)
    products = np.empty((len(sums), size, size))
    products[:, a, b] = products[:, b, a] = sums / np.maximum(sums[:, :1], 1e-9)
    means = products[:, 0, 1:]
    return means, products[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
