"""The legend as a CSV file with a row for each cluster or part. docs/legend.md gives the format."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from histocover.errors import HistocoverError, quoted, shortened
from histocover.labels.legend import (
    MOST_CLASSES,
    Legend,
    LegendClass,
    Spectra,
    name_key,
    tidy_name,
)
from histocover.labels.new_colours import new_colour
from histocover.labels.spreadsheet import Cell, Table, read_table, write_table
from histocover.labels.subclusters import PART, leaves_of, owner_table, parse_piece, with_owners
from histocover.methods.colours import most_typical

MODEL_PREFIX = "id-"
"""Keeps a spreadsheet from taking an id such as 12e34 for a number and rounding it."""

_NAME = ("name", "class name", "class", "label")
_COLOUR = ("colour", "color")
_CODE = ("code", "class code")
_NO_CLUSTER = "none"
_START_AGAIN = "Start again from the legend.csv (or legend.new.csv) that this model's run writes"


def write_legend(
    path: Path,
    legend: Legend,
    model_id: str,
    pixels: Mapping[int, int],
    hectares: Mapping[int, float] | None,
    spectra: Spectra,
) -> None:
    """Write the legend to edit. `pixels`, `hectares` and `spectra` are by cluster."""

    def row(entry: LegendClass, cluster: int | str, part: str | None = None) -> dict[str, Cell]:
        return {
            "cluster": cluster,
            "part": part,
            "name": entry.name,
            "colour": entry.colour,
            # Blank where it can be, so that giving two rows one name is enough to merge them.
            "code": None if entry.code == min(entry.clusters, default=None) else entry.code,
            "suggested": entry.name if entry.suggested else None,
            "model": MODEL_PREFIX + model_id,
        }

    bands, rows = list(next(iter(spectra.values()), {})), []
    parts = sorted((parse_piece(p), entry) for entry in legend.entries for p in entry.parts)
    for cluster, entry in legend.by_cluster().items():
        if cluster in spectra:
            figures: dict[str, Cell] = {
                "pixels": int(pixels.get(cluster, 0)),
                "hectares": None if hectares is None else round(float(hectares.get(cluster, 0)), 4),
                **{f"mean_{band}": float(f"{spectra[cluster][band]:.5g}") for band in bands},
            }
            rows.append(row(entry, cluster) | figures)
            rows += [row(e, *piece) for piece, e in parts if piece[0] == cluster and e is not entry]
    rows += [row(e, _NO_CLUSTER) for e in legend.entries if not (e.clusters or e.parts)]
    names, codes = {name_key(e.name) for e in legend.entries}, {e.code for e in legend.classes}
    for entry in (entry for entry in legend.spare if name_key(entry.name) not in names):
        rows.append(row(entry, _NO_CLUSTER) | ({"code": None} if entry.code in codes else {}))
    header = ["cluster", "name", "colour", "code", "suggested", "pixels", "hectares"]
    header += [*(f"mean_{band}" for band in bands), "model"]
    # While it is empty it comes last, so that the others stay where a user's script expects them.
    header.insert(1 if parts else len(header), "part")
    write_table(path, header, ([each.get(column) for column in header] for each in rows))


@dataclass(frozen=True)
class _Row:
    cluster: int
    """0 for a class that only labels or corrections give."""
    part: str
    name: str
    colour: str
    """Empty unless the user chose it."""
    code: int | None
    suggested: bool


def read_legend(path: Path, default: Legend, model_id: str) -> Legend:
    """The user's legend. Rows of one name are one class; what is left out is as in `default`."""
    table = read_table(path, ["cluster"], _NAME + _COLOUR + _CODE)
    _check_model(table, model_id)
    defaults = default.by_cluster()
    rows = _rows(table, defaults)
    typed, listed = {name_key(r.name) for r in rows}, {r.cluster for r in rows if not r.part}
    for cluster, entry in defaults.items():
        if cluster not in listed:
            # A guess for a cluster that the user left out must not join it to one of their classes.
            clashes = entry.suggested and name_key(entry.name) in typed
            name = f"{entry.name} {cluster}" if clashes else entry.name
            rows.append(_Row(cluster, "", name, "", None, entry.suggested))
    # Deeper rows come later, and so overrule the others.
    rows.sort(key=lambda row: (not row.cluster, len(row.part), row.cluster, row.part))
    groups: dict[str, list[_Row]] = {}
    for row in rows:
        groups.setdefault(name_key(row.name), []).append(row)
    classes: list[LegendClass] = []
    for group, code in zip(groups.values(), _codes(path, list(groups.values())), strict=True):
        classes.append(_merged(group, code, defaults, classes))
    places, owners = {key: place for place, key in enumerate(groups)}, owner_table([])
    for row in (row for row in rows if row.cluster):
        owners[leaves_of(f"{row.cluster}{row.part}")] = places[name_key(row.name)]
    spare = tuple(classes[places[name_key(row.name)]] for row in rows if not row.cluster)
    return Legend((), default.colours, spare=spare).with_entries(with_owners(classes, owners))


def _merged(
    group: list[_Row], code: int, defaults: Mapping[int, LegendClass], others: list[LegendClass]
) -> LegendClass:
    """It takes the first name and the first colour that the user changed."""
    first, whole = group[0], [row.cluster for row in group if row.cluster and not row.part]
    renamed = [r.name for r in group if not r.cluster or r.name != defaults[r.cluster].name]
    if painted := [row.colour for row in group if row.colour]:
        colour = painted[0]
    elif whole:
        colour = most_typical([defaults[cluster].colour for cluster in whole])
    else:
        colour = new_colour(first.name, [entry.colour for entry in others])
    name = [*renamed, first.name][0]
    return LegendClass(code, name, colour, (), all(row.suggested for row in group))


