"""The legend: which clusters make up each class of the map, with its name and colour."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from histocover.errors import SUGGESTED, HistocoverError
from histocover.labels.new_colours import new_colour
from histocover.methods.colours import cluster_colours, most_typical
from histocover.methods.covers import COVER_OF_NAME, Cover, suggest_looks
from histocover.methods.digital_numbers import Floats
from histocover.methods.first_looks import first_looks

MOST_CLASSES = 250
UNCLASSIFIED = 254
"""The code of pixels that belong to no cluster."""

_AGREEMENT = 2 / 3
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Spectra = Mapping[int, Mapping[str, float]]
"""For each cluster, its mean in each band."""


@dataclass(frozen=True)
class LegendClass:
    code: int
    name: str
    colour: str
    """#rrggbb"""
    clusters: tuple[int, ...]
    suggested: bool = False
    """The name is a guess from the spectrum, and nobody has confirmed it."""
    cover: Cover | None = None
    parts: tuple[str, ...] = ()
    """Those of split clusters, such as 7ab. `clusters` has each in the class with most parts."""

    @property
    def label(self) -> str:
        """The name as it is shown where there is no other place to mark a guess."""
        return self.name + SUGGESTED if self.suggested else self.name

    @property
    def rgb(self) -> tuple[int, ...]:
        return tuple(bytes.fromhex(self.colour[1:]))


@dataclass(frozen=True)
class Legend:
    classes: tuple[LegendClass, ...]
    colours: dict[int, str] = field(default_factory=dict)
    """Each cluster's own, which it keeps in the map of clusters when its class is merged."""
    nodata: tuple[LegendClass, ...] = field(default=(), kw_only=True)
    """The classes with the code 0, which the map leaves out."""
    dropped: tuple[int, ...] = field(default=(), kw_only=True)
    """The codes that the taught classifier gives to these."""
    unlisted: tuple[str, ...] = field(default=(), kw_only=True)
    """The names that only the corrections have, which may be misspelt."""
    spare: tuple[LegendClass, ...] = field(default=(), kw_only=True, compare=False)
    """Those that the user lists without a cluster. They keep their rows, in use or not."""

    @property
    def entries(self) -> tuple[LegendClass, ...]:
        return self.classes + self.nodata

    def with_entries(self, entries: Iterable[LegendClass]) -> "Legend":
        ordered = sorted(entries, key=lambda entry: entry.code)
        nodata = tuple(entry for entry in ordered if not entry.code)
        return replace(self, classes=tuple(ordered[len(nodata) :]), nodata=nodata)

    def codes(self) -> dict[str, int]:
        """Of each class, by its code as text and by its name."""
        codes = {str(entry.code): entry.code for entry in self.classes}
        return codes | {entry.name: entry.code for entry in self.classes}

    def kept(self) -> NDArray[np.uint8]:
        """The class code for each code of the taught classifier."""
        table = np.arange(256, dtype=np.uint8)
        table[list(self.dropped)] = 0
        return table

    def table(self) -> NDArray[np.uint8]:
        """The class code of each cluster; 0 for nodata and for codes that are no cluster."""
        table = np.zeros(256, np.uint8)
        for entry in self.classes:
            table[list(entry.clusters)] = entry.code
        return table

    def palette(self) -> dict[int, tuple[int, ...]]:
        """Red, green, blue and alpha by class code. Nodata is transparent."""
        return {0: (0, 0, 0, 0), **{entry.code: (*entry.rgb, 255) for entry in self.classes}}

    def by_cluster(self) -> dict[int, LegendClass]:
        """The class of each cluster, in the order of the clusters."""
        found = {cluster: entry for entry in self.entries for cluster in entry.clusters}
        return dict(sorted(found.items()))

    def with_covers(
        self, covers: Mapping[int, Cover | None], sizes: Mapping[int, float]
    ) -> "Legend":
        """Each class takes the cover that a given name states, or else that of two thirds of it.

        `covers` and `sizes` are by cluster.
        """

        def covered(entry: LegendClass) -> LegendClass:
            if not entry.suggested and (stated := COVER_OF_NAME.get(name_key(entry.name))):
                return replace(entry, cover=stated)
            votes = dict.fromkeys((None, *Cover), 0.0)
            for cluster in entry.clusters:
                votes[covers.get(cluster)] += sizes.get(cluster, 0)
            best = max(votes, key=votes.__getitem__)
            agreed = votes[best] >= _AGREEMENT * sum(votes.values())
            return replace(entry, cover=best if agreed else None)

        return replace(self, classes=tuple(map(covered, self.classes)))


