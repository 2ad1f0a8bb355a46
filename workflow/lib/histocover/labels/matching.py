"""Matching the samples' labels to the map's classes, and naming clusters by their votes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from typing_extensions import TypedDict

from histocover.errors import SUGGESTED
from histocover.labels.label_classes import LabelFile, classes_of, samples_names
from histocover.labels.legend import UNCLASSIFIED, FormerName, Legend, name_key
from histocover.labels.old_map import is_no_cover, unlabelled_codes
from histocover.labels.overlay.reference import (
    Reference,
    Sampled,
    describe_samples,
    lay_over,
    sample_warnings,
    some_classes,
)
from histocover.labels.overlay.tally import Read
from histocover.labels.samples import Features, LabelRaster
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


@dataclass
class MapClass:
    name: str
    colour: str | None = None
    codes: list[int] = field(default_factory=list)
    former_names: list[str] = field(default_factory=list)


class Vote(TypedDict):
    cluster: int
    name: str
    samples: int
    share: float
    votes: dict[str, int]


class Naming(Sampled):
    clusters: list[Vote]
    warnings: list[str]


def with_label_names(legend: Legend, files: Sequence[LabelFile]) -> Legend:
    """With the names that `labels.classes` changes as former names, like those of any merge."""
    heirs: dict[str, str] = {}
    for file in (file for file in files if file.classes):
        samples = file.read()
        labels = sorted({*samples_names(samples), *file.classes})
        for label, taught in classes_of(file, samples, labels).items():
            if entry := legend.class_called(taught.name, by_code=False):
                heirs.setdefault(name_key(label), entry.name)
    formers = [
        replace(former, heir=heirs.get(name_key(former.heir), former.heir))
        if not legend.heirs(former)
        else former
        for former in legend.former
    ]
    formers += [
        FormerName(name, heir=heir)
        for name, heir in heirs.items()
        if not legend.class_called(name, by_code=False)
    ]
    return replace(legend, former=tuple(formers))


def map_classes(legend: Legend, present: list[int]) -> list[MapClass]:
    """The legend's classes, one for each name, and any other code that is on the map."""
    entries = [(entry.code, entry.name, entry.colour) for entry in legend.classes]
    unlisted = sorted(set(present) - {0} - {code for code, _, _ in entries})
    classes: dict[str, MapClass] = {}
    for code, name, colour in [*entries, *((code, "Unclassified", None) for code in unlisted)]:
        classes.setdefault(name_key(name), MapClass(name, colour)).codes.append(code)
    for former in legend.former:
        # Of a class that was split, nobody can say which half a sample meant.
        heirs = [heir for heir in legend.heirs(former) if heir.code]
        if len(heirs) == 1:
            classes[name_key(heirs[0].name)].former_names.append(former.name)
    return list(classes.values())


def match_labels(
    labels: list[str], classes: list[MapClass], named_by_them: bool, warnings: list[str]
) -> dict[str, int]:
    """The place in `classes` of each label that stands for one of them."""
    places = {name_key(entry.name): place for place, entry in enumerate(classes)}
    keys = {label: name_key(label).removesuffix(SUGGESTED) for label in labels}
    has_numeric_names = any(name.isdecimal() for name in places)
    heirs = {name_key(name): at for at, entry in enumerate(classes) for name in entry.former_names}
    if renamed := [label for label, key in keys.items() if key in heirs and key not in places]:
        warnings.append(
            f"Samples of {some_classes(renamed)} count for the classes that had these names. If "
            "they mean other things, take the names out of the legend's column known_as or "
            "out of labels.classes."
        )
    places = heirs | places
    if not (named_by_them or has_numeric_names or any(keys[old].isdecimal() for old in renamed)):
        codes = {str(code): place for place, entry in enumerate(classes) for code in entry.codes}
        if codes.keys() & set(keys.values()):
            warnings.append(
                "Numbers in the reference were taken as the map's class codes. If they are codes "
                "of another scheme, give the same ones in the legend's code column."
            )
        places |= codes
    return {label: places[key] for label, key in keys.items() if key in places}


def meaningless_labels(samples: Features | LabelRaster) -> set[str]:
    """Those that name no cover, such as Unknown, or a raster's background."""
    if isinstance(samples, Features):
        return set(filter(is_no_cover, set(samples.labels)))
    codes, _ = unlabelled_codes(samples.path, samples.names, {})
    return {samples.names.get(code) or str(code) for code in codes}


def name_clusters(
    reference: Reference, grid: Grid, window: Window, read: Read
) -> tuple[dict[int, str], Naming]:
    """The commonest label in each cluster that holds samples, and the votes behind it."""
    laid = lay_over(reference, grid, window, read, "name")
    votes: dict[int, Counter[str]] = {}
    for (cluster, label), count in sorted(laid.pairs.items()):
        if cluster != UNCLASSIFIED:
            votes.setdefault(cluster, Counter())[label] = count
    names = {cluster: tally.most_common(1)[0][0] for cluster, tally in votes.items()}
    warnings = sample_warnings(laid)
    if not names:
        warnings.append("No sample lies on a cluster, so none was named. Check reference.crs.")
    if beaten := sorted({label for _, label in laid.pairs} - set(names.values())):
        warnings.append(
            f"No cluster has a majority of {some_classes(beaten)}, so the map lacks these classes. "
            "More clusters (cluster.classes) may separate them."
        )
    clusters: list[Vote] = [
        {
            "cluster": cluster,
            "name": names[cluster],
            "samples": tally.total(),
            "share": tally[names[cluster]] / tally.total(),
            "votes": dict(tally.most_common()),
        }
        for cluster, tally in votes.items()
    ]
    return names, {**describe_samples(reference, laid), "clusters": clusters, "warnings": warnings}
