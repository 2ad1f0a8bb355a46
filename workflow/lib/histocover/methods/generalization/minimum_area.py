"""The minimum-area step of Davis and Orthner.

The smallest region goes first, and takes the class with the most bordering pixels, times the class
weight. Sizes are updated after each merge. A small region that touches an UNKNOWN pixel when its
turn comes becomes UNKNOWN itself, so every other pixel is as it would be in the whole map.
To keep edges, a bordering pixel counts by its similarity to the region's commonest cluster.

Indices are unsigned throughout, which spares numba a test for negative ones at each access.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import cleared, inner, kernel, prefetch
from histocover.methods.digital_numbers import CODES, UNKNOWN, Bytes, Classes, Counts
from histocover.methods.generalization.similarity import Similarity

Indices = NDArray[np.uint32]
Cells = NDArray[np.uint16]
"""Classes, with a spare bit to mark the pixels that have been seen."""

_SEEN = CODES
_TURNS = 17
_WEIGHT_UNIT = 1e-6


class Forest(NamedTuple):
    """A union-find forest of regions, which are numbered in reading order.

    The root of merged regions is the first of them, and only a root's size is kept up to date.
    """

    region_at: Indices
    first_pixel: Indices
    parent: Indices
    size: Indices


class Regions:
    """The connected regions of a class map."""

    def __init__(self, classes: Classes, connectivity: int) -> None:
        # With nodata all round, no loop needs to check for edges.
        self._framed = np.zeros((classes.shape[0] + 2, classes.shape[1] + 2), np.uint16)
        self._framed[1:-1, 1:-1] = classes
        self._cells = self._framed.ravel()
        width = self._framed.shape[1]
        steps = [-width, -1, 1, width, -width - 1, -width + 1, width - 1, width + 1]
        self._steps = tuple(steps[:connectivity])
        self._forest = Forest(*_label(self._cells, width, connectivity == 8))

    @property
    def classes(self) -> Classes:
        """(rows, columns): the map as it is now."""
        return self._framed[1:-1, 1:-1].astype(np.uint8)

    def merge_small(
        self,
        minimum: Counts,
        class_weights: NDArray[np.float32],
        similarity: Similarity | None = None,
    ) -> None:
        """Merge until no region has fewer pixels than its class's minimum, or no neighbour.

        `minimum` and `class_weights` are (256,).
        """
        # Whole votes tie exactly, and leave their lowest byte free for the class. The longest
        # border, at the greatest weight and similarity, still fits in 63 bits.
        vote_of_class = (
            np.rint(class_weights.astype(np.float64) / _WEIGHT_UNIT).astype(np.int64) * CODES
        )
        vote_of_class[0] = 0
        if similarity:
            similarity = Similarity(np.pad(similarity.clusters, 1).ravel(), similarity.table)
        capacity = min(8 * int(minimum.max()), self._cells.size) + 8
        _merge_small(
            self._cells, self._steps, self._forest, minimum, vote_of_class, similarity, capacity
        )

    def count_small(self, minimum: Counts, core: tuple[slice, slice]) -> Counts | None:
        """Per class, the number and total size of the small regions that start in `core`.

        None if one of them may go on among the UNKNOWN pixels.
        """
        rows, columns = core
        bounds = (rows.start + 1, rows.stop + 1, columns.start + 1, columns.stop + 1)
        unknown = np.flatnonzero(self._cells == UNKNOWN)
        tally, certain = _count_small(
            self._cells, self._steps, self._forest, minimum, bounds, unknown
        )
        return tally if certain else None


@inner
def _root(parent: Indices, member: np.uint32) -> np.uint32:
    # Two steps nearly always get there, so the loop's branch is seldom mispredicted.
    root = parent[parent[member]]
    while parent[root] != root:
        parent[root] = parent[parent[root]]
        root = parent[root]
    parent[member] = root
    return root


@inner
def _join(parent: Indices, one: np.uint32, other: np.uint32) -> None:
    one, other = _root(parent, one), _root(parent, other)
    parent[max(one, other)] = min(one, other)


@kernel
def _label(cells: Cells, width: int, diagonal: bool) -> tuple[Indices, Indices, Indices, Indices]:
    """Cut the rows into runs of one class, join the runs that touch, and number the regions."""
    run_at = np.empty(cells.size, np.uint32)
    start = np.empty(cells.size + 1, np.uint32)
    runs, previous = 0, _SEEN
    for at in range(cells.size):
        start[np.uint32(runs)] = at
        runs += cells[at] != previous
        previous = cells[at]
        run_at[at] = runs - 1
    start[runs] = cells.size
    parent = np.empty(runs, np.uint32)
    for run in range(runs):
        parent[run] = run
    contact, contact_columns = np.empty(width - 2, np.uint8), np.empty(width, np.uint32)
    for begin in range(width, cells.size - width, width):
        _join_rows(
            cells[begin - width :],
            run_at[begin - width :],
            parent,
            diagonal,
            contact,
            contact_columns,
        )

    # A run's parent comes before it, so it already holds the region's number.
    first_pixel, regions = np.empty(runs + 1, np.uint32), 0
    for run in range(runs):
        above = parent[run]
        parent[run], first_pixel[np.uint32(regions)] = regions, start[run]
        parent[run] = parent[above]
        regions += above == run
    size = cleared(np.empty(regions, np.uint32))
    for run in range(runs):
        size[parent[run]] += start[run + 1] - start[run]
    for at in range(cells.size):
        run_at[at] = parent[run_at[at]]
    for region in range(regions):
        parent[region] = region
    return run_at, first_pixel[:regions], parent[:regions], size


@inner
def _join_rows(
    cells: Cells,
    run_at: Indices,
    parent: Indices,
    diagonal: bool,
    contact: NDArray[np.uint8],
    contact_columns: Indices,
) -> None:
    """Join the runs of the second row to those of the first."""
    width = contact_columns.size
    row, run_below = cells[width:], run_at[width:]
    # Mark only where two runs first meet: 1 above, 2 above left, 4 above right.
    for column in range(contact.size):
        here, left, right = row[column + 1], row[column], row[column + 2]
        up, up_left, up_right = cells[column + 1], cells[column], cells[column + 2]
        corner = diagonal & (here != up)
        contact[column] = (
            ((here == up) & ((here != left) | (here != up_left)))
            + 2 * (corner & (here == up_left) & (here != left))
            + 4 * (corner & (here == up_right) & (here != right))
        )
    count = 0
    for column in range(contact.size):
        contact_columns[np.uint32(count)] = column
        count += contact[column] != 0
    for index in range(count):
        kind, at = contact[contact_columns[index]], np.uint32(contact_columns[index] + 1)
        _join(parent, run_below[at], run_at[np.uint32(at + (kind == 4) - (kind >> 1 & 1))])
        if kind == 6:
            _join(parent, run_below[at], run_at[np.uint32(at + 1)])


@inner
def _turn(cells: Cells, at: int, width: int) -> int:
    """Order among regions of equal size, from the four pairs of pixels that face across `at`.

    Plain reading order would let one pixel sway a chain of merges across the whole of a noisy map,
    which no tile could follow. Turn 0 means that the order itself is unknown.
    """
    turn, unknown = 0, False
    for step in (1, width - 1, width, width + 1):
        one, other = cells[np.uint32(at - step)], cells[np.uint32(at + step)]
        turn = 2 * turn + (one > other)
        unknown |= max(one, other) == UNKNOWN
    return 0 if unknown else turn + 1


@kernel
def _merge_small(
    cells: Cells,
    steps: tuple[int, ...],
    forest: Forest,
    minimum: Counts,
    vote_of_class: Counts,
    similarity: Similarity | None,
    capacity: int,
) -> None:
    """Merge the small regions from the smallest up, in rounds of sizes."""
    _, first_pixel, parent, size = forest
    waiting, count = np.empty(parent.size, np.uint32), 0
    turn = np.empty(parent.size, np.uint8)
    for region in range(parent.size):
        if size[region] < minimum[cells[first_pixel[region]]]:
            turn[region] = _turn(cells, first_pixel[region], steps[3])
            waiting[count] = region
            count += 1

    inside, border = np.empty(capacity, np.uint32), np.empty(capacity, np.uint32)
    votes, queue = cleared(np.empty(CODES, np.int64)), np.empty(count, np.uint32)
    # A merge at least doubles the size of a region that stays small, so all sizes from one power
    # of two to the next can be queued at once.
    least = np.int64(1)
    while count:
        due = _in_order(waiting[:count], size, least, turn, queue)
        least *= 2
        _merge(
            queue[:due],
            least,
            turn,
            cells,
            steps,
            forest,
            vote_of_class,
            similarity,
            votes,
            inside,
            border,
        )
        kept = 0
        for index in range(count):
            region = waiting[np.uint32(kept)] = waiting[index]
            small = size[region] < minimum[cells[first_pixel[region]]]
            kept += small & (parent[region] == region) & (size[region] >= least)
        count = kept


@kernel
def _in_order(
    waiting: Indices, size: Indices, least: np.int64, turn: NDArray[np.uint8], queue: Indices
) -> int:
    """Sort by size, turn and reading order, and return how many are below twice `least`."""
    later = least * _TURNS
    place = cleared(np.empty(later + 2, np.uint32))
    key = np.empty(waiting.size, np.uint32)
    for index in range(waiting.size):
        region = waiting[index]
        key[index] = min((size[region] - least) * _TURNS + turn[region], later)
        place[key[index] + 1] += 1
    for index in range(later):
        place[index + 1] += place[index]
    due = place[later]
    for index in range(waiting.size):
        queue[place[key[index]]] = waiting[index]
        place[key[index]] += 1
    return due


@inner
def _merge(
    due: Indices,
    grown: np.int64,
    turn: NDArray[np.uint8],
    cells: Cells,
    steps: tuple[int, ...],
    forest: Forest,
    vote_of_class: Counts,
    similarity: Similarity | None,
    votes: Counts,
    inside: Indices,
    border: Indices,
) -> None:
    """Merge each of these regions, unless an earlier merge has taken it in or made it `grown`."""
    region_at, first_pixel, parent, size = forest
    for place in range(due.size):
        # Regions of one size lie far apart, and waiting for memory would be most of the time.
        later = due[np.uint32(min(place + 8, due.size - 1))]
        prefetch(first_pixel, later)
        prefetch(parent, later)
        prefetch(size, later)
        soon = first_pixel[due[np.uint32(min(place + 4, due.size - 1))]]
        for row in range(-1, 3):
            prefetch(cells, soon + row * steps[3])
            prefetch(region_at, soon + row * steps[3])
            if similarity is not None:
                prefetch(similarity.clusters, soon + row * steps[3])

        region = due[place]
        members = size[region]
        if (parent[region] != region) | (members >= grown):
            continue
        region_class = cells[first_pixel[region]]
        border_size = _trace(cells, steps, first_pixel[region], members, inside, border)
        cluster = (
            0 if similarity is None else _commonest(similarity.clusters, inside, members, votes)
        )
        winner = _vote(cells, border, border_size, vote_of_class, votes, similarity, cluster)
        winner = winner if turn[region] else UNKNOWN
        touching = 0
        for index in range(border_size):
            at = border[np.uint32(touching)] = border[index]
            votes[cells[at]] = 0
            touching += cells[at] == winner
        for index in range(members):
            cells[inside[index]] = winner or region_class
        if winner:
            _absorb(forest, region, border, touching)


@inner
def _trace(
    cells: Cells, steps: tuple[int, ...], first: int, size: int, inside: Indices, border: Indices
) -> int:
    """List and mark a region's pixels and its bordering pixels; return how many of the latter."""
    region_class = cells[first]
    inside[0], cells[first] = first, region_class | _SEEN
    members, border_size = 1, 0
    for visited in range(size):
        centre = inside[visited]
        for index in range(len(steps)):
            at = np.uint32(centre + steps[index])
            cell = cells[at]
            cells[at] = cell | _SEEN
            # Written to both lists and counted in one: a branch here would often be mispredicted.
            inside[np.uint32(members)] = border[np.uint32(border_size)] = at
            members += cell == region_class
            border_size += (cell != region_class) & (cell < _SEEN)
    return border_size


