import numpy as np
import pytest

from cubes import LEVELS, counted
from helpers import stack_of
from histocover.methods.counts import histogram
from histocover.methods.mixture.scaling import band_scaler
from histocover.methods.quantize import Levels
from histocover.model.clustering import find_clusters
from histocover.model.feature_space import FeatureSpace
from histocover.model.levels import Quantized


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


@pytest.mark.parametrize("method", ["mixture", "peaks", "components"])
def test_each_method_finds_three_separate_covers(method):
    random = np.random.default_rng(1)
    centres = np.repeat([[40, 40, 40], [120, 90, 140], [200, 210, 90]], [9000, 3000, 500], axis=0)
    layers = np.ascontiguousarray(random.normal(centres, 5).T.round().astype(np.uint16))
    features = [band_scaler("band", histogram(layer)) for layer in layers]
    levels = [Levels(tuple(range(0, 256, 8)))] * 3
    cube = counted(layers, features, levels)
    clusters = find_clusters(cube, layers[:, ::3], quantized_by(levels, features), 2, method, 3, 0)
    assert np.array_equal(clusters.of_cells == 0, cube.pixels < 2)
    assert np.bincount(clusters.of_cells, cube.pixels)[1:] == pytest.approx(
        [9000, 3000, 500], abs=70
    )
    means = [features[0].dn_at(mean[0]) for mean in clusters.gaussians.means]
    assert means == pytest.approx([40, 120, 200], abs=1)
    assert clusters.gaussians.separability() == pytest.approx(2 - 2 * np.eye(3), abs=1e-3)
