"""The features that a classifier sees of a pixel: its own, and those of the windows around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from histocover.methods.components import with_fixed_signs
from histocover.methods.counts import project
from histocover.methods.digital_numbers import NODATA, DigitalNumbers
from histocover.methods.learning.context import HALO, context, stacked, standardized
from histocover.methods.learning.estimator import Singles
from histocover.methods.mixture.scaling import Scaler
from histocover.model.model import Model
from histocover.stack.group import BandGroup

_DIRECTIONS = 3
_BITS, _LARGEST = 10, 2047

EVERY_COMPONENT = 2**16
"""As the count that FeatureSpace.project takes."""


class Neighbourhoods(NamedTuple):
    """Each is (features, ...), in steps of 1 / UNIT of a standard deviation, or their squares."""

    means: Singles
    """The spectral features, and then their means in each window."""
    variances: Singles
    """Along each main direction, in each window."""
    covariates: Singles

    def joined(self, floors: Sequence[float]) -> Singles:
        """The estimator's (features, pixels), in which a variance is log(variance + floor)."""
        pixels = self.means[0].size
        means, variances, covariates = (
            np.ascontiguousarray(part).reshape(len(part), pixels) for part in self
        )
        return stacked(means, variances, covariates, np.array(floors, np.float32))

    def take(self, pixels: slice | np.ndarray) -> "Neighbourhoods":
        """Some of (features, pixels)."""
        return Neighbourhoods(*(part[:, pixels] for part in self))

    @classmethod
    def concatenated(cls, parts: Sequence["Neighbourhoods"]) -> "Neighbourhoods":
        """Several of (features, pixels), one after another."""
        return cls(*map(np.hstack, zip(*parts, strict=True)))


def main_directions(model: Model) -> tuple[tuple[int, ...], ...]:
    """In which the clusters' spectral features vary most, each of length 2**_BITS."""
    clusters, count = model.gaussians, len(model.space.spectral)
    apart = clusters.means - clusters.priors @ clusters.means
    covariance = np.einsum(
        "k,kij->ij", clusters.priors, clusters.covariances + apart[:, :, None] * apart[:, None]
    )
    vectors = np.linalg.eigh(covariance[:count, :count])[1].T[::-1][:_DIRECTIONS]
    return tuple(map(tuple, np.rint(with_fixed_signs(vectors) * 2**_BITS).astype(int).tolist()))


def spectral_scalers(model: Model) -> list[Scaler]:
    """Those of the imagery's features, with every component of a reduced group."""
    imagery = (group for group in model.space.stack.groups if group.is_imagery)
    return [scaler for group in imagery for scaler in _scalers_of(model, group)]


def _scalers_of(model: Model, group: BandGroup) -> list[Scaler]:
    if components := model.space.components.get(group.name):
        return components.features()
    clustered = dict(zip(model.space.features, model.quantized.scalers, strict=True))
    return [clustered[name] for name in model.space.features_of(group)]


class NeighbourhoodFeatures:
    """Unlike the clusters, it uses every component of a reduced group."""

    def __init__(self, model: Model, directions: Sequence[Sequence[int]]) -> None:
        space = self._space = model.space
        self._directions = np.array(directions, np.int32)
        scalers: list[Scaler] = []
        mixed: list[int] = []
        self._covariates: list[int] = []
        self._spectral = 0
        for group in space.stack.groups:
            names, first = space.features_of(group), len(scalers)
            scalers += _scalers_of(model, group)
            if group.is_imagery:
                mixed += range(first, first + len(names))
                self._spectral = len(scalers)
            else:  # The variances take the place of texture.
                rows = enumerate(names, first)
                self._covariates += [row for row, n in rows if space.layer(n).kind != "power"]
        self._tables = np.stack([scaler.table() for scaler in scalers])
        self._tables[:, NODATA] = 0
        self._mixed = slice(len(mixed)) if mixed[-1] < len(mixed) else mixed
        self._mixed_tables = self._tables[self._mixed]

    def __call__(self, stored: DigitalNumbers) -> Neighbourhoods:
        """From (stored layers, rows, columns): the pixels that lie HALO inside these."""
        features = self._space.project(stored, EVERY_COMPONENT)
        valid = features[0] != NODATA
        spectral = standardized(features[: self._spectral], self._tables)
        flat = features[self._mixed].reshape(len(self._mixed_tables), -1)
        mixed = project(flat, self._mixed_tables, self._directions, _BITS + 2, _LARGEST)
        textured = np.minimum(mixed, 2 * _LARGEST).astype(np.int32) - _LARGEST
        means, variances = context(spectral, textured.reshape(-1, *valid.shape) * valid, valid)
        covariates = [
            self._tables[row].take(features[row, HALO:-HALO, HALO:-HALO])
            for row in self._covariates
        ]
        shape = -1, *means.shape[1:]
        return Neighbourhoods(means, variances, np.array(covariates, np.float32).reshape(shape))