def names_in(path: Path) -> list[str]:
    return read_table(path, ["cluster"], _NAME + _COLOUR + _CODE).texts(*_NAME)


def _check_model(table: Table, model_id: str) -> None:
    for found in table.texts("model"):
        if found and found.casefold().removeprefix(MODEL_PREFIX) != model_id.casefold():
            raise HistocoverError(
                f"{table.path} was made for another model ({shortened(found, 40)}; this one is "
                f"{MODEL_PREFIX}{model_id}), whose cluster numbers mean other things. "
                "Set `model` in the config to the model.json that it was made for. Or remove "
                "`legend`, run, and edit the new legend. To use it anyway, delete its model column."
            )


def _rows(table: Table, defaults: Mapping[int, LegendClass]) -> list[_Row]:
    if not table.rows:
        raise HistocoverError(f"{table.path} has no rows. Add one for each cluster to name.")
    rows: dict[str, _Row] = {}
    wanted = ["cluster"], ["part"], _NAME, _COLOUR, _CODE, ["suggested"]
    for index, cells in enumerate(zip(*(table.texts(*names) for names in wanted), strict=True)):
        number, part, name, colour, code, guess = cells
        if not (number or part or name or colour or code):
            continue
        cluster, part = _piece(table, index, number, part, defaults)
        name, colour = tidy_name(name), colour and _colour(table, index, colour)
        suggested = bool(name) and name == tidy_name(guess)
        if cluster and not part:
            default = defaults[cluster]
            name, suggested = (name, suggested) if name else (default.name, default.suggested)
            colour = "" if colour == default.colour else colour
        elif not name:
            if not cluster:
                raise table.error(index, "a row without a cluster needs a name. Give it one.")
            name, suggested = f"Part {cluster}{part}", True
        given = _whole(table, index, "code", code, least=0) if code else None
        row = _Row(cluster, part, name, colour, given, suggested)
        what = f"cluster {cluster}" + f", part {part}," * bool(part) if cluster else quoted(name)
        if rows.setdefault(what if cluster else repr(name), row) != row:
            raise table.error(index, f"{what} has a row already. Keep one of them.")
    return list(rows.values())


def _piece(
    table: Table, index: int, number: str, part: str, defaults: Mapping[int, LegendClass]
) -> tuple[int, str]:
    if number.casefold() == _NO_CLUSTER and not part:
        return 0, ""
    cluster = _whole(table, index, "cluster", number)
    if cluster not in defaults:
        raise table.error(
            index,
            f"the model has no cluster {cluster}; its {len(defaults)} clusters end at "
            f"{max(defaults, default=0)}. Was the legend made for another model? "
            f"{_START_AGAIN}, or remove the row.",
        )
    if not re.fullmatch(PART, part.lower()):
        raise table.error(
            index,
            f"the part is {quoted(part)}. Write one to four of the letters a and b, such as ab, or "
            "leave the cell blank for the whole cluster.",
        )
    return cluster, part.lower()


def _whole(table: Table, index: int, column: str, cell: str, least: int = 1) -> int:
    number = re.fullmatch(r"['+]?0*(\d{1,3})([.,]0*)?", cell)
    if number and least <= int(number[1]) <= MOST_CLASSES:
        return int(number[1])
    raise table.error(
        index,
        f"the {column} is {quoted(cell)}. Write one whole number from {least} to {MOST_CLASSES}, "
        "or remove the row.",
    )


def _colour(table: Table, index: int, cell: str) -> str:
    from PIL import ImageColor

    try:
        rgb = ImageColor.getrgb(f"#{cell}" if re.fullmatch("[0-9a-fA-F]{6}", cell) else cell)
        return "#" + bytes(rgb[:3]).hex()
    except ValueError:
        raise table.error(
            index,
            f"{quoted(cell)} is not a colour. Write one as #228b22 or forestgreen, "
            "or leave the cell blank.",
        ) from None


def _codes(path: Path, groups: list[list[_Row]]) -> list[int]:
    """Each class's own code if it has one, else that of its lowest cluster, else a free one."""
    owners, codes = dict[int, int](), dict[int, int]()
    for index, group in enumerate(groups):
        given = sorted({row.code for row in group if row.code is not None})
        if len(given) > 1:
            raise HistocoverError(
                f"{path}: {quoted(group[0].name)} has the codes {given[0]} and {given[1]}. "
                "Give its rows one code, or different names."
            )
        if given and given[0] and owners.setdefault(given[0], index) != index:
            raise HistocoverError(
                f"{path}: {quoted(groups[owners[given[0]]][0].name)} and {quoted(group[0].name)} "
                f"both have the code {given[0]}. Give them different codes, or one name to merge "
                "them."
            )
        if given:
            codes[index] = given[0]
    for index, (first, *_) in enumerate(groups):
        whole = first.cluster and not first.part
        if index not in codes and whole and owners.setdefault(first.cluster, index) == index:
            codes[index] = first.cluster
    free = [code for code in range(1, MOST_CLASSES + 1) if code not in owners]
    if len(groups) - len(codes) > len(free) or [*codes.values()].count(0) > MOST_CLASSES:
        raise HistocoverError(f"{path} has more than {MOST_CLASSES} classes. Merge some.")
    return [codes[index] if index in codes else free.pop(0) for index in range(len(groups))]
