"""Kernel ridge regression of the classes' indicators, on a few landmarks (Nyström's method).

`x` is always (samples, features), and `y` has classes from 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from histocover.methods.components import with_fixed_signs
from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.estimator import (
    Estimator,
    Indices,
    Predict,
    Score,
    Unlabelled,
    fits,
)

DIMENSIONS = 16
_LANDMARKS = 64
_WHITENING, _LEAST_VARIANCE, _RELEVANCE = 0.25, 0.01, 0.4
RIDGE, RIDGE_FOR_A_MAP = 0.4, 1.0
# Scores are multiplied by the class's share to minus this power, so that rare classes are mapped.
_BALANCE = 0.2
# All unlabelled pixels together weigh this share of the labels, of which at most so many count.
_GUESS_WEIGHT, _MOST_OUTWEIGHED = 0.5, 200
_JUDGE_RIDGE, _JUDGE_BALANCE, _DOUBT, _SQUARE = 5, 0.5, 0.3, 16


@dataclass(frozen=True, eq=False)
class KernelRidge(Estimator):
    """scores = kernel(x @ projection, landmarks) @ weights + offsets"""

    projection: Floats
    """(features, dimensions)"""
    landmarks: Floats
    """(landmarks, dimensions)"""
    weights: Floats
    """(landmarks, classes)"""
    offsets: Floats
    """(classes,)"""

    kind: ClassVar[str] = "kernel_ridge"

    @classmethod
    def fit(
        cls, x: Floats, y: Indices, classes: int, unlabelled: Unlabelled, from_map: bool = False
    ) -> Self:
        """Unless the labels come from a map, one round of self-training helps them out."""
        indicators = np.eye(classes)
        shares = indicators[y].mean(axis=0)
        class_weights = np.where(shares > 0, np.maximum(shares, 1e-9) ** -_BALANCE, 0)
        projection, landmarks, design = _embedded(x, y, unlabelled)
        left = _normal_matrix(design, landmarks, RIDGE_FOR_A_MAP if from_map else RIDGE)
        right = design.T @ (indicators[y] - shares)
        weights = np.linalg.solve(left, right)
        if not from_map:
            # An unlabelled pixel takes the class that it and its neighbour suggest together.
            pixels = _kernel(unlabelled.pixels @ projection, landmarks)
            neighbours = _kernel(unlabelled.neighbours @ projection, landmarks)
            scores = ((pixels + neighbours) / 2 @ weights + shares) * class_weights
            pseudo_labels = indicators[scores.argmax(axis=1)]
            sample_weight = _GUESS_WEIGHT * min(len(x), _MOST_OUTWEIGHED) / len(pixels)
            left += sample_weight * pixels.T @ pixels
            right = right + sample_weight * pixels.T @ (pseudo_labels - shares)
            weights = np.linalg.solve(left, right)
        return cls(projection, landmarks, weights * class_weights, shares * class_weights)

    def scores(self, x: Floats) -> Floats:
        return _kernel(x @ self.projection, self.landmarks) @ self.weights + self.offsets

    def unstandardized(self, centre: Floats, scales: Floats) -> Self:
        projection = scales[:, None] * self.projection
        return replace(self, projection=projection, landmarks=self.landmarks + centre @ projection)

    def conditions(self, features: int, classes: int) -> Iterator[Any]:
        landmarks, dimensions = self.landmarks.shape
        yield dimensions and fits(self.landmarks, (landmarks, dimensions))
        yield fits(self.projection, (features, dimensions))
        yield fits(self.weights, (landmarks, classes)) and fits(self.offsets, [classes])

    def predictor(self) -> Predict:
        from histocover.methods.learning.kernel_ridge_predictor import Predictor

        return Predictor(self.projection, self.landmarks, self.weights, self.offsets)

    def scorer(self) -> Score:
        from histocover.methods.learning.kernel_ridge_predictor import Predictor

        return Predictor(self.projection, self.landmarks, self.weights, self.offsets).scores


def consistent(x: Floats, y: Indices, places: Indices, unlabelled: Unlabelled) -> Flags:
    """The labels at (row, column) that a fit to those in other squares does not contradict."""
    y = np.unique(y, return_inverse=True)[1]
    folds = places // _SQUARE % 3 @ [3, 1]
    indicators = np.eye(y.max() + 1)[y]
    shares = indicators.mean(axis=0)
    _, landmarks, design = _embedded(x, y, unlabelled)
    left = _normal_matrix(design, landmarks, _JUDGE_RIDGE)
    right = design.T @ (indicators - shares)
    votes = np.empty_like(indicators)
    for held_out in folds == np.unique(folds)[:, None]:
        rows, targets = design[held_out], indicators[held_out] - shares
        weights = np.linalg.solve(left - rows.T @ rows, right - rows.T @ targets)
        votes[held_out] = rows @ weights + shares
    votes *= shares**-_JUDGE_BALANCE
    return votes[np.arange(len(y)), y] >= _DOUBT * votes.max(axis=1)


def _embedded(x: Floats, y: Indices, unlabelled: Unlabelled) -> tuple[Floats, Floats, Floats]:
    """The projection, the landmarks, and the design matrix: each label's kernel with these."""
    y = np.unique(y, return_inverse=True)[1]
    projection = _projection(x, y, unlabelled.pixels - unlabelled.neighbours)
    landmarks = _landmarks(x @ projection, y)
    return projection, landmarks, _kernel(x @ projection, landmarks)


