"""Giving pixels their clusters."""

from dataclasses import dataclass

import numpy as np

from histocover.labels.legend import UNCLASSIFIED
from histocover.methods.cell_groups import CELL_GROUPS
from histocover.methods.digital_numbers import Bytes, DigitalNumbers, Flags
from histocover.methods.histogram3d.counter import CellFinder, by_cell
from histocover.methods.mixture.likelihood import Likelihood
from histocover.methods.mps import polygon_numbers
from histocover.model.model import Model

OUT_OF_RANGE = 2
"""Pixels in range get 1."""


@dataclass(frozen=True)
class ClusterPrediction:
    """The first three are (rows, columns), with 0 for nodata; the others are DNs in layers."""

    clusters: Bytes
    out_of_range: Bytes
    confidence: Bytes | None
    features: DigitalNumbers
    stored: DigitalNumbers
    """The stack's layers, from which these were found."""


class ClusterPredictor:
    def __init__(self, model: Model, leave_out_of_range: bool) -> None:
        self._model = model
        self._find_cells = CellFinder(model.quantized.levels)
        self._likelihood = Likelihood(model.quantized.scalers, model.gaussians)
        in_range = model.in_range()
        # Both tables end with an entry for nodata, whose cell is -1.
        self._ranges = np.append(np.uint8(OUT_OF_RANGE) - in_range, np.uint8(0))
        self._clusters = np.zeros(self._ranges.size, np.uint8)
        if model.context.method in CELL_GROUPS:
            self._clusters[model.cells] = model.cell_clusters
        if leave_out_of_range:
            self._clusters[self._ranges == OUT_OF_RANGE] = UNCLASSIFIED
        self._tabled = bool(self._clusters.any())

    def __call__(self, layers: DigitalNumbers, confidence: bool = False) -> ClusterPrediction:
        """From (stored layers, rows, columns)."""
        space, shape = self._model.space, layers.shape[1:]
        features, axes = space.view(layers)
        cells = self._find_cells(axes)
        ranges = by_cell(self._ranges, cells).reshape(shape)
        if self._model.context.polygons:
            x, y = (space.layer(axis).values(dn) for axis, dn in zip(space.axes, axes, strict=True))
            clusters = polygon_numbers(
                x, y, [polygon.corners for polygon in self._model.context.polygons]
            )
            clusters[clusters == 0] = UNCLASSIFIED
            clusters[ranges == 0] = 0
        elif self._tabled:
            clusters = by_cell(self._clusters, cells).reshape(shape)
        else:
            clusters = np.zeros(shape, np.uint8)
        percent = np.zeros(shape, np.uint8) if confidence else None
        self._likelihood.predict_into(features, clusters, percent)
        return ClusterPrediction(clusters, ranges, percent, features, layers)

    def unfamiliar(self, features: DigitalNumbers, ranges: Bytes) -> Flags:
        """The valid pixels that are unlike any that the model was fitted to."""
        unlike = ranges == OUT_OF_RANGE
        # The outer levels are open-ended, so a cell can be in range with values far beyond it.
        for band, (low, high) in zip(features, self._model.quantized.ranges, strict=False):
            dn = np.ascontiguousarray(band)
            unlike |= (dn < low) | (dn > high)
        return unlike & (ranges > 0)
