"""Subclusters, written as 7 for a whole cluster and 7ab for a part, and the classes that have them.

A table of (256, 16) has a cell for each of the smallest subclusters of each cluster.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import CODES, Counts, Flags
from histocover.methods.subclusters import DEPTH, LEAVES

if TYPE_CHECKING:
    from histocover.labels.legend import LegendClass

PART = f"[ab]{{0,{DEPTH}}}"
NO_CLASS = -1


def parse_subcluster(subcluster: str) -> tuple[int, str]:
    """The cluster, and the letters of the part, which are empty for the whole."""
    part = re.sub(r"^\d+", "", subcluster)
    return int(subcluster.removesuffix(part)), part


def cells_of(subcluster: str) -> tuple[int, slice]:
    """Where a subcluster lies in a table of (256, 16)."""
    cluster, part = parse_subcluster(subcluster)
    size = LEAVES >> len(part)
    first = size * int("0" + part.replace("a", "0").replace("b", "1"), 2)
    return cluster, slice(first, first + size)


def subcluster_mask(subclusters: Iterable[str]) -> Flags:
    """(256, 16): the cells that lie in any of them."""
    mask = np.zeros((CODES, LEAVES), bool)
    for subcluster in subclusters:
        mask[cells_of(subcluster)] = True
    return mask


def subclusters_in(mask: Flags) -> tuple[str, ...]:
    """The reverse of `subcluster_mask`, in as few subclusters as can be."""
    return tuple(
        f"{cluster}{part}"
        for cluster in np.flatnonzero(mask.any(axis=1))
        for part, is_inside in uniform_parts(mask[cluster])
        if is_inside
    )


def part_name(column: int) -> str:
    """The letters of one of the 16 smallest subclusters: aaaa for 0."""
    return f"{column:0{DEPTH}b}".replace("0", "a").replace("1", "b")


def class_table(classes: Sequence["LegendClass"]) -> Counts:
    """(256, 16): the place in `classes` of each subcluster's class, or NO_CLASS."""
    table = np.full((CODES, LEAVES), NO_CLASS)
    for place, entry in enumerate(classes):
        table[list(entry.clusters)] = place
    for place, entry in enumerate(classes):
        for subcluster in entry.parts:
            table[cells_of(subcluster)] = place
    return table


def with_subclusters(classes: Sequence["LegendClass"], table: Counts) -> tuple["LegendClass", ...]:
    """The reverse of `class_table`. A split cluster counts for the class that has most of it."""
    clusters: list[list[int]] = [[] for _ in classes]
    parts: list[list[str]] = [[] for _ in classes]
    for cluster in np.flatnonzero(table[:, 0] != NO_CLASS).tolist():
        clusters[commonest(table[cluster])].append(cluster)
        for part, place in uniform_parts(table[cluster]):
            if part:
                parts[place].append(f"{cluster}{part}")
    return tuple(
        replace(entry, clusters=tuple(whole), parts=tuple(split))
        for entry, whole, split in zip(classes, clusters, parts, strict=True)
    )


def subclusters_of(entry: "LegendClass") -> tuple[str, ...]:
    """Those of a class, with nothing counted twice."""
    split = {parse_subcluster(subcluster)[0] for subcluster in entry.parts}
    whole = [str(cluster) for cluster in entry.clusters if cluster not in split]
    return tuple(sorted([*whole, *entry.parts], key=parse_subcluster))


def commonest(values: Counts) -> int:
    """Of several that are equally common, the one that comes first."""
    times = np.bincount(values)[values]
    return int(values[times.argmax()])


def uniform_parts(row: NDArray[Any], part: str = "") -> Iterator[tuple[str, int]]:
    """The largest parts of a cluster's 16 cells that hold one value, each with that value."""
    if (row == row[0]).all():
        yield part, int(row[0])
    else:
        for letter, half in zip("ab", np.split(row, 2), strict=True):
            yield from uniform_parts(half, part + letter)
