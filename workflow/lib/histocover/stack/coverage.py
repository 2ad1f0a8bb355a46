"""What became of each scene's pixels."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from histocover.errors import HistocoverError

_MOST_NAMED = 5


@dataclass
class Coverage:
    scene: str
    valid: int = 0
    masked: int = 0
    used: int = 0
    gaps: Counter[str] = field(default_factory=Counter)
    """By band, the pixels that it lacks and another has."""
    oddities: Counter[str] = field(default_factory=Counter)
    """Pixels whose values cannot be right, as sources.oddities counts them."""
    checksums: list[str] = field(default_factory=list)
    """Of the scene's files, from the one tile that takes them."""

    def add(self, other: "Coverage") -> None:
        self.valid += other.valid
        self.masked += other.masked
        self.used += other.used
        self.gaps.update(other.gaps)
        self.oddities.update(other.oddities)
        self.checksums += other.checksums


Coverages = dict[str, Coverage]
"""By the scene's key."""


def summed(parts: Iterable[Coverages]) -> Coverages:
    totals: Coverages = {}
    for part in parts:
        for key, coverage in part.items():
            totals.setdefault(key, Coverage(coverage.scene)).add(coverage)
    return totals


def refuse_empty(totals: Coverages) -> None:
    if not any(coverage.used for coverage in totals.values()):
        causes = [f"Scene {one.scene} {_cause(one)}" for one in totals.values()][:_MOST_NAMED]
        raise HistocoverError(f"There is no valid pixel to map. {' '.join(causes)}")


def _cause(coverage: Coverage) -> str:
    if coverage.masked:
        return "is all under cloud or another mask: add a clearer scene, or change `mask`."
    if +coverage.gaps:
        band = coverage.gaps.most_common(1)[0][0]
        return f"has nodata in band {band} wherever the others have data: leave it out of `bands`."
    return "is all nodata in the mapped area: check `nodata` and `grid.region`."
