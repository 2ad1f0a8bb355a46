"""Samples laid over a map: how many pair each class with each label."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from histocover.labels.strata import Grouping, Strata
from histocover.methods.digital_numbers import CODES
from histocover.raster.blocks import Window

Read = Callable[[Window], NDArray[np.uint8]]
"""Gives the map's class codes in a window, with 0 for nodata."""
Half = Literal["name", "assess"] | None
"""The half of the samples to use, or None for all of them."""

Places = Callable[[], NDArray[np.int64]]
"""Gives the (samples, 2) rows and columns, which take some time to find."""
Collect = Callable[[NDArray[np.int64], NDArray[Any], list[str]], None]
"""Takes some samples in use: their (samples, 2) rows and columns, and their labels as indices in a
list of names."""

IN_LABELS = 255
"""In place of the map's code at a pixel that the classifier was trained on."""

BLOCK = 1024
"""The map is read in squares of this side, and only where they hold samples."""


@dataclass(frozen=True)
class Points:
    """The labelled points in use, with code 0 for those that miss the map."""

    codes: NDArray[np.uint8]
    labels: list[str]
    pixels: NDArray[np.int64]
    """(n_points, 2): the row and column of each."""
    strata: Strata | None
    groupings: tuple[Grouping, ...] = ()


@dataclass
class Overlay:
    """The tally of one file's samples on one map."""

    kind: Literal["points", "polygons", "raster"]
    pairs: Counter[tuple[int, str]] = field(default_factory=Counter)
    """The samples in use, by the map's code and their label."""
    left_out: Counter[str] = field(default_factory=Counter)
    """The others, by the reason."""
    points: Points | None = None
    collect: Collect | None = None

    def add(
        self, codes: NDArray[Any], labels: NDArray[Any], names: list[str], used: Any, places: Places
    ) -> None:
        """Count samples, given the map's code at each, its label's index in `names`, and whether it
        is in the half in use."""
        self.left_out["in_labels"] += int(np.count_nonzero((codes == IN_LABELS) & used))
        self.left_out["nodata"] += int(np.count_nonzero(codes == 0))
        self.left_out["other_half"] += int(np.count_nonzero((codes > 0) & ~used))
        kept = (codes > 0) & (codes != IN_LABELS) & used
        if self.collect:
            self.collect(places()[kept], labels[kept], names)
        counts = np.bincount(labels[kept].astype(np.intp) * CODES + codes[kept])
        for pair in np.flatnonzero(counts).tolist():
            self.pairs[pair % CODES, names[pair // CODES]] += int(counts[pair])


def in_half(naming: NDArray[np.bool_], half: Half) -> NDArray[np.bool_]:
    """Which samples are in `half`, given which of them are in the half that names clusters."""
    return np.ones_like(naming) if half is None else naming == (half == "name")


def places_in(chosen: NDArray[np.bool_], block: Window) -> Places:
    return lambda: np.argwhere(chosen) + np.array(block[:2])
