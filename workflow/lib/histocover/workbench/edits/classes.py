"""Edits of the legend: naming, colouring, merging and splitting its classes."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from histocover.errors import HistocoverError, quoted
from histocover.labels.legend import UNCLASSIFIED, Legend, LegendClass, as_code, new_class
from histocover.labels.new_colours import colour_apart, usual_colour
from histocover.labels.subclusters import (
    NO_CLASS,
    cells_of,
    class_table,
    parse_subcluster,
    with_subclusters,
)
from histocover.methods.colours import cover_colour, most_typical
from histocover.methods.subclusters import DEPTH
from histocover.model.map_legend import with_covers
from histocover.model.model import Model
from histocover.workbench.draft import Draft
from histocover.workbench.edits.base import (
    BaseEdit,
    Context,
    Edited,
    NewName,
    editable,
)
from histocover.workbench.references import remembering, with_sources_pinned

# The page calls a subcluster a piece.
Subcluster = Annotated[str, Field(alias="piece", pattern=f"^[1-9][0-9]{{0,2}}[ab]{{0,{DEPTH}}}$")]


class ClassEdit(BaseEdit):
    """An edit that may change a class's name, code or subclusters. What refers to it follows."""

    def apply(self, draft: Draft, context: Context) -> Edited:
        draft = remembering(draft, context.project.names_in_use(draft.as_legend()))
        if not context.trainer.teaches(draft.labels):
            draft = with_sources_pinned(draft)
        return self.change(draft, context)

    def change(self, draft: Draft, context: Context) -> Edited:
        raise NotImplementedError


class Rename(ClassEdit):
    """To the name of another class, this is a merge."""

    do: Literal["rename"]
    name: str
    to: NewName

    def change(self, draft: Draft, context: Context) -> Edited:
        entry, other = editable(draft, self.name), draft.find(self.to)
        if entry.name != self.to and entry.name in context.fixed_classes(draft):
            raise HistocoverError(
                f"{quoted(entry.name)} is taught by another file or by the saved model, so it "
                "keeps its name here. For a file, rename it with labels.classes in the config."
            )
        if other and other is not entry:
            if context.trainer.teaches(draft.labels):
                _check_sources(draft, entry, other, context)
            merged = _merged(draft, entry, editable(draft, other.name)).confirmed([other.name])
            return merged, f"merge {entry.name} into {other.name}"
        named = replace(entry, name=self.to, suggested=False)
        # A cluster's own colour suits it already, and the analyst may have chosen it.
        if entry.suggested and entry.parts and (usual := usual_colour(self.to)):
            taken = [listed.colour for listed in draft.legend if not listed.suggested]
            named = replace(named, colour=colour_apart(taken, usual))
        renamed = draft.with_class(entry, named).renamed(entry.name, self.to)
        if as_code(entry.name):  # Its points keep the number, and so the class keeps its code.
            renamed = replace(renamed, labels=draft.labels)
        return renamed, f"name {self.to}"


def _check_sources(draft: Draft, entry: LegendClass, target: LegendClass, context: Context) -> None:
    """Once two taught classes are merged, the classifier no longer tells their pixels apart."""
    legend, other_of = draft.as_legend(), {entry: target, target: entry}
    with_points = legend.classes_of_labels(draft.labels.names()).values()
    taught = {labelled.name for labelled in with_points} | context.fixed_classes(draft)
    for number, correction in enumerate(draft.corrections, 1):
        source, given = legend.class_called(correction.source), legend.class_called(correction.name)
        other = other_of.get(source) if source else None
        if other and other.name in taught and given not in other_of:
            raise HistocoverError(
                f"Correction {number} changes only {quoted(correction.source)}. After this merge "
                f"it would change {quoted(other.name)} too. Remove it, merge, and draw it again."
            )


class MergeAlike(ClassEdit):
    """Suggested classes of one broad cover become one class, as in the report's covers.js."""

    do: Literal["merge_alike"]

    def change(self, draft: Draft, context: Context) -> Edited:
        wholes = {}
        for name, group in alike_classes(draft, context.run.model).items():
            named = draft.find(name)
            target = named if named and not named.suggested else group[0]
            if target.code == UNCLASSIFIED:
                continue
            for member in group:
                if member.name != target.name:
                    draft = _merged(draft, draft.named(member.name), draft.named(target.name))
            if target.suggested:
                typical = most_typical([member.colour for member in group])
                wholes[target.name] = name, cover_colour(target.cover) if target.cover else typical
        # Only now, since a class of another cover may have had one of these names.
        for entry in [draft.named(name) for name in wholes]:
            name, colour = wholes[entry.name]
            draft = draft.with_class(entry, replace(entry, name=name, colour=colour))
            draft = draft.renamed(entry.name, name)
        return draft, "merge alike"


def alike_classes(draft: Draft, model: Model) -> dict[str, list[LegendClass]]:
    """The suggested classes by their cover, or if it cannot be told by their names' stem."""
    guesses = []
    for entry in draft.legend:
        if entry.suggested and entry.code:
            in_part = tuple(parse_subcluster(subcluster)[0] for subcluster in entry.parts)
            guesses.append(replace(entry, clusters=entry.clusters or in_part))
    groups: dict[str, list[LegendClass]] = {}
    for entry in with_covers(Legend(tuple(guesses)), model).classes:
        name = entry.cover.capitalize() if entry.cover else _stem(entry)
        groups.setdefault(name, []).append(entry)
    return groups


