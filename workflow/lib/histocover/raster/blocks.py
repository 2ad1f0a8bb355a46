"""Rectangles of pixels, and working through them on several threads."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Window(NamedTuple):
    """Rows top to bottom - 1 and columns left to right - 1. They may be negative."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns, never negative."""
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def empty(self) -> bool:
        """Whether it has no pixel."""
        return 0 in self.shape

    def grown(self, halo: int) -> "Window":
        """With so many more pixels on every side."""
        return Window(self.top - halo, self.left - halo, self.bottom + halo, self.right + halo)

    def moved(self, down: int, across: int) -> "Window":
        """Shifted by so many rows and columns."""
        return Window(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def overlap(self, other: "Window") -> "Window":
        """The pixels in both; check `empty`."""
        return Window(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def mostly_overlaps(self, other: "Window") -> bool:
        """Whether they share more than half of the smaller one."""
        smaller = min(math.prod(self.shape), math.prod(other.shape))
        return 2 * math.prod(self.overlap(other).shape) > smaller

    def hull(self, other: "Window") -> "Window":
        """The smallest window that holds both."""
        return Window(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """Where this window lies in an array that covers `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def blocks(self, rows: int, columns: int | None = None) -> Iterator["Window"]:
        """Cut the window in reading order; into strips of its full width without `columns`."""
        columns = columns or max(self.shape[1], 1)
        for top in range(self.top, self.bottom, rows):
            for left in range(self.left, self.right, columns):
                yield Window(
                    top, left, min(top + rows, self.bottom), min(left + columns, self.right)
                )

    def cells(self, rows: int, columns: int | None = None) -> Iterator["Window"]:
        """As `blocks`, but cut at the multiples of these sides, wherever the window begins."""
        left = self.left - self.left % (columns or 1)
        aligned = self._replace(top=self.top - self.top % rows, left=left)
        return (block.overlap(self) for block in aligned.blocks(rows, columns) if not self.empty)


def available_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield work(item) in order. Only a few results wait at a time, which bounds the memory."""
    if threads <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def map_shares(
    work: Callable[[list[Item]], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield work(share) for each thread's share of the items, for totals that are slow to add."""
    all_items = list(items)
    shares = [all_items[first::threads] for first in range(min(threads, len(all_items)))]
    return in_parallel(work, shares, threads)
