"""Keeping all that refers to a class on that class, while the legend is edited.

Before an edit, the names that are in use are put on record as former names. After it, the draft's
own points, answers and corrections take the names of now, and needless records are dropped.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

from histocover.labels.corrections import means_nodata
from histocover.labels.legend import FormerName, Legend, as_code
from histocover.labels.subclusters import subclusters_of
from histocover.workbench.draft import Draft

_EARLIER = re.compile(r".* \(earlier( \d+)?\)")


def remembering(draft: Draft, names: Iterable[str]) -> Draft:
    """With these names and codes on record, and the numbers that points have for names."""
    numbers = [name for name in draft.labels.names() if as_code(name)]
    return replace(draft, former=draft.as_legend().remembering([*names, *numbers]).former)


def with_sources_pinned(draft: Draft) -> Draft:
    """Each `from` becomes a former name, which keeps its subclusters whatever the class does."""
    legend, pinned = draft.as_legend(), dict[str, FormerName]()
    for source in dict.fromkeys(correction.source for correction in draft.corrections):
        if entry := legend.current(source, by_code=False):
            numbered = (f"{entry.name} (earlier {number})" for number in itertools.count(2))
            names = itertools.chain([f"{entry.name} (earlier)"], numbered)
            name = next(name for name in names if not legend.class_called(name))
            pinned[source] = legend.former_called(source) or FormerName.of(name, entry)
            pinned[source] = replace(pinned[source], name=name)
    corrections = tuple(
        replace(drawn, source=pinned[drawn.source].name) if drawn.source in pinned else drawn
        for drawn in draft.corrections
    )
    return replace(draft, corrections=corrections, former=(*draft.former, *pinned.values()))


def up_to_date(draft: Draft, fixed_labels: Iterable[str]) -> Draft:
    """With each class under its name of now, wherever that means the same.

    `fixed_labels` are the classes that other files or a saved model teach.
    """
    legend = draft.as_legend()
    names = {name: _class_name(name, legend) for name in draft.names_in_use()}
    sources = {name: _source_name(name, legend) for name in names}
    corrections = tuple(
        replace(drawn, name=names[drawn.name], source=sources.get(drawn.source, ""))
        for drawn in draft.corrections
    )
    in_use = {drawn.source for drawn in corrections}
    former = tuple(
        former
        for former in legend.without_needless_names().former
        if former.name in in_use or not _EARLIER.fullmatch(former.name)
    )
    labels = draft.labels.renamed(_labels(draft, legend, fixed_labels))
    return Draft(draft.legend, labels, corrections, draft.reference.renamed(names), former)


def _class_name(name: str, legend: Legend) -> str:
    entry = None if means_nodata(name, legend) else legend.class_called(name)
    return entry.name if entry else name


def _source_name(name: str, legend: Legend) -> str:
    """A former name stays while it stands for other subclusters than one class has."""
    entry, former = legend.class_called(name), legend.former_called(name)
    if entry and former and subclusters_of(entry) != former.subclusters:
        return name
    return _class_name(name, legend)


def _labels(draft: Draft, legend: Legend, fixed_labels: Iterable[str]) -> dict[str, str]:
    """The label that the points of each name must have.

    It is their class's name, unless the class is taught under another. A number stays, since the
    classifier makes it the class's code; and points must join the labels of other files.
    """
    names = draft.labels.names()
    kept = [*(name for name in names if as_code(name)), *fixed_labels]
    taught_as = {
        entry: label
        for label, entry in legend.classes_of_labels(kept).items()
        if not (as_code(entry.name) or legend.current(label, by_code=False))
    }
    classes = {name: legend.class_called(name, by_code=False) for name in names}
    return {name: taught_as.get(entry, entry.name) for name, entry in classes.items() if entry}
