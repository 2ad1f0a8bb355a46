"""Generalization: minimum area, weighted majority, minimum area again."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from histocover.methods.counts import conversion_matrix
from histocover.methods.digital_numbers import CODES, UNKNOWN, Classes, Counts
from histocover.methods.generalization.majority import weighted_majority
from histocover.methods.generalization.minimum_area import Regions
from histocover.methods.generalization.second_vote import second_vote
from histocover.methods.generalization.similarity import Similarity

MOMENTS = ("before", "after_smoothing", "after")
"""When small regions are counted."""


@dataclass(frozen=True)
class Generalization:
    """The settings, (256,) where they differ by class. `weights` is WNHD, or None to not smooth."""

    minimum: Counts
    weights: NDArray[np.float32] | None
    class_weights: NDArray[np.float32]
    protected: NDArray[np.bool_]
    connectivity: int

    @property
    def order(self) -> int:
        """The paper's n: the majority's square has a side of 2n + 1 pixels."""
        return 0 if self.weights is None else self.weights.shape[0] // 2


@dataclass(frozen=True)
class Changes:
    """The paper's tables, as counts that add up over blocks."""

    conversions: Counts = field(default_factory=lambda: np.zeros((CODES, CODES), np.int64))
    small_regions: Counts = field(
        default_factory=lambda: np.zeros((len(MOMENTS), 2, CODES), np.int64)
    )
    """(moments, 2, 256): by class, the number of small regions, and their pixels."""

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(
            self.conversions + other.conversions, self.small_regions + other.small_regions
        )


class SmallRegions(TypedDict):
    code: int
    count: int
    total_pixels: int
    mean_pixels: int | float  # As a plain float, pydantic would write 0 as 0.0.


class ChangeTables(TypedDict):
    codes: list[int]
    conversion_matrix: list[list[int]]
    changed_pixels: int
    small_regions: dict[str, list[SmallRegions]]


def generalize_core(
    classes: Classes,
    core: tuple[slice, slice],
    rules: Generalization,
    tables: bool = True,
    similarity: Similarity | None = None,
) -> tuple[Classes, Changes] | None:
    """Generalize a (rows, columns) block and return its core, with the paper's `tables` if asked.

    The result is None if the core depends on UNKNOWN pixels. With the block's `similarity`, edges
    are kept; without it, this is the paper's method.
    """
    minimum = rules.minimum.copy()
    minimum[[0, UNKNOWN]] = 0
    tallies: list[Counts | None] = []

    def minimum_area(classes: Classes, last: bool) -> Classes:
        if minimum.max() <= 1:
            return classes
        regions = Regions(classes, rules.connectivity)
        if tables:
            tallies.append(regions.count_small(minimum, core))
        regions.merge_small(np.where(rules.protected, 0, minimum), rules.class_weights, similarity)
        if tables and last:
            after = regions.count_small(minimum, core)
            tallies.extend([after] * (len(MOMENTS) - len(tallies)))
        return regions.classes

    result = minimum_area(classes, last=rules.weights is None)
    if rules.weights is not None:
        voted = weighted_majority(result, rules.weights, rules.class_weights, rules.protected)
        if similarity:
            voted = second_vote(result, voted, rules.weights, rules.class_weights, similarity)
        result = minimum_area(voted, last=True)

    result = np.ascontiguousarray(result[core])
    if result.max(initial=0) == UNKNOWN or any(tally is None for tally in tallies):
        return None
    if not tables:
        return result, Changes()
    conversions = conversion_matrix(np.ascontiguousarray(classes[core]), result)
    return result, Changes(conversions, np.array(tallies)) if tallies else Changes(conversions)


def describe_changes(changes: Changes, codes: dict[int, int]) -> ChangeTables:
    """Tables I to V, class conversions and small regions, for the classes that `codes` renames."""
    present = list(codes)
    small_regions: dict[str, list[SmallRegions]] = {
        moment: [
            {
                "code": codes[code],
                "count": int(count[code]),
                "total_pixels": int(total[code]),
                "mean_pixels": round(total[code] / count[code], 2) if count[code] else 0,
            }
            for code in present
        ]
        for moment, (count, total) in zip(MOMENTS, changes.small_regions, strict=True)
    }
    conversions = changes.conversions[np.ix_(present, present)]
    return {
        "codes": list(codes.values()),
        "conversion_matrix": conversions.tolist(),
        "changed_pixels": int(conversions.sum() - conversions.trace()),
        "small_regions": small_regions,
    }