def tidy_name(name: str) -> str:
    """A name on one line, without the control characters that XML cannot hold."""
    return " ".join(_CONTROLS.sub(" ", unicodedata.normalize("NFC", name)).split())


def name_key(name: str) -> str:
    """Names are the same if they differ only in case, spacing or how accents are encoded."""
    return tidy_name(name).casefold()


def as_code(name: str) -> int | None:
    """The number that a name spells, if it does."""
    return int(name) if re.fullmatch(r"\d{1,18}", name) else None


def new_class(name: str, others: Sequence[LegendClass], code: int | None = None) -> LegendClass:
    """One without pixels. It has `code` if that is free, and a colour apart from the others'."""
    free = sorted(set(range(1, MOST_CLASSES + 1)) - {entry.code for entry in others})
    if not free:
        raise HistocoverError(f"A map can have at most {MOST_CLASSES} classes. Merge some.")
    # Suggested classes give way to named ones in the end, so they reserve no colour.
    colour = new_colour(name, [entry.colour for entry in others if not entry.suggested])
    return LegendClass(
        code if code is not None and code in (0, *free) else free[0], name, colour, ()
    )


def cluster_covers(centres: Spectra, units: str) -> dict[int, Cover | None]:
    """The broad cover of each cluster, from its centre in every layer."""
    looks = suggest_looks(_by_layer(centres), units) or []
    return {cluster: look.cover for cluster, look in zip(sorted(centres), looks, strict=False)}


def default_legend(
    spectra: Spectra,
    units: str,
    names: Mapping[int, str] | None = None,
    centres: Spectra | None = None,
    model_format: int | None = None,
) -> Legend:
    """Clusters that are given one name are one class; each other has a suggestion or its number.

    `centres` has the periods and the texture too, which make the suggestions better.
    """
    clusters = sorted(spectra)
    if not clusters:
        return Legend(())
    looks = (first_looks if model_format == 1 else suggest_looks)(
        _by_layer(centres or spectra), units
    )
    colours = cluster_colours(_by_layer(spectra), looks)
    given = {cluster: tidy_name(name) for cluster, name in (names or {}).items() if name}
    guesses = [look.value for look in looks] if looks else ["Cluster"] * len(clusters)
    taken = Counter(name_key(name) for name in [*guesses, *given.values(), "Cluster"])
    groups: dict[str, list[LegendClass]] = {}
    for cluster, guess, colour in zip(clusters, guesses, colours, strict=True):
        name = given.get(cluster) or (
            guess if taken[name_key(guess)] == 1 else f"{guess} {cluster}"
        )
        suggested = looks is not None and cluster not in given
        entry = LegendClass(cluster, name, colour, (cluster,), suggested)
        groups.setdefault(name_key(name), []).append(entry)
    return Legend(tuple(map(_merged, groups.values())), dict(zip(clusters, colours, strict=True)))


def _merged(entries: list[LegendClass]) -> LegendClass:
    return replace(
        entries[0],
        colour=most_typical([entry.colour for entry in entries]),
        clusters=tuple(entry.code for entry in entries),
    )


def _by_layer(spectra: Spectra) -> dict[str, Floats]:
    rows = [spectra[cluster] for cluster in sorted(spectra)]
    return {name: np.nan_to_num(np.array([row[name] for row in rows], float)) for name in rows[0]}
