"""The minimum-area step of Davis and Orthner.

The smallest region goes first, and takes the class with the most bordering pixels, times the class
weight. Sizes are updated after each merge. A small region that touches an UNKNOWN pixel when its
turn comes becomes UNKNOWN itself, so every other pixel is as it would be in the whole map.
"""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.classes import CODES, UNKNOWN, Classes
from histocover.methods.compiled import inner, kernel, prefetch
from histocover.methods.grades import Counts

Indices = NDArray[np.int32]

_TURNS = 17


class Regions:
    """The connected regions of a class map, as a union-find forest over the runs of its rows.

    A region's root is its first run in reading order, and only a root's size is kept up to date.
    """

    def __init__(self, classes: Classes, connectivity: int) -> None:
        framed = np.pad(classes, 1)  # With nodata all round, no loop needs to check for edges.
        self._shape = framed.shape
        self._pixels = framed.ravel()
        width = framed.shape[1]
        steps = [-width, -1, 1, width, -width - 1, -width + 1, width - 1, width + 1]
        self._steps = tuple(steps[:connectivity])
        self._forest = _label(self._pixels, width, connectivity == 8)

    @property
    def classes(self) -> Classes:
        return self._pixels.reshape(self._shape)[1:-1, 1:-1]

    def merge_small(self, minimum: Counts, class_weights: NDArray[np.float32]) -> None:
        """Merge until no region has fewer pixels than its class's minimum, or no neighbour."""
        _merge_small(self._pixels, self._steps, *self._forest, minimum, class_weights)

    def count_small(self, minimum: Counts, core: tuple[slice, slice]) -> Counts | None:
        """Per class, the number and total size of the small regions that start in `core`.

        None if one of them may go on among the UNKNOWN pixels.
        """
        rows, columns = core
        bounds = (rows.start + 1, rows.stop + 1, columns.start + 1, columns.stop + 1)
        tally, certain = _count_small(self._pixels, self._steps, *self._forest, minimum, bounds)
        return tally if certain else None