class Recolour(BaseEdit):
    do: Literal["recolour"]
    name: str
    colour: Annotated[str, Field(pattern="^#[0-9a-f]{6}$")]

    def apply(self, draft: Draft, context: Context) -> Edited:
        entry = editable(draft, self.name)
        return draft.with_class(entry, replace(entry, colour=self.colour)), f"colour {entry.name}"


class SetNodata(ClassEdit):
    do: Literal["nodata"]
    name: str
    nodata: bool

    def change(self, draft: Draft, context: Context) -> Edited:
        entry = editable(draft, self.name)
        if self.nodata:
            draft, code = remembering(draft, [str(entry.code)]), 0
        else:
            usual = draft.code_before_nodata(entry) or min(entry.clusters, default=None)
            code = entry.code or new_class("", draft.legend, usual).code
        draft = draft.with_class(entry, replace(entry, code=code))
        if not any(listed.code and listed.has_clusters for listed in draft.legend):
            raise HistocoverError("That would leave no map. Keep at least one class.")
        return draft, f"{'remove' if self.nodata else 'restore'} {entry.name}"


class AddClass(BaseEdit):
    do: Literal["add_class"]
    name: NewName

    def apply(self, draft: Draft, context: Context) -> Edited:
        known, draft = draft.find(self.name), draft.confirmed([self.name])
        if known and known.suggested:  # It goes last, so that the others keep their number keys.
            added = draft.named(self.name)
            others = (entry for entry in draft.legend if entry is not added)
            draft = replace(draft, legend=(*others, added))
        return draft, f"add {self.name}"


class DeleteClass(BaseEdit):
    do: Literal["delete_class"]
    name: str

    def apply(self, draft: Draft, context: Context) -> Edited:
        entry = draft.named(self.name)
        if entry.has_clusters or entry.name in context.classes_in_use(draft):
            raise HistocoverError(
                f"{quoted(entry.name)} is in use. Merge it into another class instead."
            )
        kept = tuple(other for other in draft.legend if other is not entry)
        return replace(draft, legend=kept), f"delete {entry.name}"


class Split(ClassEdit):
    """Each half of a subcluster becomes a class of its own, to be named or merged."""

    do: Literal["split"]
    subcluster: Subcluster

    def change(self, draft: Draft, context: Context) -> Edited:
        if len(parse_subcluster(self.subcluster)[1]) == DEPTH:
            raise HistocoverError(
                f"{self.subcluster} is as small as a part can be. Teach it instead."
            )
        whole = _class_of(draft, self.subcluster + "a", context)
        for offset, letter in enumerate("ab", 1):
            name = f"{_stem(whole)} {self.subcluster}{letter}"
            if not draft.find(name):
                half = draft.new_class(name, None if whole.code else 0)
                # The halves must stand out until they are named.
                colour = colour_apart([entry.colour for entry in draft.legend], None)
                half = replace(half, colour=colour, suggested=True)
                after = draft.legend.index(draft.named(whole.name)) + offset
                draft = replace(draft, legend=(*draft.legend[:after], half, *draft.legend[after:]))
            draft = _given(draft, self.subcluster + letter, name)
        return draft.pruned(), f"split {self.subcluster}"


class Move(ClassEdit):
    do: Literal["move"]
    subcluster: Subcluster
    to: NewName

    def change(self, draft: Draft, context: Context) -> Edited:
        _class_of(draft, self.subcluster, context)
        draft = draft if draft.find(self.to) else draft.confirmed([self.to])
        target = editable(draft, self.to).name
        moved = _given(draft, self.subcluster, target).pruned()
        return moved, f"give {self.subcluster} to {target}"


def _stem(entry: LegendClass) -> str:
    """Its name without the number of a subcluster."""
    return re.sub(r" \d+[ab]*$", "", entry.name)


def _class_of(draft: Draft, subcluster: str, context: Context) -> LegendClass:
    model, (cluster, part) = context.run.model, parse_subcluster(subcluster)
    if part and not model.cuts:
        raise HistocoverError(
            f"This model is of format {model.format}, which has no parts. To split clusters, "
            "remove `model` from the config and run again."
        )
    if cluster in model.clusters:
        place = class_table(draft.legend)[cells_of(subcluster)][0]
        if place != NO_CLASS:
            return draft.legend[place]
    raise HistocoverError(f"The model has no cluster {cluster}.")


def _given(draft: Draft, subcluster: str, name: str) -> Draft:
    table = class_table(draft.legend)
    table[cells_of(subcluster)] = draft.legend.index(draft.named(name))
    return replace(draft, legend=with_subclusters(draft.legend, table))


def _merged(draft: Draft, entry: LegendClass, target: LegendClass) -> Draft:
    taught = draft.as_legend().classes_of_labels(draft.labels.names())
    labels = draft.labels.renamed(
        {label: target.name for label in taught if taught[label] == entry}
    )
    table, gone = class_table(draft.legend), draft.legend.index(entry)
    table[table == gone] = draft.legend.index(target)
    classes = with_subclusters(draft.legend, table)
    draft = replace(draft, legend=classes[:gone] + classes[gone + 1 :], labels=labels)
    return draft.renamed(entry.name, target.name)
