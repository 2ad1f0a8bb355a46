"""What keeps edges in the weighted majority: a change must also win among similar pixels."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import cleared, inner, kernel
from histocover.methods.digital_numbers import CODES, UNKNOWN, Bytes, Classes
from histocover.methods.generalization.similarity import Similarity


def second_vote(
    classes: Classes,
    smoothed: Classes,
    weights: NDArray[np.float32],
    class_weights: NDArray[np.float32],
    similarity: Similarity,
) -> Classes:
    """Keep of the majority's changes those whose class beats the old one by WNHD × similarity.

    `classes` and `smoothed` are the (rows, columns) maps before and after the majority. It reads
    the pixels that the majority read, so it needs no more halo, and UNKNOWN stays so.
    """
    order, result = len(weights) // 2, smoothed.copy()
    padded, clusters = np.pad(classes, order), np.pad(similarity.clusters, order)
    # As a tuple, the width is known when the kernel compiles, so a row of weights is unrolled.
    taps = (0,) * len(weights)
    _undo_weak_changes(
        padded, clusters, similarity.table, weights.astype(np.uint32), class_weights, taps, result
    )
    return result


@kernel
def _undo_weak_changes(
    padded: Classes,
    clusters: Bytes,
    table: Bytes,
    weights: NDArray[np.uint32],
    class_weights: NDArray[np.float32],
    taps: tuple[int, ...],
    result: Classes,
) -> None:
    order, changed = len(taps) // 2, np.empty(result.shape[1] + 1, np.uint32)
    # One sum holds the votes of both classes: the old in its low half, the new in its high half.
    vote_unit = cleared(np.empty(CODES, np.uint64))
    for row in range(result.shape[0]):
        old, new, count = padded[row + order, order:], result[row], 0
        for column in range(new.size):
            changed[np.uint32(count)] = column
            count += (old[column] != new[column]) & (new[column] != UNKNOWN)
        for index in range(count):
            column = changed[index]
            old_class, new_class = old[column], new[column]
            vote_unit[old_class], vote_unit[new_class] = 1, 1 << 32
            similarity = table[clusters[row + order, column + order]]
            both = _votes(padded, clusters, row, column, similarity, weights, vote_unit, taps)
            vote_unit[old_class] = vote_unit[new_class] = 0
            old_votes = np.float64(np.uint32(both)) * class_weights[old_class]
            new_votes = np.float64(both >> np.uint64(32)) * class_weights[new_class]
            new[column] = new_class if new_votes > old_votes else old_class


@inner
def _votes(
    padded: Classes,
    clusters: Bytes,
    top: int,
    left: int,
    similarity: Bytes,
    weights: NDArray[np.uint32],
    vote_unit: NDArray[np.uint64],
    taps: tuple[int, ...],
) -> np.uint64:
    """WNHD sums to at most 2²⁴ and similarity is a byte, so a class's votes fit in 32 bits."""
    total = np.uint64(0)
    for row in range(len(taps)):
        for tap in range(len(taps)):
            at = np.uint64(top + row), np.uint64(left + tap)
            total += vote_unit[padded[at]] * np.uint64(similarity[clusters[at]] * weights[row, tap])
    return total
