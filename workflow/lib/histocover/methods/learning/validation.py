"""Cross-validation in which neighbouring labels, being much alike, never test each other."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.estimator import Estimator, Indices

FOLDS = 5

_NEIGHBOURS, _MANY = 8, 3000
# Labels that cover the map are all one group. They go by squares, of which it has this many.
_SQUARES_ACROSS = 6


def cross_validated_scores(
    fit: Callable[[Flags], Estimator], x: Floats, y: Indices, folds: Indices, classes: int
) -> Floats:
    """(labels, classes): each label's scores from a fit to the labels of the other folds.

    They are NaN for a label whose class no other fold has.
    """
    scores = np.full((len(y), classes), np.nan)
    for fold in np.unique(folds):
        others = folds != fold
        if (tested := ~others & np.isin(y, y[others])).any():
            scores[tested] = fit(others).scores(x[tested])
    return scores


def grouped_folds(places: Indices, y: Indices) -> Indices:
    """A fold for each label at (row, column)."""
    # Of large polygons only some pixels are drawn, and these lie further apart.
    tree = KDTree(places)
    spacing = np.median(tree.query(places, [2], p=np.inf)[0]) if len(y) > _MANY else 0
    pairs = tree.query_pairs(max(_NEIGHBOURS, 4 * spacing), np.inf, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(y), len(y)))
    groups = connected_components(links, directed=False)[1]
    largest = y[groups == np.bincount(groups).argmax()]
    if len(largest) > len(y) / 2 and np.ptp(largest):
        side = max(np.ptp(places, axis=0).max() // _SQUARES_ACROSS + 1, 2 * _NEIGHBOURS)
        squares = (places - places.min(axis=0)) // side
        groups = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    table = np.zeros((groups.max() + 1, y.max() + 1), int)
    np.add.at(table, (groups, y), 1)
    # Dealt out class by class, so that every fold leaves each class some labels to learn from.
    order = np.lexsort([-table.sum(axis=1), table.argmax(axis=1)])
    return (np.argsort(order) % FOLDS)[groups]
