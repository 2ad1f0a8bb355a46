"""Generalizing a map block by block, with exactly the result of doing it whole."""

import math
from collections.abc import Callable, Generator
from functools import partial
from typing import TypeVar

import numpy as np

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import UNKNOWN, Classes
from histocover.methods.generalization import first_halo
from histocover.methods.generalization.similarity import Similarity
from histocover.methods.generalization.steps import Changes, Generalization, generalize_core
from histocover.raster.blocks import Window, in_parallel

Result = TypeVar("Result")

_MOST_PIXELS = 7000**2


def generalized_blocks(
    read: Callable[[Window], Classes],
    core: Window,
    whole: Window,
    rules: Generalization,
    threads: int,
    reach: int | None = None,
    tables: bool = True,
    side: int | None = None,
    similarity: Callable[[Window], Similarity] | None = None,
) -> Generator[tuple[Window, Classes, Changes], None, None]:
    """Generalize the window `core` of a map that is nodata outside `whole`.

    It yields each block's window, its (rows, columns) classes and its changes, in reading order.
    `read` gives the classes of a window, which lies at most `reach` pixels beyond the core. With
    `similarity`, edges are kept.

    The rim of each halo is marked UNKNOWN, and the methods spread that mark to whatever it could
    influence. If it gets to the block, the halo is doubled.
    """
    rim = rules.order + 1
    narrowest = first_halo(int(rules.minimum.max()), rules.order)
    # Small blocks stay in the processor's cache; large ones spend less on their halo.
    side = side or (1024 if narrowest < 100 else 2048)

    def attempt(block: Window, window: Window, known: Window) -> tuple[Classes, Changes] | None:
        classes, in_window = read(window), block.within(window)
        if not classes[in_window].any():
            return np.zeros(block.shape, np.uint8), Changes()
        marked = (classes > 0) * np.uint8(UNKNOWN)
        marked[known.within(window)] = classes[known.within(window)]
        return generalize_core(marked, in_window, rules, tables, similarity and similarity(window))

    def generalized(block: Window) -> tuple[Window, Classes, Changes]:
        return block, *with_enough_halo(
            partial(attempt, block), block, whole, narrowest, rim, reach
        )

    yield from in_parallel(generalized, core.blocks(side, side), threads)


def with_enough_halo(
    attempt: Callable[[Window, Window], Result | None],
    block: Window,
    whole: Window,
    halo: int,
    rim: int,
    reach: int | None,
) -> Result:
    """Double a block's halo until `attempt` gives a result.

    That takes the window to read, and the part of it that lies inside a `rim` of unknown pixels.
    """
    while True:
        halo = min(halo, reach - rim) if reach else halo
        window = block.grown(halo + rim).overlap(whole)
        if math.prod(window.shape) > _MOST_PIXELS:
            break
        if (result := attempt(window, block.grown(halo).overlap(whole))) is not None:
            return result
        if reach and halo + rim >= reach:
            break
        halo *= 2
    raise HistocoverError(
        f"min_area: near row {block.top}, column {block.left}, small regions depend on one "
        "another over too long a distance to be merged in bounded memory. Choose a smaller "
        "minimum area, or 8-connected regions" + (", or a larger grid.tile." if reach else ".")
    )