def _projection(x: Floats, y: Indices, differences: Floats) -> Floats:
    """What varies inside patches counts less, and what tells the classes apart counts more."""
    values, vectors = np.linalg.eigh(differences.T @ differences)
    values = np.maximum(values, 0) / max(values.mean(), 1e-12)
    means = np.stack([x[y == k].mean(axis=0) for k in range(y.max() + 1)])
    total, within = x.var(axis=0) + 1e-9, ((x - means[y]) ** 2).mean(axis=0)
    relevance = ((total + 1e-9) / (within + 0.01 * total + 1e-9)) ** _RELEVANCE
    metric = relevance[:, None] * vectors * (values + _LEAST_VARIANCE) ** -_WHITENING
    centred = (x - x.mean(axis=0)) @ metric
    # Fewer labels span fewer directions, and any others would be arbitrary.
    kept = min(DIMENSIONS, max(len(x) - 1, 1))
    projection = metric @ np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :kept]
    projection = with_fixed_signs(projection.T).T
    some = x[:: max(len(x) // 300, 1)] @ projection
    distances = _squared(some, some)
    return projection / np.sqrt(max(np.median(distances), distances.mean() / 4, 1e-6))


def _landmarks(points: Floats, y: Indices) -> Floats:
    """The labels themselves, or k-means centres, shared out by the root of each class's count."""
    if len(points) <= _LANDMARKS:
        return points
    sizes = np.bincount(y)
    counts = np.ones(len(sizes), int)
    for _ in range(_LANDMARKS - len(sizes)):
        counts[np.where(counts < sizes, np.sqrt(sizes) / counts, 0).argmax()] += 1
    return np.vstack([_centres(points[y == k], count) for k, count in enumerate(counts)])


def _centres(points: Floats, count: int) -> Floats:
    centres = points[np.linspace(0, len(points) - 1, count).astype(int)]
    for _ in range(8):
        nearest = _squared(points, centres).argmin(axis=1)
        members = nearest == np.unique(nearest)[:, None]
        centres = members @ points / members.sum(axis=1, keepdims=True)
    return centres


def _normal_matrix(design: Floats, landmarks: Floats, ridge: float) -> Floats:
    return design.T @ design + ridge * _kernel(landmarks, landmarks) + 1e-7 * np.eye(len(landmarks))


def _squared(a: Floats, b: Floats) -> Floats:
    return np.maximum((a * a).sum(axis=1)[:, None] - 2 * a @ b.T + (b * b).sum(axis=1), 0)


def _kernel(a: Floats, b: Floats) -> Floats:
    """Cauchy's, which costs a division where others cost an exponential."""
    return 1 / (1 + _squared(a, b))
