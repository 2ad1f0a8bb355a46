import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import multivariate_normal

from cubes import SEEDS, random_layers
from histocover.methods.digital_numbers import NODATA
from histocover.methods.mixture.gaussians import Gaussians
from histocover.methods.mixture.likelihood import Likelihood
from histocover.methods.mixture.scaling import UNIT


@given(SEEDS, st.integers(2, 400), st.integers(1, 7))
def test_the_likeliest_cluster_and_its_probability_are_scipys(seed, pixels, count):
    random, (layers, features) = np.random.default_rng(seed), random_layers(seed, pixels)
    roots = random.normal(size=(count, 3, 3))
    covariances = roots @ roots.transpose(0, 2, 1) + 0.1 * np.eye(3)
    parts = random.dirichlet(np.ones(count)), random.normal(size=(count, 3)), covariances
    points = np.stack([f.table()[layer] for f, layer in zip(features, layers, strict=True)], 1)
    scores = [
        np.log(prior) + multivariate_normal(mean, covariance).logpdf(points / UNIT)
        for prior, mean, covariance in zip(*parts, strict=True)
    ]
    chances, valid = softmax(scores, axis=0), layers[0] != NODATA
    clusters, percent = np.zeros((2, pixels), np.uint8)
    clusters[0] = count
    Likelihood(features, Gaussians(*parts)).predict_into(layers, clusters, percent)
    assert np.array_equal(clusters > 0, valid)
    assert clusters[0] == count
    chosen = chances[clusters.astype(int) - 1, np.arange(pixels)]
    assert np.allclose(chosen[valid][1:], chances.max(axis=0)[valid][1:], atol=1e-3)
    assert np.allclose(percent[valid], np.maximum(100 * chosen[valid], 1), atol=0.6)


@given(SEEDS, st.integers(1, 2))
def test_directions_change_nothing_where_covariances_differ_only_along_them(seed, count):
    random, (layers, features) = np.random.default_rng(seed), random_layers(seed, 300)
    mixing = random.normal(size=(3, 3)) + 4 * np.eye(3)
    variances = np.where(np.arange(3) < count, random.uniform(0.2, 2, (5, 3)), 0.5)
    covariances = np.linalg.inv(mixing) * variances[:, None] @ np.linalg.inv(mixing).T * 16
    parts = random.dirichlet(np.ones(5)), random.normal(size=(5, 3)), covariances
    outputs = np.zeros((2, 2, 300), np.uint8)
    for directions, (clusters, percent) in zip((None, mixing[:count]), outputs, strict=True):
        Likelihood(features, Gaussians(*parts, directions)).predict_into(layers, clusters, percent)
    assert (outputs[0, 0] != outputs[1, 0]).sum() <= 1
    assert abs(outputs[0, 1].astype(int) - outputs[1, 1]).max() <= 1


def test_layers_in_any_order_in_memory_give_the_same_clusters():
    (layers, features), outputs = random_layers(0, 500), np.zeros((2, 500), np.uint8)
    gaussians = Gaussians(np.ones(2) / 2, np.eye(3)[:2], np.array([np.eye(3)] * 2))
    for given_as, clusters in zip((layers, np.asfortranarray(layers)), outputs, strict=True):
        Likelihood(features, gaussians).predict_into(given_as, clusters)
    assert np.array_equal(*outputs)
