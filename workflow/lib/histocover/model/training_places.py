"""The pixels that a classifier learns from, and their features."""

import numpy as np

from histocover.methods.digital_numbers import NODATA, Counts, DigitalNumbers
from histocover.methods.learning.context import HALO
from histocover.model.model import Model
from histocover.model.neighbourhood import NeighbourhoodFeatures, Neighbourhoods, main_directions
from histocover.raster.tiles import TileReader
from histocover.stack.systematic_sample import SystematicSample

_UNLABELLED, _APART, _BLOCK = 2000, 4, 1024
_AT_ONCE = 500


def unlabelled_places(clusters: TileReader) -> tuple[Counts, Counts, DigitalNumbers]:
    """The (row, column) of some mapped pixels, that of a neighbour of each, and their clusters."""
    sample = None
    for window, codes in clusters.blocks(["clusters"], _BLOCK, _BLOCK):
        dn = np.where(codes > 0, codes, np.uint16(NODATA))
        of_block = SystematicSample.of(dn, window, sample.step if sample else 1)
        sample = sample + of_block if sample else of_block
    assert sample
    in_reading_order = np.lexsort(sample.places[::-1])
    chosen = np.random.default_rng(0).permutation(in_reading_order)[:_UNLABELLED]
    places = sample.places.T[chosen]
    neighbours = places + np.resize([[0, _APART], [_APART, 0]], places.shape)
    is_mapped = clusters.windows(neighbours, ["clusters"], 0)[0, :, 0] > 0
    return places, np.where(is_mapped, neighbours, places), sample.layers[0, chosen]


def pool_share(maps: int) -> slice:
    """Which of its unlabelled places each of so many labelled maps gives."""
    return slice(-(-_UNLABELLED // maps))


def features_at(stack: TileReader, model: Model, places: Counts) -> Neighbourhoods:
    """(features, places), for each (row, column). There may be none."""
    features, side = NeighbourhoodFeatures(model, main_directions(model)), 2 * HALO + 1
    stored = model.space.stack.stored
    if not len(places):
        blank = features(np.full((len(stored), side, side), NODATA, np.uint16))
        return Neighbourhoods(*(part[:, 0, :0] for part in blank))
    order, batches = np.argsort(places[:, 0], kind="stable"), []
    for batch in np.array_split(order, len(order) // _AT_ONCE + 1):
        # Side by side, the squares are one long image in which every middle has its whole halo.
        squares = stack.windows(places[batch], stored, HALO)
        image = np.ascontiguousarray(squares.swapaxes(1, 2)).reshape(len(squares), side, -1)
        batches.append(Neighbourhoods(*(part[:, 0, ::side] for part in features(image))))
    return Neighbourhoods.concatenated(batches).take(np.argsort(order))
