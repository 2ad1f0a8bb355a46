"""The pixels that the classifier learns from, and what it sees of them."""

import numpy as np

from histocover.methods.digital_numbers import NODATA, Counts, DigitalNumbers
from histocover.methods.learning.context import HALO, Singles
from histocover.model.model import Model
from histocover.model.prediction import NeighbourhoodFeatures, main_directions
from histocover.raster.tiles import TileReader
from histocover.stack.systematic_sample import SystematicSample

_UNLABELLED, _APART, _BLOCK = 2000, 4, 1024
_AT_ONCE = 500


def unlabelled_places(mapped: TileReader) -> tuple[Counts, Counts, DigitalNumbers]:
    """From a map of clusters: some pixels anywhere, one near each, and the first ones' clusters."""
    lattice = None
    for box, codes in mapped.blocks(["clusters"], _BLOCK, _BLOCK):
        dn = np.where(codes > 0, codes, np.uint16(NODATA))
        more = SystematicSample.of(dn, box, lattice.step if lattice else 1)
        lattice = lattice + more if lattice else more
    assert lattice
    order = np.lexsort(lattice.places[::-1])
    chosen = np.random.default_rng(0).permutation(order)[:_UNLABELLED]
    others = lattice.places.T[chosen]
    beside = others + np.resize([[0, _APART], [_APART, 0]], others.shape)
    beside = np.where(mapped.windows(beside, ["clusters"], 0)[0, :, 0] > 0, beside, others)
    return others, beside, lattice.layers[0, chosen]


def features_at(stack: TileReader, model: Model, places: Counts) -> list[Singles]:
    """The three parts of `Surroundings`, each (features, places); none without places."""
    surroundings, side = NeighbourhoodFeatures(model, main_directions(model)), 2 * HALO + 1
    order, parts = np.argsort(places[:, 0], kind="stable"), []
    for some in np.array_split(order, len(order) // _AT_ONCE + 1) if order.size else ():
        # Side by side, the squares are one long image in which every middle has its whole halo.
        squares = stack.windows(places[some], model.space.stack.stored, HALO)
        image = np.ascontiguousarray(squares.swapaxes(1, 2)).reshape(len(squares), side, -1)
        parts.append([each[:, 0, ::side] for each in surroundings(image)])
    return [np.hstack(each)[:, np.argsort(order)] for each in zip(*parts, strict=True)]
