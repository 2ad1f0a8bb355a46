"""The cube, the choice of P, and the kernels that count and classify."""

from collections import Counter

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from scipy.stats import multivariate_normal

from helpers import stack_of
from histocover.errors import HistocoverError
from histocover.methods.counts import histogram, signature_sums
from histocover.methods.digital_numbers import NODATA, Encoding
from histocover.methods.histogram3d import cube as cube_module
from histocover.methods.histogram3d.counter import CellFinder, CubeCounter
from histocover.methods.histogram3d.threshold import automatic_p, describe_threshold
from histocover.methods.mixture.gaussians import Gaussians, in_deviations
from histocover.methods.mixture.likelihood import Likelihood
from histocover.methods.mixture.scaling import UNIT, Scaler, band_scaler, texture_scaler
from histocover.methods.mps import polygon_numbers
from histocover.methods.quantize import Levels
from histocover.model.axes import INDEX_ENCODING, FeatureSpace, choose_axes, normalized_difference
from histocover.model.clustering import find_clusters
from histocover.model.levels import Quantized

SEEDS = st.integers(0, 2**32 - 1)
LEVELS = [Levels((0, 50, 90, 200)), Levels((0, 128)), Levels((0, 10, 20, 30, 40))]
# The ΔH column of Kudoh and Noguchi's Table I.
TABLE_I = [70821, 16704, 6292, 3095, 1981, 1333, 930, 745, 567, 433]
TABLE_I += [362, 290, 249, 229, 207, 197, 180, 182, 144, 128]


def random_layers(seed, pixels):
    random = np.random.default_rng(seed)
    layers = random.integers(0, 256, (3, pixels)).astype(np.uint16)
    layers[:, 1:][:, random.random(pixels - 1) < 0.2] = NODATA
    return layers, [band_scaler("band", histogram(layer)) for layer in layers]


def counted(layers, features, levels=LEVELS):
    finder = CellFinder(levels)
    counter = CubeCounter(finder.shape, features)
    layers = np.ascontiguousarray(layers)
    counter.add(finder(layers[: len(levels)]), layers)
    return counter.cube()


def test_table_one_gives_the_papers_sigma_and_p():
    cell_pixels = np.append(np.repeat(np.arange(1, 21), TABLE_I), [5000] * 100)
    described = describe_threshold(cell_pixels)
    assert round(described["sigma"], 3) == 2.388
    assert automatic_p(cell_pixels) == 2
    assert [row["delta_h"] for row in described["table"]] == TABLE_I
    first, second = described["table"][:2]
    assert first["h"] - second["h"] == first["a"] - second["a"] == 70821


def test_p_is_lowered_where_it_would_lose_most_pixels():
    assert automatic_p(np.array([1] * 45 + [20] * 2)) == 1
    assert automatic_p(np.array([1])) == 1


@given(SEEDS, st.integers(1, 300), st.integers(0, 300))
def test_the_cube_is_that_of_a_plain_loop_however_it_is_split(seed, pixels, cut):
    layers, features = random_layers(seed, pixels)
    tables, expected = [feature.table() for feature in features], Counter()
    for pixel in layers.T[layers[0] != NODATA]:
        place = [axis.table()[grade] - 1 for axis, grade in zip(LEVELS, pixel, strict=True)]
        vector = [1, *(int(table[grade]) for table, grade in zip(tables, pixel, strict=True))]
        expected[np.ravel_multi_index(place, (4, 2, 5))] += np.outer(vector, vector)
    cube = counted(layers[:, :cut], features) + counted(layers[:, cut:], features)
    assert cube.cells.tolist() == sorted(expected)
    assert cube.sums.tolist() == [expected[c][np.triu_indices(4)].tolist() for c in cube.cells]
    assert cube.coarsened((4, 2, 5), 6).sums.sum(axis=0).tolist() == cube.sums.sum(axis=0).tolist()


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(cube_module, "_MOST_NUMBERS", 100)
    with pytest.raises(HistocoverError, match="more than 10 occupied cells"):
        counted(*random_layers(0, 300))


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
    Likelihood(features, Gaussians(*parts)).fill(layers, clusters, percent)
    assert np.array_equal(clusters > 0, valid)
    assert clusters[0] == count
    chosen = chances[clusters.astype(int) - 1, np.arange(pixels)]
    assert np.allclose(chosen[valid][1:], chances.max(axis=0)[valid][1:], atol=1e-3)
    assert np.allclose(percent[valid], np.maximum(100 * chosen[valid], 1), atol=0.6)


@given(SEEDS)
def test_signature_sums_are_numpys(seed):
    layers, _ = random_layers(seed, 200)
    clusters = np.random.default_rng(seed).integers(0, 4, 200).astype(np.uint8)
    sums = signature_sums(clusters, layers)
    for cluster in range(4):
        own = layers[:, clusters == cluster].astype(np.int64)
        assert np.array_equal(sums[cluster].T, [own.sum(axis=1), (own**2).sum(axis=1)])


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=3, max_size=6))
def test_polygons_hold_the_points_that_shapely_says(corners):
    x, y = np.mgrid[-1:11, -1:11].astype(float)
    numbers = polygon_numbers(x, y, [corners, [(0, 0), (4, 0), (4, 4), (0, 4)]])
    if (polygon := shapely.Polygon(corners)).is_valid:
        in_square = (x >= 0) & (x <= 4) & (y >= 0) & (y <= 4)
        assert np.array_equal(
            numbers, np.where(shapely.intersects_xy(polygon, x, y), 1, 2 * in_square)
        )


def quantized_by(levels, features):
    names = "abcdefghijklm"[: len(features)]
    space = FeatureSpace(stack_of(" ".join(names)), tuple(names[: len(levels)]))
    return Quantized(space, tuple(levels), tuple(features), [], {})


