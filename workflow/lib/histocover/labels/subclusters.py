"""Pieces: whole clusters and their parts, written as 7 and 7ab, and the classes that own them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from histocover.labels.legend import LegendClass
from histocover.methods.digital_numbers import CODES, Bytes, Counts
from histocover.methods.subclusters import DEPTH, LEAVES

PART = f"[ab]{{0,{DEPTH}}}"
NOBODY = -1


def parse_piece(piece: str) -> tuple[int, str]:
    """The cluster, and the part, which is empty for the whole."""
    part = re.sub(r"^\d+", "", piece)
    return int(piece.removesuffix(part)), part


def leaves_of(piece: str) -> tuple[int, slice]:
    """Where a piece lies in a table of (clusters, leaves)."""
    cluster, part = parse_piece(piece)
    size = LEAVES >> len(part)
    first = size * int("0" + part.replace("a", "0").replace("b", "1"), 2)
    return cluster, slice(first, first + size)


def part_name(leaf: int) -> str:
    return f"{leaf:0{DEPTH}b}".replace("0", "a").replace("1", "b")


def owner_table(classes: Sequence[LegendClass]) -> Counts:
    """(256, 16): the place in `classes` of the owner of each cluster's leaves, or NOBODY."""
    owners = np.full((CODES, LEAVES), NOBODY)
    for place, entry in enumerate(classes):
        owners[list(entry.clusters)] = place
    for place, entry in enumerate(classes):
        for piece in entry.parts:
            owners[leaves_of(piece)] = place
    return owners


def code_table(classes: Sequence[LegendClass]) -> Bytes:
    """(256, 16): the class code of each cluster's leaves."""
    return np.array([*(entry.code for entry in classes), 0], np.uint8)[owner_table(classes)]


def with_owners(classes: Sequence[LegendClass], owners: Counts) -> tuple[LegendClass, ...]:
    """The reverse of `owner_table`. A split cluster counts for the class with most leaves."""
    clusters: list[list[int]] = [[] for _ in classes]
    parts: list[list[str]] = [[] for _ in classes]
    for cluster in np.flatnonzero(owners[:, 0] != NOBODY).tolist():
        own = owners[cluster]
        clusters[own[np.bincount(own)[own].argmax()]].append(cluster)
        for part, place in _undivided(own):
            parts[place] += [f"{cluster}{part}"] * bool(part)
    return tuple(
        replace(entry, clusters=tuple(whole), parts=tuple(split))
        for entry, whole, split in zip(classes, clusters, parts, strict=True)
    )


def pieces_of(entry: LegendClass) -> list[str]:
    """What a class owns, with nothing counted twice."""
    split = {parse_piece(piece)[0] for piece in entry.parts}
    whole = [str(cluster) for cluster in entry.clusters if cluster not in split]
    return sorted([*whole, *entry.parts], key=parse_piece)


def _undivided(owners: Counts, part: str = "") -> Iterator[tuple[str, int]]:
    if (owners == owners[0]).all():
        yield part, int(owners[0])
    else:
        for letter, half in zip("ab", np.split(owners, 2), strict=True):
            yield from _undivided(half, part + letter)