@inner
def _commonest(clusters: Bytes, inside: Indices, size: int, counts: Counts) -> int:
    """A region's commonest cluster, the lowest on a tie. `counts` is all 0, and is left so."""
    best = 0
    for index in range(size):
        cluster = clusters[inside[index]]
        counts[cluster] += 1
        best = max(best, counts[cluster] * CODES + UNKNOWN - cluster)
    for index in range(size):
        counts[clusters[inside[index]]] = 0
    return UNKNOWN - best % CODES


@inner
def _vote(
    cells: Cells,
    border: Indices,
    border_size: int,
    vote_of_class: Counts,
    votes: Counts,
    similarity: Similarity | None,
    cluster: int,
) -> int:
    """Unmark the border and return its leading class: the lowest on a tie, 0 if all is nodata."""
    best = UNKNOWN
    for index in range(border_size):
        at = border[index]
        code = cells[at] = np.uint8(cells[at])
        weight = 1
        if similarity is not None:
            weight = similarity.table[np.uint8(cluster), similarity.clusters[at]]
        total = votes[code] = votes[code] + vote_of_class[code] * weight
        best = max(best, total + UNKNOWN - code)
    return UNKNOWN if votes[UNKNOWN] else UNKNOWN - best % CODES


@inner
def _absorb(forest: Forest, region: np.uint32, touching: Indices, count: int) -> None:
    """Join a root and the regions of the pixels that it touches."""
    region_at, _, parent, size = forest
    total = size[region]
    for index in range(count):
        other = _root(parent, region_at[touching[index]])
        total += size[other] * (other != region)
        parent[max(region, other)] = min(region, other)
        region = min(region, other)
    size[region] = total


@kernel
def _count_small(
    cells: Cells,
    steps: tuple[int, ...],
    forest: Forest,
    minimum: Counts,
    core: tuple[int, int, int, int],
    unknown: NDArray[np.intp],
) -> tuple[Counts, bool]:
    region_at, first_pixel, parent, size = forest
    doubtful = cleared(np.empty(parent.size, np.bool_))
    for at in unknown:
        for step in steps:
            if cells[at + step] != UNKNOWN:
                doubtful[_root(parent, region_at[at + step])] = True
    tally, certain = cleared(np.empty((2, CODES), np.int64)), True
    top, bottom, left, right = core
    for region in range(parent.size):
        row, column = divmod(first_pixel[region], np.uint32(steps[3]))
        code = cells[first_pixel[region]]
        small = (parent[region] == region) & (size[region] < minimum[code])
        small &= (top <= row) & (row < bottom) & (left <= column) & (column < right)
        tally[0, code] += small
        tally[1, code] += small * size[region]
        certain &= ~(small & doubtful[region])
    return tally, certain