@inner
def _root(parent: Indices, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@inner
def _join(parent: Indices, size: Indices, one: int, other: int) -> None:
    one, other = _root(parent, one), _root(parent, other)
    if one != other:
        first, second = min(one, other), max(one, other)
        parent[second] = first
        size[first] += size[second]


@kernel
def _label(pixels: Classes, width: int, diagonal: bool) -> tuple[Indices, ...]:
    """Return each pixel's run, and each run's first pixel, parent and size."""
    run_of = np.empty(pixels.size, np.int32)
    run_of[0] = last = 0
    for at in range(1, pixels.size):
        last += pixels[at] != pixels[at - 1]
        run_of[at] = last
    start = np.empty(last + 2, np.int32)
    start[last + 1] = pixels.size
    for at in range(pixels.size - 1, -1, -1):
        start[np.uint32(run_of[at])] = at
    parent = np.arange(last + 1).astype(np.int32)
    size = start[1:] - start[:-1]

    contact = np.empty(width - 2, np.uint8)
    found = np.empty(width, np.int32)
    for begin in range(width, pixels.size - width, width):
        row, above = pixels[begin : begin + width], pixels[begin - width : begin]
        # Mark only where two runs first meet: 1 above, 2 above left, 4 above right.
        for column in range(width - 2):
            own, left, right = row[column + 1], row[column], row[column + 2]
            up, up_left, up_right = above[column + 1], above[column], above[column + 2]
            corner = diagonal & (own != up)
            contact[column] = (
                ((own == up) & ((own != left) | (own != up_left)))
                + 2 * (corner & (own == up_left) & (own != left))
                + 4 * (corner & (own == up_right) & (own != right))
            )
        count = 0
        for column in range(width - 2):
            found[count] = column
            count += contact[column] != 0
        for column in found[:count]:
            at, kind = begin + column + 1, contact[column]
            _join(parent, size, run_of[at], run_of[at - width + (kind == 4) - (kind >> 1 & 1)])
            if kind == 6:
                _join(parent, size, run_of[at], run_of[at - width + 1])
    return run_of, start, parent, size


@inner
def _turn(pixels: Classes, at: int, width: int) -> int:
    """Order among regions of equal size, from the four pairs of pixels that face across `at`.

    Plain reading order would let one pixel sway a chain of merges across the whole of a noisy map,
    which no tile could follow. Turn 0 means that the order itself is unknown.
    """
    turn, unknown = 0, False
    for step in (1, width - 1, width, width + 1):
        one, other = pixels[at - step], pixels[at + step]
        turn = 2 * turn + (one > other)
        unknown |= max(one, other) == UNKNOWN
    return 0 if unknown else turn + 1


@kernel
def _merge_small(
    pixels: Classes,
    steps: tuple[int, ...],
    run_of: Indices,
    start: Indices,
    parent: Indices,
    size: Indices,
    minimum: Counts,
    class_weights: NDArray[np.float32],
) -> None:
    waiting = np.empty(parent.size + 1, np.int32)
    count = 0
    for run in range(parent.size):
        waiting[count] = run
        count += (parent[run] == run) & (size[run] < minimum[pixels[start[run]]])
    turn = np.empty(parent.size, np.uint8)
    for run in waiting[:count]:
        turn[run] = _turn(pixels, start[run], steps[3])

    queue = np.empty(count, np.int32)
    room = min(8 * minimum.max(), pixels.size) + 8
    inside, border = np.empty(room, np.int32), np.empty(room, np.int32)
    seen = np.zeros(pixels.size, np.uint8)
    votes = np.zeros(CODES, np.int32)
    done = 0
    while True:
        kept, smallest = 0, pixels.size
        for run in waiting[:count]:
            if parent[run] == run and done < size[run] < minimum[pixels[start[run]]]:
                waiting[kept] = run
                kept += 1
                smallest = min(smallest, size[run])
        count, done = kept, smallest
        if count == 0:
            return
        due = _in_turn(waiting[:count], size, smallest, turn, queue)
        for place, run in enumerate(due):
            # Regions of one size lie far apart, and waiting for memory would be most of the time.
            later, soon = due[min(place + 8, due.size - 1)], due[min(place + 4, due.size - 1)]
            for per_run in (start, parent, size):
                prefetch(per_run, later)
            for row in range(-1, 3):
                prefetch(pixels, start[soon] + row * steps[3])
                prefetch(seen, start[soon] + row * steps[3])
                prefetch(run_of, start[soon] + row * steps[3])
            if parent[run] != run or size[run] != smallest:
                continue
            edge = _trace(pixels, steps, start[run], seen, inside, border)
            winner = _vote(pixels, border, edge, class_weights, votes) if turn[run] else UNKNOWN
            if winner == 0:
                continue
            for index in range(edge):
                if pixels[border[index]] == winner:
                    _join(parent, size, run, run_of[border[index]])
            for index in range(smallest):
                pixels[inside[index]] = winner


@kernel
def _in_turn(
    waiting: Indices, size: Indices, wanted: int, turn: NDArray[np.uint8], queue: Indices
) -> Indices:
    """The regions of one size, by turn and then in reading order (a counting sort)."""
    place = np.zeros(_TURNS + 1, np.int64)
    for run in waiting:
        place[turn[run] + 1] += size[run] == wanted
    for index in range(_TURNS):
        place[index + 1] += place[index]
    for run in waiting:
        if size[run] == wanted:
            queue[place[turn[run]]] = run
            place[turn[run]] += 1
    return queue[: place[_TURNS]]


@inner
def _trace(
    pixels: Classes,
    steps: tuple[int, ...],
    first: int,
    seen: NDArray[np.uint8],
    inside: Indices,
    border: Indices,
) -> int:
    """List a region's pixels and its bordering pixels, and return how many of the latter."""
    own = pixels[first]
    inside[0], seen[first] = first, 1
    visited, members, edge = 0, 1, 0
    while visited < members:
        centre = inside[np.uint32(visited)]
        for index in range(len(steps)):
            at = np.uint32(centre + steps[index])
            fresh, same = seen[at] == 0, pixels[at] == own
            seen[at] = 1
            # Written to both lists and counted in one: a branch here would often be mispredicted.
            inside[np.uint32(members)] = border[np.uint32(edge)] = at
            members += fresh & same
            edge += fresh & ~same
        visited += 1
    for index in range(members):
        seen[np.uint32(inside[index])] = 0
    for index in range(edge):
        seen[np.uint32(border[index])] = 0
    return edge


@inner
def _vote(
    pixels: Classes, border: Indices, edge: int, class_weights: NDArray[np.float32], votes: Indices
) -> int:
    """The leading class of the border; the lowest code on a tie; 0 if there is only nodata."""
    for index in range(edge):
        votes[pixels[np.uint32(border[index])]] += 1
    winner, best = 0, 0.0
    unknown = votes[UNKNOWN] > 0
    votes[0] = 0
    for index in range(edge):
        code = pixels[np.uint32(border[index])]
        measure = votes[code] * class_weights[code]
        votes[code] = 0
        leads = (measure > best) | ((measure == best) & (code < winner))
        winner = code if leads else winner
        best = max(best, measure)
    return UNKNOWN if unknown else winner


@kernel
def _count_small(
    pixels: Classes,
    steps: tuple[int, ...],
    run_of: Indices,
    start: Indices,
    parent: Indices,
    size: Indices,
    minimum: Counts,
    core: tuple[int, int, int, int],
) -> tuple[Counts, bool]:
    doubtful = np.zeros(parent.size, np.bool_)
    for run in range(parent.size):
        if pixels[start[run]] == UNKNOWN:
            for at in range(start[run], start[run + 1]):
                for step in steps:
                    if pixels[at + step] != UNKNOWN:
                        doubtful[_root(parent, run_of[at + step])] = True
    tally, certain = np.zeros((2, CODES), np.int64), True
    top, bottom, left, right = core
    for row in range(top, bottom):
        first, end = row * steps[3] + left, row * steps[3] + right
        for run in range(run_of[first - 1] + 1, run_of[end - 1] + 1):
            code = pixels[start[run]]
            small = (parent[run] == run) & (size[run] < minimum[code])
            tally[0, code] += small
            tally[1, code] += small * size[run]
            certain &= ~(small & doubtful[run])
    return tally, certain
