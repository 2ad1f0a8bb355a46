"""Applying a classifier to pixels."""

import numpy as np

from histocover.methods.digital_numbers import NODATA, Bytes, DigitalNumbers
from histocover.methods.learning.context import HALO
from histocover.model.classifier import Classifier
from histocover.model.model import Model
from histocover.model.neighbourhood import NeighbourhoodFeatures


class ClassPredictor:
    """It takes (stored layers, rows, columns), and gives the pixels that lie HALO inside these."""

    def __init__(self, model: Model, classifier: Classifier) -> None:
        self._classifier = classifier
        self._features = NeighbourhoodFeatures(model, classifier.directions)
        self._predict = classifier.estimator.predictor()
        self._codes = np.array([entry.code for entry in classifier.classes], np.uint8)

    def __call__(self, stored: DigitalNumbers) -> tuple[Bytes, Bytes]:
        """The code of each pixel's class, and the confidence in it in percent; 0 for nodata."""
        valid = stored[0, HALO:-HALO, HALO:-HALO] != NODATA
        if not valid.any():
            return valid.astype(np.uint8), valid.astype(np.uint8)
        classes, percent = self._predict(self._features(stored).joined(self._classifier.floors))
        codes = self._codes.take(classes)
        return codes.reshape(valid.shape) * valid, percent.reshape(valid.shape) * valid
