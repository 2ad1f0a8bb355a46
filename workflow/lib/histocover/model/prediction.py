"""What the taught classifier sees of a pixel, and applying it."""

from collections.abc import Sequence

import numpy as np

from histocover.methods.components import with_fixed_signs
from histocover.methods.counts import project
from histocover.methods.digital_numbers import NODATA, Bytes, DigitalNumbers
from histocover.methods.learning.context import HALO, Singles, context, stacked, standardized
from histocover.methods.learning.fit import Regression
from histocover.methods.learning.predict import Predictor
from histocover.model.model import Classifier, Model
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader

# A block's features stay in the processor's cache.
BLOCK_ROWS, _BLOCK_COLUMNS = 64, 256

_TEXTURED = 3
_BITS, _LARGEST = 10, 2047


def main_directions(model: Model) -> tuple[tuple[int, ...], ...]:
    """In which the clusters' spectral features vary most, each of length 2**_BITS."""
    clusters, count = model.gaussians, len(model.space.spectral)
    apart = clusters.means - clusters.priors @ clusters.means
    spread = np.einsum(
        "k,kij->ij", clusters.priors, clusters.covariances + apart[:, :, None] * apart[:, None]
    )
    vectors = with_fixed_signs(np.linalg.eigh(spread[:count, :count])[1].T[::-1][:_TEXTURED])
    return tuple(map(tuple, np.rint(vectors * 2**_BITS).astype(int).tolist()))


class NeighbourhoodFeatures:
    def __init__(self, model: Model, directions: Sequence[Sequence[int]]) -> None:
        space, features = model.space, model.quantized.features
        self._space, self._directions = space, np.array(directions, np.int32)
        count = len(space.spectral)
        spectral = space.components.features() if space.components else features[:count]
        self._tables = np.stack([each.table() for each in (*spectral, *features[count:])])
        self._tables[:, NODATA] = 0
        self._spectral = len(spectral)
        # The variances take the place of texture.
        others = enumerate(space.features[count:], len(spectral))
        self._others = [n for n, name in others if space.layer(name).kind != "power"]

    def __call__(self, layers: DigitalNumbers) -> tuple[Singles, Singles, Singles]:
        """From the stack with a HALO: the means, the variances, and layers such as terrain."""
        features = self._space.project(layers, self._spectral)
        valid, mixed_from = features[0] != NODATA, self._directions.shape[1]
        spectral = standardized(features[: self._spectral], self._tables)
        flat = features[:mixed_from].reshape(mixed_from, -1)
        mixed = project(flat, self._tables, self._directions, _BITS + 2, _LARGEST)
        textured = np.minimum(mixed, 2 * _LARGEST).astype(np.int32) - _LARGEST
        means, variances = context(spectral, textured.reshape(-1, *valid.shape) * valid, valid)
        others = [self._tables[n].take(features[n, HALO:-HALO, HALO:-HALO]) for n in self._others]
        return means, variances, np.array(others, np.float32).reshape(-1, *means.shape[1:])


def joined(means: Singles, variances: Singles, others: Singles, floors: Sequence[float]) -> Singles:
    """The regression's (features, pixels)."""
    own, varying, more = (
        np.ascontiguousarray(each).reshape(len(each), means[0].size)
        for each in (means, variances, others)
    )
    return stacked(own, varying, more, np.array(floors, np.float32))


class ClassPredictor:
    def __init__(self, model: Model, taught: Classifier) -> None:
        self._surroundings, self._floors = (
            NeighbourhoodFeatures(model, taught.directions),
            taught.floors,
        )
        arrays = taught.projection, taught.landmarks, taught.weights, taught.offsets
        self._predictor = Predictor(Regression(*map(np.array, arrays)))
        self._stored = model.space.stack.stored
        self._codes = np.array([each.code for each in taught.classes], np.uint8)

    def in_window(self, stack: TileReader, window: Window) -> Bytes:
        """(2, rows, columns): the codes and the confidence."""
        wide, found = window.grown(HALO), np.empty((2, *window.shape), np.uint8)
        layers = stack.read(wide, self._stored)
        for block in window.blocks(BLOCK_ROWS, _BLOCK_COLUMNS):
            around = np.ascontiguousarray(layers[:, *block.grown(HALO).within(wide)])
            found[:, *block.within(window)] = self(around)
        return found

    def __call__(self, layers: DigitalNumbers) -> tuple[Bytes, Bytes]:
        """From the stack with a HALO: the code of each pixel's class, and the confidence in it."""
        valid = layers[0, HALO:-HALO, HALO:-HALO] != NODATA
        if not valid.any():
            return valid.astype(np.uint8), valid.astype(np.uint8)
        classes, percent = self._predictor(joined(*self._surroundings(layers), self._floors))
        codes = self._codes.take(classes)
        return codes.reshape(valid.shape) * valid, percent.reshape(valid.shape) * valid
