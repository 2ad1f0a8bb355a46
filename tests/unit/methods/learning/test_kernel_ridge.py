"""The kernel ridge, and what every other estimator shares with it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.methods.learning.estimator import Estimator, Unlabelled
from histocover.methods.learning.kernel_ridge import KernelRidge, consistent
from histocover.model.classifier import ESTIMATORS

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 300), st.integers(1, 20), st.integers(2, 11))
def test_the_compiled_predictor_picks_the_highest_score(seed, pixels, features, classes):
    random = np.random.default_rng(seed)
    shapes = (features, 3), (13, 3), (13, classes), (classes,)
    fitted = KernelRidge(*(random.normal(size=shape) for shape in shapes))
    x = random.normal(size=(features, pixels)).astype(np.float32)
    found, percent = fitted.predictor()(x)
    scores = fitted.scores(x.T.astype(float))
    assert np.allclose(fitted.scorer()(x), scores.T, atol=1e-3)
    won = scores[np.arange(pixels), found]
    assert np.allclose(won, scores.max(axis=1), atol=1e-3)
    sure = won > 0.1
    assert np.allclose(percent[sure], 100 * won[sure] / scores[sure].clip(0).sum(axis=1), atol=1)


def rings(random, count):
    """Three classes that no straight line parts."""
    y, angle = np.arange(count) % 3, random.uniform(0, 2 * np.pi, count)
    x = (y * np.array([np.cos(angle), np.sin(angle)])).T + random.normal(0, 0.08, (count, 2))
    return x, y


def test_curved_classes_are_learnt_and_most_wrong_labels_are_found():
    random = np.random.default_rng(0)
    (x, y), (others, truth) = rings(random, 900), rings(random, 600)
    unlabelled = Unlabelled(others, others + random.normal(0, 0.05, others.shape))
    fitted = KernelRidge.fit(x[:150], y[:150], 3, unlabelled)
    assert np.mean(fitted.scores(others).argmax(axis=1) == truth) > 0.97
    wrong = random.random(900) < 0.1
    faulty = np.where(wrong, (y + 1) % 3, y)
    kept = consistent(x, faulty, random.integers(0, 200, (900, 2)), unlabelled)
    assert kept[~wrong].mean() > 0.98
    assert kept[wrong].mean() < 0.5


def blobs(random, counts, apart):
    """Classes of unit variance in two features, whose centres lie this far apart."""
    y = np.repeat(np.arange(len(counts)), counts)
    x = random.normal(size=(len(y), 2)) + np.outer(y, [apart, 0])
    return x, y, Unlabelled(x, x + random.normal(0, 0.5, x.shape))


@pytest.mark.parametrize("kind", ESTIMATORS.values())
def test_each_estimator_fits_scores_and_survives_json(kind):
    x, y, unlabelled = blobs(np.random.default_rng(0), [60, 60, 0, 60], apart=7)
    centre, scales = np.array([500.0, -30.0]), np.array([0.01, 4.0])
    fitted = kind.fit(x, y, 4, unlabelled)
    stored = kind.from_json(json.loads(json.dumps(fitted.unstandardized(centre, scales).to_json())))
    raw = x / scales + centre
    assert all(stored.conditions(features=2, classes=4))
    assert not all(stored.conditions(features=2, classes=5))
    assert np.allclose(stored.scores(raw), fitted.scores(x), atol=1e-6)
    predicted, percent = stored.rounded().predictor()(raw.T.astype(np.float32, "C"))
    assert np.mean(predicted == y) > 0.98 and np.median(percent) > 80
    plain, _ = Estimator.predictor(stored)(raw.T.astype(np.float32))
    assert np.array_equal(plain, predicted)


def test_a_rare_class_is_weighted_up():
    """Without class weights, the scores of a least-squares fit of indicators would sum to 1."""
    x, y, unlabelled = blobs(np.random.default_rng(0), [950, 50], apart=2)
    scores = KernelRidge.fit(x, y, 2, unlabelled).scores(x)
    weights = np.linalg.lstsq(scores, np.ones(len(x)))[0] ** -1
    assert weights == pytest.approx(np.array([0.95, 0.05]) ** -0.2, rel=1e-3)
    recall = [np.mean(s.argmax(axis=1)[y == 1] == 1) for s in (scores, scores / weights)]
    assert recall[0] > recall[1] + 0.05
