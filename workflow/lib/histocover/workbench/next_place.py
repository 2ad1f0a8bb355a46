"""Choosing places for the analyst to look at, from the pool of unlabelled pixels."""

import numpy as np

from histocover.labels.subclusters import class_table
from histocover.methods.digital_numbers import CODES, Counts, Floats
from histocover.methods.subclusters import LEAVES
from histocover.model.classifier import Classifier
from histocover.workbench.draft import Draft
from histocover.workbench.trainer import Pool

_QUARTER = LEAVES // 4
# A lead of this much in the scores leaves a third of the doubt.
_CLEAR_LEAD = 0.4
_FEW_PER_CLUSTER = 0.75


def most_instructive(pool: Pool, classifier: Classifier | None, visited: Counts) -> Counts | None:
    """The row and column where a label would teach the most. `visited` is (places, 2).

    Pixels are grouped by the quarters of their clusters. The group that has the most doubt and the
    fewest visits wins, so labels go to large, uncertain covers and not to oddities. Within it, a
    pixel on even ground is taken, since nobody can label one that lies on a border.
    """
    if not (fresh := _unvisited(pool, visited)).any():
        return None
    clusters, subclusters = np.array(pool.subclusters, int)[:, : pool.count]
    visited_clusters, visited_subclusters = np.array(pool.subclusters_at(visited), int)
    doubt, groups, visited_groups = np.ones(pool.count), clusters, visited_clusters
    if classifier and len(visited) >= _FEW_PER_CLUSTER * len(set(clusters)):
        best = np.sort(pool.scores(classifier)[: pool.count], axis=1)
        doubt = np.exp((best[:, -2] - best[:, -1]) / _CLEAR_LEAD)
        groups = 4 * clusters + subclusters // _QUARTER
        visited_groups = 4 * visited_clusters + visited_subclusters // _QUARTER
    visits = np.bincount(visited_groups, minlength=4 * CODES)
    worth = np.bincount(groups, doubt * fresh, 4 * CODES) / (1 + visits) ** 2
    members = np.flatnonzero((groups == worth.argmax()) & fresh)
    even = members[np.argsort(_roughness(pool)[members], kind="stable")[: len(members) // 2 + 1]]
    return pool.places[even[doubt[even].argmax()]]


def typical_of(pool: Pool, draft: Draft, name: str, visited: Counts) -> Counts | None:
    """A place where this class of the legend covers the ground evenly."""
    inside = class_table(draft.legend)[pool.subclusters] == draft.legend.index(draft.named(name))
    members = np.flatnonzero(inside[: pool.count] & _unvisited(pool, visited))
    if not members.size:
        return None
    order = np.lexsort([_roughness(pool)[members], ~inside[pool.count + members]])
    return pool.places[members[order[0]]]


def _unvisited(pool: Pool, visited: Counts) -> np.ndarray:
    return ~(pool.places[: pool.count, None] == visited).all(axis=2).any(axis=1)


def _roughness(pool: Pool) -> Floats:
    """The variance in the smallest window around each pixel."""
    variances = pool.features[1][:, : pool.count]
    return variances[: len(variances) // 2].sum(axis=0, dtype=float)