def test_many_clusters_of_many_bands_are_all_found_and_get_directions():
    layers = np.random.default_rng(0).normal(120, 20, (12, 6000)).astype(np.uint16)
    features, levels = [band_scaler("band", histogram(layer)) for layer in layers], LEVELS[:1]
    cube, quantized = counted(layers, features, levels), quantized_by(levels, features)
    few, many = (find_clusters(cube, layers, quantized, 1, "mixture", n, 0) for n in (8, 40))
    assert (len(few.gaussians.priors), few.gaussians.directions) == (8, None)
    assert (len(many.gaussians.priors), many.gaussians.directions.shape) == (40, (7, 12))


@given(SEEDS, st.integers(1, 2))
def test_directions_change_nothing_where_covariances_differ_only_along_them(seed, count):
    random, (layers, features) = np.random.default_rng(seed), random_layers(seed, 300)
    mixing = random.normal(size=(3, 3)) + 4 * np.eye(3)
    variances = np.where(np.arange(3) < count, random.uniform(0.2, 2, (5, 3)), 0.5)
    covariances = np.linalg.inv(mixing) * variances[:, None] @ np.linalg.inv(mixing).T * 16
    parts = random.dirichlet(np.ones(5)), random.normal(size=(5, 3)), covariances
    found = np.zeros((2, 2, 300), np.uint8)
    for directions, (clusters, percent) in zip((None, mixing[:count]), found, strict=True):
        Likelihood(features, Gaussians(*parts, directions)).fill(layers, clusters, percent)
    assert (found[0, 0] != found[1, 0]).sum() <= 1
    assert abs(found[0, 1].astype(int) - found[1, 1]).max() <= 1


def test_layers_in_any_order_in_memory_give_the_same_clusters():
    (layers, features), found = random_layers(0, 500), np.zeros((2, 500), np.uint8)
    gaussians = Gaussians(np.ones(2) / 2, np.eye(3)[:2], np.array([np.eye(3)] * 2))
    for given_as, clusters in zip((layers, np.asfortranarray(layers)), found, strict=True):
        Likelihood(features, gaussians).fill(given_as, clusters)
    assert np.array_equal(*found)


def test_a_cell_of_many_extreme_pixels_does_not_overflow():
    feature = Scaler("band", (0, 1), (-4096, 4096))
    cube = counted(np.ones((1, 1000), np.uint16), [feature], LEVELS[:1])
    assert cube.sums.tolist() == [[1000, 1000 * 4096, 1000 * 4096**2]]


@pytest.mark.parametrize("method", ["mixture", "peaks", "components"])
def test_each_method_finds_three_separate_covers(method):
    random = np.random.default_rng(1)
    centres = np.repeat([[40, 40, 40], [120, 90, 140], [200, 210, 90]], [9000, 3000, 500], axis=0)
    layers = np.ascontiguousarray(random.normal(centres, 5).T.round().astype(np.uint16))
    features = [band_scaler("band", histogram(layer)) for layer in layers]
    levels = [Levels(tuple(range(0, 256, 8)))] * 3
    cube = counted(layers, features, levels)
    found = find_clusters(cube, layers[:, ::3], quantized_by(levels, features), 2, method, 3, 0)
    assert np.array_equal(found.of_cells == 0, cube.pixels < 2)
    assert np.bincount(found.of_cells, cube.pixels)[1:] == pytest.approx([9000, 3000, 500], abs=70)
    means = [features[0].dn_at(mean[0]) for mean in found.gaussians.means]
    assert means == pytest.approx([40, 120, 200], abs=1)
    assert found.gaussians.separability() == pytest.approx(2 - 2 * np.eye(3), abs=1e-3)


def test_separability_follows_the_formula():
    pair = Gaussians(np.ones(2), np.array([[0.0], [2.0]]), np.array([[[1.0]], [[4.0]]]))
    bhattacharyya = 4 / (8 * 2.5) + np.log(2.5 / 2) / 2
    assert pair.separability()[0, 1] == pytest.approx(2 * (1 - np.exp(-bhattacharyya)))


def test_features_are_standardized_and_ignore_gain_and_offset():
    dn = np.random.default_rng(0).gamma(4, 20, 20_000).astype(np.uint16)
    plain, scaled = (band_scaler("b", histogram(g)).table()[g] for g in (dn, dn * 9 + 7000))
    assert abs(plain.astype(int) - scaled).max() <= 3
    for feature in (band_scaler, texture_scaler):
        layers = dn[None]
        cube = counted(layers, [feature("b", histogram(dn))], [Levels((0,))])
        assert in_deviations(cube.sums)[0] / dn.size == pytest.approx([1, 0, 1], abs=0.03)


def test_an_index_uses_values_not_stored_numbers():
    nir, red = np.array([[4000, 900, 1000, NODATA], [2000, 2000, 1000, NODATA]], np.uint16)
    dn = normalized_difference(nir, red, [Encoding(1e-4, -0.1)] * 2)
    assert INDEX_ENCODING.values(dn[:2]) == pytest.approx([0.5, -1], abs=1e-3)
    assert dn[3] == NODATA


@pytest.mark.parametrize(
    ("bands", "axes"),
    [
        ("blue green red nir swir1 swir2", "red nir swir1"),
        ("blue green red nir", "green red nir"),
        ("b1 b2 b3 b4 b5 b6", "b3 b4 b5"),
        ("pan", "pan texture"),
    ],
)
def test_automatic_axes(bands, axes):
    assert choose_axes("auto", stack_of(bands, texture=True)) == tuple(axes.split())
