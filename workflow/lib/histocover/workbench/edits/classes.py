"""Edits of the legend: naming, colouring, merging and splitting its classes."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from histocover.errors import HistocoverError, quoted
from histocover.labels.legend import UNCLASSIFIED, Legend, LegendClass, name_key, new_class
from histocover.labels.new_colours import colour_apart, usual_colour
from histocover.labels.subclusters import NOBODY, leaves_of, owner_table, parse_piece, with_owners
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

Piece = Annotated[str, Field(pattern=f"^[1-9][0-9]{{0,2}}[ab]{{0,{DEPTH}}}$")]


class Rename(BaseEdit):
    """To the name of another class, this is a merge."""

    do: Literal["rename"]
    name: str
    to: NewName

    def apply(self, draft: Draft, context: Context) -> Edited:
        entry, other = editable(draft, self.name), draft.find(self.to)
        if entry.name != self.to and name_key(entry.name) in context.project.fixed_names:
            raise HistocoverError(
                f"{quoted(entry.name)} is taught by another file or by the saved model, so it "
                "keeps its name here. For a file, rename it with labels.classes in the config."
            )
        if other and other is not entry:
            merged = _merged(draft, entry, editable(draft, other.name)).confirmed([other.name])
            return merged, f"merge {entry.name} into {other.name}"
        named = replace(entry, name=self.to, suggested=False)
        # A cluster's own colour suits it already, and the analyst may have chosen it.
        if entry.suggested and entry.parts and (usual := usual_colour(self.to)):
            taken = [each.colour for each in draft.legend if not each.suggested]
            named = replace(named, colour=colour_apart(taken, usual))
        draft = draft.with_class(entry, named)
        return draft.renamed(entry.name, self.to), f"name {self.to}"


class MergeAlike(BaseEdit):
    """Suggested classes of one broad cover become one class, as in the report's covers.js."""

    do: Literal["merge_alike"]

    def apply(self, draft: Draft, context: Context) -> Edited:
        wholes = {}
        for name, group in alike_classes(draft, context.run.model).items():
            named = draft.find(name)
            target = named if named and not named.suggested else group[0]
            if target.code == UNCLASSIFIED:
                continue
            for each in (each for each in group if each.name != target.name):
                draft = _merged(draft, draft.named(each.name), draft.named(target.name))
            if target.suggested:
                typical = most_typical([each.colour for each in group])
                wholes[target.name] = name, cover_colour(target.cover) if target.cover else typical
        # Only now, since a class of another cover may have had one of these names.
        for entry in [draft.named(name) for name in wholes]:
            name, colour = wholes[entry.name]
            draft = draft.with_class(entry, replace(entry, name=name, colour=colour))
            draft = draft.renamed(entry.name, name)
        return draft, "merge alike"


def alike_classes(draft: Draft, model: Model) -> dict[str, list[LegendClass]]:
    """The suggested classes by their cover, or if it cannot be told by their names' stem."""
    guesses = (
        replace(each, clusters=each.clusters or tuple(parse_piece(p)[0] for p in each.parts))
        for each in draft.legend
        if each.suggested and each.code
    )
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


class SetNodata(BaseEdit):
    do: Literal["nodata"]
    name: str
    nodata: bool

    def apply(self, draft: Draft, context: Context) -> Edited:
        entry = editable(draft, self.name)
        usual = min(entry.clusters, default=None)
        code = 0 if self.nodata else entry.code or new_class("", draft.legend, usual).code
        draft = draft.with_class(entry, replace(entry, code=code))
        if not any(each.code and (each.clusters or each.parts) for each in draft.legend):
            raise HistocoverError("That would leave no map. Keep at least one class.")
        return draft, f"{'remove' if self.nodata else 'restore'} {entry.name}"


class AddClass(BaseEdit):
    do: Literal["add_class"]
    name: NewName

    def apply(self, draft: Draft, context: Context) -> Edited:
        known, draft = draft.find(self.name), draft.confirmed([self.name])
        if known and known.suggested:  # It goes last, so that the others keep their number keys.
            added = draft.named(self.name)
            draft = replace(draft, legend=(*(e for e in draft.legend if e is not added), added))
        return draft, f"add {self.name}"


class DeleteClass(BaseEdit):
    do: Literal["delete_class"]
    name: str

    def apply(self, draft: Draft, context: Context) -> Edited:
        entry = draft.named(self.name)
        fixed = name_key(entry.name) in context.project.fixed_names
        if entry.clusters or entry.parts or fixed or entry.name in draft.names_in_use():
            raise HistocoverError(
                f"{quoted(entry.name)} is in use. Merge it into another class instead."
            )
        kept = tuple(each for each in draft.legend if each is not entry)
        return replace(draft, legend=kept), f"delete {entry.name}"


class Split(BaseEdit):
    """Each half of a cluster or part becomes a class of its own, to be named or merged."""

    do: Literal["split"]
    piece: Piece

    def apply(self, draft: Draft, context: Context) -> Edited:
        if len(parse_piece(self.piece)[1]) == DEPTH:
            raise HistocoverError(f"{self.piece} is as small as a part can be. Teach it instead.")
        owner = _owner(draft, self.piece + "a", context)
        for letter in "ab":
            name = f"{_stem(owner)} {self.piece}{letter}"
            if not draft.find(name):
                # The halves must stand out until they are named.
                colour = colour_apart([each.colour for each in draft.legend], None)
                half = replace(new_class(name, draft.legend), colour=colour, suggested=True)
                after = draft.legend.index(draft.named(owner.name)) + 1 + (letter == "b")
                draft = replace(draft, legend=(*draft.legend[:after], half, *draft.legend[after:]))
            draft = _given(draft, self.piece + letter, name)
        return draft.pruned(), f"split {self.piece}"


class Move(BaseEdit):
    do: Literal["move"]
    piece: Piece
    to: NewName

    def apply(self, draft: Draft, context: Context) -> Edited:
        _owner(draft, self.piece, context)
        draft = draft if draft.find(self.to) else draft.confirmed([self.to])
        target = editable(draft, self.to).name
        return _given(draft, self.piece, target).pruned(), f"give {self.piece} to {target}"


def _stem(entry: LegendClass) -> str:
    """Its name without the number of a cluster or part."""
    return re.sub(r" \d+[ab]*$", "", entry.name)


def _owner(draft: Draft, piece: str, context: Context) -> LegendClass:
    model, (cluster, part) = context.run.model, parse_piece(piece)
    if part and not model.cuts:
        raise HistocoverError(
            f"This model is of format {model.format}, which has no parts. To split clusters, "
            "remove `model` from the config and run again."
        )
    if (
        cluster not in model.clusters
        or (place := owner_table(draft.legend)[leaves_of(piece)][0]) == NOBODY
    ):
        raise HistocoverError(f"The model has no cluster {cluster}.")
    return draft.legend[place]


def _given(draft: Draft, piece: str, name: str) -> Draft:
    owners = owner_table(draft.legend)
    owners[leaves_of(piece)] = draft.legend.index(draft.named(name))
    return replace(draft, legend=with_owners(draft.legend, owners))


def _merged(draft: Draft, entry: LegendClass, target: LegendClass) -> Draft:
    owners, gone = owner_table(draft.legend), draft.legend.index(entry)
    owners[owners == gone] = draft.legend.index(target)
    classes = with_owners(draft.legend, owners)
    draft = replace(draft, legend=classes[:gone] + classes[gone + 1 :])
    return draft.renamed(entry.name, target.name)
