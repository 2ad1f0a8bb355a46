"""The legend: which clusters make up each class of the map, with its name and colour.

Users' files refer to a class by a name or a code, and only `Legend` says which class that is. A
class stays the same class when it is renamed, merged or split, since the legend keeps former names.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from histocover.errors import SUGGESTED, HistocoverError
from histocover.labels.new_colours import belies, new_colour, new_colours
from histocover.labels.subclusters import NO_CLASS, class_table, subcluster_mask, subclusters_of
from histocover.methods.colours import cluster_colours, most_typical
from histocover.methods.covers import COVER_OF_NAME, Cover, suggest_looks
from histocover.methods.digital_numbers import Floats
from histocover.methods.first_looks import first_looks

MOST_CLASSES = 250
UNCLASSIFIED = 254
"""The code of pixels that belong to no cluster."""
IF_RENAMED = "If you renamed the class, write its old name in the legend's column known_as."

_AGREEMENT = 2 / 3
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Spectra = Mapping[int, Mapping[str, float]]
"""For each cluster, its mean in each band."""


@dataclass(frozen=True)
class LegendClass:
    """The fields are keys of model.json, under its fingerprint, and of summary.json."""

    code: int
    name: str
    colour: str
    """#rrggbb"""
    clusters: tuple[int, ...]
    suggested: bool = False
    """The name is a guess from the spectrum, and nobody has confirmed it."""
    cover: Cover | None = None
    parts: tuple[str, ...] = ()
    """Its subclusters of split clusters, such as 7ab. `clusters` has each such cluster in the class
    that has most of it."""

    @property
    def has_clusters(self) -> bool:
        """Or subclusters. A class that only labels or corrections give has neither."""
        return bool(self.clusters or self.parts)

    @property
    def label(self) -> str:
        """The name as it is shown where there is no other place to mark a guess."""
        return self.name + SUGGESTED if self.suggested else self.name

    @property
    def rgb(self) -> tuple[int, ...]:
        return tuple(bytes.fromhex(self.colour[1:]))


@dataclass(frozen=True)
class FormerName:
    """A name that a class had, or its code as `former_code` writes it."""

    name: str
    subclusters: tuple[str, ...] = ()
    """Those that the class had then. The name goes wherever they go."""
    heir: str = ""
    """If it had none, the name that the class has now."""

    @classmethod
    def of(cls, name: str, entry: LegendClass) -> "FormerName":
        return cls(name, subclusters_of(entry), "" if entry.has_clusters else entry.name)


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
    former: tuple[FormerName, ...] = field(default=(), kw_only=True)
    in_use: tuple[str, ...] = field(default=(), kw_only=True, compare=False)
    """The names and codes that the corrections have."""

    @property
    def entries(self) -> tuple[LegendClass, ...]:
        """The classes on the map, and then those that are nodata."""
        return self.classes + self.nodata

    def with_entries(self, entries: Iterable[LegendClass]) -> "Legend":
        """With these classes in place of its own, in the order of their codes."""
        ordered = sorted(entries, key=lambda entry: entry.code)
        nodata = tuple(entry for entry in ordered if not entry.code)
        return replace(self, classes=tuple(ordered[len(nodata) :]), nodata=nodata)

    def current(self, text: str, by_code: bool = True) -> LegendClass | None:
        """The class that has this name now, or else this code."""
        for key in (name_key(text), name_key(text).removesuffix(SUGGESTED)):
            if entry := self._by_name.get(key) or (by_code and self._by_code.get(key)):
                return entry
        return None

    def former_called(self, text: str, by_code: bool = True) -> FormerName | None:
        """The former name or code that the text means, unless a class has taken it over.

        A class whose clusters have all gone to others does not hide where they went.
        """
        if (entry := self.current(text, by_code)) and entry.has_clusters:
            return None
        key = name_key(text).removesuffix(SUGGESTED)
        as_a_code = (
            self._by_former_name.get(former_code(key)) if by_code and key.isdecimal() else None
        )
        return self._by_former_name.get(key) or as_a_code

    def heirs(self, former: FormerName) -> list[LegendClass]:
        """The class that has most of its subclusters, and any other that is made only of them."""
        if not former.subclusters:
            heir = self._by_name.get(name_key(former.heir))
            return [heir] if heir else []
        table = class_table(self.entries)
        cells = Counter(table[table != NO_CLASS].tolist())
        inside = Counter(table[subcluster_mask(former.subclusters) & (table != NO_CLASS)].tolist())
        places = sorted(inside, key=lambda place: (-inside[place], cells[place]))
        kept = places[:1] + [place for place in places[1:] if inside[place] == cells[place]]
        return [self.entries[place] for place in kept]

    def classes_called(self, text: str, by_code: bool = True) -> list[LegendClass]:
        """All that a name or code of now or before stands for, with the nearest first."""
        entry, former = self.current(text, by_code), self.former_called(text, by_code)
        heirs = self.heirs(former) if former else []
        return list(dict.fromkeys([entry, *heirs])) if entry else heirs

    def class_called(self, text: str, by_code: bool = True) -> LegendClass | None:
        """The first of `classes_called`, for what can have only one class."""
        return next(iter(self.classes_called(text, by_code)), None)

    def classes_of_labels(self, labels: Iterable[str]) -> dict[str, LegendClass]:
        """The named class that each label stands for, where there is one.

        A legend can rename what a classifier tells apart, but it cannot merge it.
        """
        called = {label: self.class_called(label, by_code=False) for label in labels}
        claims = Counter(called.values())
        return {
            label: entry
            for label, entry in called.items()
            if entry and not entry.suggested
            if claims[entry] == 1 or name_key(entry.name) == name_key(label)
        }

    def remembering(self, texts: Iterable[str]) -> "Legend":
        """With what these names and codes stand for on record, so that they outlast an edit."""
        formers = dict(self._by_former_name)
        for text in texts:
            if entry := self.current(text, by_code=False):
                name = entry.name
            elif (entry := self.current(text)) and entry.code:
                name = former_code(entry.code)
            else:
                continue
            known = formers.get(name_key(name))
            if entry.has_clusters or not (known and known.subclusters):
                formers[name_key(name)] = FormerName.of(name, entry)
        return replace(self, former=tuple(formers.values()))

    def without_needless_names(self) -> "Legend":
        """Without the former names that a class has now, or that lead to no class."""
        holders = {former_code(entry.code): entry for entry in self.classes} | self._by_name

        def is_needed(former: FormerName) -> bool:
            if entry := holders.get(name_key(former.name)):
                return bool(former.subclusters) and not entry.has_clusters
            return bool(self.heirs(former))

        return replace(self, former=tuple(filter(is_needed, self.former)))

    def codes(self) -> dict[str, list[int]]:
        """The codes on the map that each code and name stands for; a nodata class has none."""
        texts = [str(entry.code) for entry in self.classes]
        texts += [entry.name for entry in self.entries]
        texts += [re.sub(r"^code (?=\d+$)", "", former.name) for former in self.former]
        return {
            text: [entry.code for entry in self.classes_called(text) if entry.code]
            for text in texts
        }

    @cached_property
    def _by_name(self) -> dict[str, LegendClass]:
        return {name_key(entry.name): entry for entry in self.entries}

    @cached_property
    def _by_code(self) -> dict[str, LegendClass]:
        return {str(entry.code): entry for entry in self.entries}

    @cached_property
    def _by_former_name(self) -> dict[str, FormerName]:
        return {name_key(former.name): former for former in self.former}

    def palette(self) -> dict[int, tuple[int, ...]]:
        """Red, green, blue and alpha by class code. Nodata is transparent."""
        return {0: (0, 0, 0, 0), **{entry.code: (*entry.rgb, 255) for entry in self.classes}}

    def by_cluster(self) -> dict[int, LegendClass]:
        """The class of each cluster, in the order of the clusters."""
        classes = {cluster: entry for entry in self.entries for cluster in entry.clusters}
        return dict(sorted(classes.items()))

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


