"""Fitting a model's subclusters, and finding them in pixels."""

import numpy as np

from histocover.methods.digital_numbers import CODES, Bytes, DigitalNumbers, Flags
from histocover.methods.mixture.scaling import scale_features
from histocover.methods.subclusters.cuts import find_cuts
from histocover.methods.subclusters.leaves import find_leaves
from histocover.model.cluster_prediction import ClusterPredictor
from histocover.model.model import Cuts, Model
from histocover.stack.systematic_sample import SystematicSample

# Texture varies far more within a cluster than the bands do, and would decide every cut.
_OTHER_FEATURES = 0.3
_ALL = np.ones(CODES, bool)


def fit_subclusters(model: Model, sample: SystematicSample) -> Cuts:
    """The planes that cut each cluster in two, and each half again."""
    predicted = ClusterPredictor(model, leave_out_of_range=False)(sample.layers[:, None])
    numbers = scale_features(model.quantized.scalers, predicted.features[:, 0])
    weights = np.where(model.space.leading, 1, _OTHER_FEATURES)
    return [
        find_cuts(numbers[predicted.clusters[0] == k], weights).tolist() for k in model.clusters
    ]


class SubclusterFinder:
    def __init__(self, model: Model) -> None:
        self._space, self._cuts = model.space, np.array(model.cuts, np.int64)
        self._tables = np.stack([scaler.table() for scaler in model.quantized.scalers])

    def __call__(self, layers: DigitalNumbers, clusters: Bytes, wanted: Flags = _ALL) -> Bytes:
        """From the stored layers: the smallest subcluster of pixels in the `wanted` clusters."""
        return find_leaves(self._space.project(layers), self._tables, self._cuts, clusters, wanted)
