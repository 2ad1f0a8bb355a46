import numpy as np
from hypothesis import given

from cubes import SEEDS, random_layers
from histocover.methods.counts import signature_sums


@given(SEEDS)
def test_signature_sums_are_numpys(seed):
    layers, _ = random_layers(seed, 200)
    clusters = np.random.default_rng(seed).integers(0, 4, 200).astype(np.uint8)
    sums = signature_sums(clusters, layers)
    for cluster in range(4):
        members = layers[:, clusters == cluster].astype(np.int64)
        assert np.array_equal(sums[cluster].T, [members.sum(axis=1), (members**2).sum(axis=1)])