def former_code(code: int | str) -> str:
    """How a code stands among former names, where a bare number is a name that labels give."""
    return f"code {code}"


def new_class(name: str, others: Sequence[LegendClass], code: int | None = None) -> LegendClass:
    """One without pixels. It has `code` if that is free, and a colour apart from the others'."""
    free = sorted(set(range(1, MOST_CLASSES + 1)) - {entry.code for entry in others})
    if not free:
        raise HistocoverError(f"A map can have at most {MOST_CLASSES} classes. Merge some.")
    # Suggested classes give way to named ones in the end, so they reserve no colour.
    colour = new_colour(name, [entry.colour for entry in others if not entry.suggested])
    if code is None or code not in (0, *free):
        code = free[0]
    return LegendClass(code, name, colour, ())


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
    suggest = first_looks if model_format == 1 else suggest_looks
    looks = suggest(_by_layer(centres or spectra), units)
    colours = cluster_colours(_by_layer(spectra), looks)
    given = {cluster: tidy_name(name) for cluster, name in (names or {}).items() if name}
    guesses = [look.value for look in looks] if looks else ["Cluster"] * len(clusters)
    taken = Counter(name_key(name) for name in [*guesses, *given.values(), "Cluster"])
    groups: dict[str, list[LegendClass]] = {}
    for cluster, guess, colour in zip(clusters, guesses, colours, strict=True):
        unique_guess = guess if taken[name_key(guess)] == 1 else f"{guess} {cluster}"
        name = given.get(cluster) or unique_guess
        suggested = looks is not None and cluster not in given
        entry = LegendClass(cluster, name, colour, (cluster,), suggested)
        groups.setdefault(name_key(name), []).append(entry)
    classes = list(map(_merged, groups.values()))
    guess_of = dict(zip(colours, guesses, strict=True))
    wrong = [entry for entry in classes if belies(entry.colour, entry.name, guess_of[entry.colour])]
    return Legend(tuple(recoloured(classes, wrong)), dict(zip(clusters, colours, strict=True)))


def recoloured(classes: Sequence[LegendClass], wrong: Sequence[LegendClass]) -> list[LegendClass]:
    """With the colours of their names for those of them that are `wrong`."""
    names = [entry.name for entry in wrong]
    taken = [entry.colour for entry in classes if not (entry.suggested or entry.name in names)]
    chosen = new_colours(names, taken, [entry.colour for entry in wrong])
    colours = dict(zip(names, chosen, strict=True))
    return [replace(entry, colour=colours.get(entry.name, entry.colour)) for entry in classes]


def _merged(entries: list[LegendClass]) -> LegendClass:
    return replace(
        entries[0],
        colour=most_typical([entry.colour for entry in entries]),
        clusters=tuple(entry.code for entry in entries),
    )


def _by_layer(spectra: Spectra) -> dict[str, Floats]:
    rows = [spectra[cluster] for cluster in sorted(spectra)]
    return {name: np.nan_to_num(np.array([row[name] for row in rows], float)) for name in rows[0]}
