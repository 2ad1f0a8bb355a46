"""The mixture against scikit-learn, and against the recipe in docs/methods/clustering.md."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from histocover.methods.mixture.fit import fit_mixture, weighted_kmeans

BOTH = np.ones(2, bool)


def overlapping_covers():
    random = np.random.default_rng(0)
    covers = [((0, 0), (1, 0.4), 900), ((2, 1), (0.3, 0.8), 300), ((-1, 1.5), (0.3, 0.3), 60)]
    return np.concatenate([random.normal(mean, sigma, (n, 2)) for mean, sigma, n in covers])


def sums_of(pixels, cells):
    vectors = np.column_stack([np.ones(len(pixels)), pixels])
    parts = (vectors[cells == cell] for cell in range(cells.max() + 1))
    return np.array([(v.T @ v)[np.triu_indices(vectors.shape[1])] for v in parts])


def gaussians_of(pixels, memberships, ridge):
    return (
        memberships.mean(axis=1),
        np.array([np.average(pixels, axis=0, weights=w) for w in memberships]),
        np.array([np.cov(pixels.T, aweights=w, ddof=0) + ridge * np.eye(2) for w in memberships]),
    )


def start(pixels, cells):
    """The memberships that k-means gives the pixels, and 0.3 of the variance within clusters."""
    sums = sums_of(pixels, cells)
    labels = weighted_kmeans(sums[:, 1:3] / sums[:, :1], sums[:, 0], 3, seed=0)[cells]
    centres = np.array([pixels[labels == k].mean(axis=0) for k in range(3)])
    return np.eye(3)[:, labels], 0.3 * np.mean((pixels - centres[labels]) ** 2)


def assert_fit_gives(pixels, cells, shares, means, covariances):
    fitted = fit_mixture(sums_of(pixels, cells), 3, BOTH, seed=0)
    assert fitted.means == pytest.approx(means, abs=1e-8)
    assert fitted.covariances == pytest.approx(covariances, abs=1e-8)
    assert fitted.priors == pytest.approx(shares**0.25 / np.sum(shares**0.25), abs=1e-8)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_with_a_cell_for_each_pixel_it_is_40_rounds_of_scikit_learn():
    pixels = overlapping_covers()
    cells = np.arange(len(pixels))
    memberships, ridge = start(pixels, cells)
    shares, means, covariances = gaussians_of(pixels, memberships, ridge)
    peer = GaussianMixture(3, tol=0, max_iter=40, reg_covar=ridge, random_state=0)
    peer.set_params(
        weights_init=shares, means_init=means, precisions_init=np.linalg.inv(covariances)
    )
    peer.fit(pixels)
    assert_fit_gives(pixels, cells, peer.weights_, peer.means_, peer.covariances_)


def test_the_pixels_of_a_cell_share_their_memberships():
    pixels = overlapping_covers()
    cells = np.unique(pixels // 0.5, axis=0, return_inverse=True)[1].ravel()
    memberships, ridge = start(pixels, cells)
    for _ in range(40):
        scores = [
            np.bincount(cells, np.log(share) + multivariate_normal(mean, covariance).logpdf(pixels))
            for share, mean, covariance in zip(
                *gaussians_of(pixels, memberships, ridge), strict=True
            )
        ]
        memberships = softmax(scores / np.bincount(cells), axis=0)[:, cells]
    assert_fit_gives(pixels, cells, *gaussians_of(pixels, memberships, ridge))


@pytest.mark.parametrize("seed", range(3))
def test_kmeans_is_weighted_and_nearly_as_tight_as_scikit_learns(seed):
    random = np.random.default_rng(seed)
    points, weights = random.normal(size=(200, 2)), random.lognormal(0, 1.5, 200)
    labels = weighted_kmeans(points, weights, 8, seed)
    centres = [np.average(points, axis=0, weights=weights * (labels == k)) for k in range(8)]
    squares = ((points[:, None] - centres) ** 2).sum(axis=2)
    assert np.array_equal(labels, squares.argmin(axis=1))
    peer = KMeans(8, n_init=5, random_state=0).fit(points, sample_weight=weights)
    assert weights @ squares.min(axis=1) < 1.05 * peer.inertia_
