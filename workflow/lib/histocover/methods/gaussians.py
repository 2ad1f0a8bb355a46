"""Clusters as Gaussians, estimated from the sums that cells carry."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Added to each variance, in standard units. It keeps a cluster from closing round one 8-bit value.
RIDGE = 0.02


@dataclass(frozen=True)
class Standard:
    """standard = (feature - centre) / spread"""

    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, sums: NDArray[Any]) -> "Standard":
        means, covariances = _moments(sums.sum(axis=0, dtype=np.float64, keepdims=True))
        spread = np.sqrt(np.maximum(covariances[0].diagonal(), 1))
        return cls(means[0].round(3), spread.round(3))

    def sums(self, sums: NDArray[Any]) -> Floats:
        """The same sums, as if the features had been standardized first."""
        centre, spread = np.append(0, self.centre), np.append(1, self.spread)
        a, b = np.triu_indices(centre.size)
        shifted = sums - centre[a] * sums[:, b] - centre[b] * sums[:, a]
        return (shifted + centre[a] * centre[b] * sums[:, :1]) / (spread[a] * spread[b])


@dataclass(frozen=True)
class Gaussians:
    weights: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def of(cls, sums: Floats) -> "Gaussians":
        """One Gaussian for each row of sums. An empty row gets a negligible weight."""
        means, covariances = _moments(sums)
        weights = np.maximum(sums[:, 0] / max(sums[:, 0].sum(), 1), 1e-12)
        return cls(weights, means, covariances + RIDGE * np.eye(means.shape[1]))

    def take(self, order: NDArray[np.integer]) -> "Gaussians":
        return Gaussians(self.weights[order], self.means[order], self.covariances[order])

    def coefficients(self) -> Floats:
        """log(weight × density) is linear in a pixel's terms; these are the factors, by cluster."""
        precisions = np.linalg.inv(self.covariances)
        pull = np.einsum("kij,kj->ki", precisions, self.means)
        size = self.means.shape[1] + 1
        form = np.empty((len(self.weights), size, size))
        form[:, 1:, 1:] = -precisions + precisions * np.eye(size - 1) / 2
        form[:, 0, 1:] = pull
        volume = np.linalg.slogdet(self.covariances)[1]
        form[:, 0, 0] = np.log(self.weights) - (volume + (pull * self.means).sum(axis=1)) / 2
        return form[:, *np.triu_indices(size)]

    def separability(self) -> Floats:
        """The Jeffries-Matusita distance of each pair, from 0 (the same) to 2 (apart)."""
        volume = np.linalg.slogdet(self.covariances)[1]
        distances = []
        for mean, covariance, own in zip(self.means, self.covariances, volume, strict=True):
            pooled, apart = (self.covariances + covariance) / 2, self.means - mean
            squared = (apart * np.linalg.solve(pooled, apart[..., None])[..., 0]).sum(axis=1)
            distances.append(squared / 8 + (np.linalg.slogdet(pooled)[1] - (volume + own) / 2) / 2)
        return 2 * (1 - np.exp(-np.maximum(distances, 0)))


def feature_count(sums: NDArray[Any]) -> int:
    return (math.isqrt(8 * sums.shape[1] + 1) - 3) // 2


def _moments(sums: Floats) -> tuple[Floats, Floats]:
    size = feature_count(sums) + 1
    a, b = np.triu_indices(size)
    products = np.empty((len(sums), size, size))
    products[:, a, b] = products[:, b, a] = sums / np.maximum(sums[:, :1], 1e-9)
    means = products[:, 0, 1:]
    return means, products[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
