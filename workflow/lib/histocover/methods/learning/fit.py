"""Fitting the regression. `x` is always (labels, features), and `y` has classes from 0."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from histocover.methods.components import with_fixed_signs
from histocover.methods.digital_numbers import Flags, Floats

Indices = NDArray[np.intp]

DIMENSIONS = 16
_LANDMARKS = 64
_WHITENING, _LEAST_VARIANCE, _RELEVANCE = 0.25, 0.01, 0.4
RIDGE, RIDGE_FOR_A_MAP = 0.4, 1.0
# Scores are multiplied by the class's share to minus this power, so that rare classes are mapped.
_BALANCE = 0.2
# All unlabelled pixels together weigh this share of the labels, of which at most so many count.
_GUESS_WEIGHT, _MOST_OUTWEIGHED = 0.5, 200
_JUDGE_RIDGE, _JUDGE_BALANCE, _DOUBT, _SQUARE = 5, 0.5, 0.3, 16


@dataclass(frozen=True)
class Regression:
    """scores = kernel(x @ projection, landmarks) @ weights + offsets"""

    projection: Floats
    landmarks: Floats
    weights: Floats
    offsets: Floats

    def scores(self, x: Floats) -> Floats:
        return _kernel(x @ self.projection, self.landmarks) @ self.weights + self.offsets


@dataclass(frozen=True)
class Unlabelled:
    """The features of some pixels anywhere on the map, and of a pixel near each."""

    pixels: Floats
    beside: Floats


def fit_regression(
    x: Floats, y: Indices, classes: int, others: Unlabelled, of_map: bool
) -> Regression:
    """Ridge regression of the classes' indicators. Few labels are helped out by guessed ones."""
    indicators = np.eye(classes)
    shares = indicators[y].mean(axis=0)
    tilt = np.where(shares > 0, np.maximum(shares, 1e-9) ** -_BALANCE, 0)
    projection, landmarks, near = _embedded(x, y, others)
    left = _normal(near, landmarks, RIDGE_FOR_A_MAP if of_map else RIDGE)
    right = near.T @ (indicators[y] - shares)
    weights = np.linalg.solve(left, right)
    if not of_map:
        # An unlabelled pixel takes the class that it and its neighbour suggest together.
        near, other = (
            _kernel(each @ projection, landmarks) for each in (others.pixels, others.beside)
        )
        guesses = (((near + other) / 2 @ weights + shares) * tilt).argmax(axis=1)
        each = _GUESS_WEIGHT * min(len(x), _MOST_OUTWEIGHED) / len(near)
        left += each * near.T @ near
        weights = np.linalg.solve(left, right + each * near.T @ (indicators[guesses] - shares))
    return Regression(projection, landmarks, weights * tilt, shares * tilt)


def consistent(x: Floats, y: Indices, places: Indices, others: Unlabelled) -> Flags:
    """The labels that a fit to those in other squares of the grid does not contradict."""
    y, folds = np.unique(y, return_inverse=True)[1], places // _SQUARE % 3 @ [3, 1]
    indicators = np.eye(y.max() + 1)[y]
    shares, (_, landmarks, near) = indicators.mean(axis=0), _embedded(x, y, others)
    left, right = _normal(near, landmarks, _JUDGE_RIDGE), near.T @ (indicators - shares)
    votes = np.empty_like(indicators)
    for own in folds == np.unique(folds)[:, None]:
        part, known = near[own], indicators[own] - shares
        votes[own] = part @ np.linalg.solve(left - part.T @ part, right - part.T @ known) + shares
    votes *= shares**-_JUDGE_BALANCE
    return votes[np.arange(len(y)), y] >= _DOUBT * votes.max(axis=1)


def _embedded(x: Floats, y: Indices, others: Unlabelled) -> tuple[Floats, Floats, Floats]:
    """The projection, the landmarks, and how near each label is to each of these."""
    y = np.unique(y, return_inverse=True)[1]
    projection = _projection(x, y, others.pixels - others.beside)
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
        owners = _squared(points, centres).argmin(axis=1)
        members = owners == np.unique(owners)[:, None]
        centres = members @ points / members.sum(axis=1, keepdims=True)
    return centres


def _normal(near: Floats, landmarks: Floats, ridge: float) -> Floats:
    return near.T @ near + ridge * _kernel(landmarks, landmarks) + 1e-7 * np.eye(len(landmarks))


def _squared(a: Floats, b: Floats) -> Floats:
    return np.maximum((a * a).sum(axis=1)[:, None] - 2 * a @ b.T + (b * b).sum(axis=1), 0)


def _kernel(a: Floats, b: Floats) -> Floats:
    """Cauchy's, which costs a division where others cost an exponential."""
    return 1 / (1 + _squared(a, b))
