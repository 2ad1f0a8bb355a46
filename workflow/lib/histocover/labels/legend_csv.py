"""The legend as a CSV file with a row for each cluster or part. docs/legend.md gives the format."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from histocover.errors import HistocoverError, quoted, shortened
from histocover.labels.legend import (
    MOST_CLASSES,
    FormerName,
    Legend,
    LegendClass,
    Spectra,
    name_key,
    recoloured,
    tidy_name,
)
from histocover.labels.new_colours import belies, new_colour
from histocover.labels.spreadsheet import Cell, Table, read_table, write_table
from histocover.labels.subclusters import (
    NO_CLASS,
    PART,
    cells_of,
    class_table,
    subcluster_mask,
    subclusters_in,
    uniform_parts,
    with_subclusters,
)
from histocover.methods.colours import most_typical
from histocover.methods.digital_numbers import Counts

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
    in_use: Iterable[str] = (),
) -> None:
    """Write the legend to edit. `pixels`, `hectares` and `spectra` are by cluster.

    `known_as` gets the names that are not guesses, and those names and codes that are `in_use`
    elsewhere, so that they still find their class after the user has edited its name.
    """
    spare = tuple(entry for entry in legend.spare if not legend.current(entry.name, by_code=False))
    listed = replace(legend, classes=spare + legend.classes)
    named = [entry.name for entry in listed.entries if not entry.suggested]
    formers = listed.remembering([*named, *legend.in_use, *in_use]).former

    def row(entry: LegendClass, cluster: int | str, known_as: Sequence[str]) -> dict[str, Cell]:
        return {
            "cluster": cluster,
            "name": entry.name,
            "colour": entry.colour,
            # Blank where it can be, so that giving two rows one name is enough to merge them.
            "code": None if entry.code == min(entry.clusters, default=None) else entry.code,
            "suggested": entry.name if entry.suggested else None,
            "model": MODEL_PREFIX + model_id,
            "known_as": _joined(known_as),
        }

    bands, rows = list(next(iter(spectra.values()), {})), []
    for cluster, part, entry, known_as in _cluster_rows(legend, formers):
        if cluster in spectra and part:
            rows.append(row(entry, cluster, known_as) | {"part": part})
        elif cluster in spectra:
            figures: dict[str, Cell] = {
                "pixels": int(pixels.get(cluster, 0)),
                "hectares": None if hectares is None else round(float(hectares.get(cluster, 0)), 4),
                **{f"mean_{band}": float(f"{spectra[cluster][band]:.5g}") for band in bands},
            }
            rows.append(row(entry, cluster, known_as) | figures)
    codes = {entry.code for entry in legend.classes}
    for entry in (*legend.entries, *spare):
        known_as = [former.name for former in formers if former.heir == entry.name]
        if entry in spare and entry.code in codes:
            rows.append(row(entry, _NO_CLUSTER, known_as) | {"code": None})
        elif entry in spare or known_as or not entry.has_clusters:
            rows.append(row(entry, _NO_CLUSTER, known_as))
    header = ["cluster", "name", "colour", "code", "suggested", "pixels", "hectares"]
    header += [*(f"mean_{band}" for band in bands), "model"]
    # While it is empty it comes late, so that the others stay where a user's script expects them.
    header.insert(1 if any("part" in cells for cells in rows) else len(header), "part")
    header.append("known_as")
    write_table(path, header, ([cells.get(column) for column in header] for cells in rows))


def _cluster_rows(
    legend: Legend, formers: Sequence[FormerName]
) -> Iterator[tuple[int, str, LegendClass, Sequence[str]]]:
    """Each cluster, and each part whose class or former names differ from most of the cluster's."""
    table = class_table(legend.entries)
    masks = {former.name: subcluster_mask(former.subclusters) for former in formers}
    for cluster, main in legend.by_cluster().items():
        here = {name: mask[cluster] for name, mask in masks.items() if mask[cluster].any()}
        cells = [
            (legend.entries[place], tuple(name for name, mask in here.items() if mask[column]))
            for column, place in enumerate(table[cluster])
        ]
        usual = max((cell for cell in cells if cell[0] is main), key=cells.count)
        yield cluster, "", *usual
        for part, column in uniform_parts(np.array([cells.index(cell) for cell in cells])):
            if cells[column] != usual:
                yield cluster, part, *cells[column]


def _joined(names: Sequence[str]) -> str:
    """With | between them, and in quotes where they hold one."""
    line = io.StringIO()
    csv.writer(line, delimiter="|", lineterminator="").writerow(names)
    return line.getvalue()


def _names(cell: str) -> tuple[str, ...]:
    """The reverse of `_joined`."""
    names = re.findall(r'\s*(?:"((?:[^"]|"")*)"\s*(?=\||$)|([^|]+))', cell)
    tidied = (tidy_name(in_quotes.replace('""', '"') or bare) for in_quotes, bare in names)
    return tuple(filter(None, tidied))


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
    known_as: tuple[str, ...] = field(default=(), compare=False)
    keeps_colour: bool = field(default=False, compare=False)
    """It has its cluster's colour, and that is not just left over from a guess."""

    @property
    def subcluster(self) -> str:
        return f"{self.cluster}{self.part}"


def read_legend(path: Path, default: Legend, model_id: str) -> Legend:
    """The user's legend. Rows of one name are one class; what is left out is as in `default`."""
    table = read_table(path, ["cluster"], _NAME + _COLOUR + _CODE)
    _check_model(table, model_id)
    defaults = default.by_cluster()
    rows = _rows(table, defaults)
    typed = {name_key(row.name) for row in rows}
    listed = {row.cluster for row in rows if not row.part}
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
    named = zip(classes, groups.values(), strict=True)
    classes = recoloured(
        classes, [entry for entry, group in named if _is_belied(entry, group, defaults)]
    )
    places = {key: place for place, key in enumerate(groups)}
    class_of_row = [places[name_key(row.name)] for row in rows]
    row_table = class_table([])
    for number, row in enumerate(rows):
        if row.cluster:
            row_table[cells_of(row.subcluster)] = number
    entries = with_subclusters(classes, np.array([*class_of_row, NO_CLASS])[row_table])
    spare = dict.fromkeys(classes[places[name_key(row.name)]] for row in rows if not row.cluster)
    former = _former_names(rows, row_table, [classes[place].name for place in class_of_row])
    legend = Legend((), default.colours, spare=tuple(spare), former=former)
    return legend.with_entries(entries).without_needless_names()


def _former_names(
    rows: list[_Row], row_table: Counts, classes: list[str]
) -> tuple[FormerName, ...]:
    """`row_table` (256, 16) has the row that counts for each subcluster, `classes` each row's."""
    formers: dict[str, FormerName] = {}
    for number, row in enumerate(rows):
        for name in row.known_as:
            known = formers.get(name_key(name))
            if row.cluster:
                cells = row_table == number
                if not cells.any():  # Rows for its parts have split all of it.
                    cells = subcluster_mask([row.subcluster])
                cells |= subcluster_mask(known.subclusters if known else ())
                formers[name_key(name)] = FormerName(name, subclusters_in(cells))
            elif not known:
                formers[name_key(name)] = FormerName(name, heir=classes[number])
    return tuple(formers.values())


def _merged(
    group: list[_Row], code: int, defaults: Mapping[int, LegendClass], others: list[LegendClass]
) -> LegendClass:
    """It takes the first name and the first colour that the user changed."""
    first, whole = group[0], [row.cluster for row in group if row.cluster and not row.part]
    renamed = [
        row.name for row in group if not row.cluster or row.name != defaults[row.cluster].name
    ]
    if painted := [row.colour for row in group if row.colour]:
        colour = painted[0]
    elif whole:
        colour = most_typical([defaults[cluster].colour for cluster in whole])
    else:
        colour = new_colour(first.name, [entry.colour for entry in others])
    name = [*renamed, first.name][0]
    return LegendClass(code, name, colour, (), all(row.suggested for row in group))


def _is_belied(entry: LegendClass, group: list[_Row], defaults: Mapping[int, LegendClass]) -> bool:
    """Whether it has a colour from its clusters that nobody chose, and that belies its name."""
    if entry.suggested or any(row.colour or row.keeps_colour for row in group):
        return False
    clusters = [defaults[row.cluster] for row in group if row.cluster and not row.part]
    donor = next((cluster for cluster in clusters if cluster.colour == entry.colour), None)
    return donor is not None and belies(entry.colour, entry.name, donor.name)


def names_in(path: Path) -> list[str]:
    """The names that a legend's classes have and had, as far as they are known without a model."""
    table = read_table(path, ["cluster"], _NAME + _COLOUR + _CODE)
    return table.texts(*_NAME) + [name for cell in table.texts("known_as") for name in _names(cell)]


def class_names(path: Path) -> tuple[list[str], list[str]]:
    """The names of a legend's rows that put a cluster on the map, and of those that are nodata."""
    table = read_table(path, ["cluster"], _NAME + _COLOUR + _CODE)
    columns = table.texts("cluster"), table.texts(*_NAME), table.texts(*_CODE)
    rows = [row for row in zip(*columns, strict=True) if row[1]]
    mapped = [name for cluster, name, code in rows if cluster[:1].isdigit() and code != "0"]
    return mapped, [name for _, name, code in rows if code == "0"]


def _check_model(table: Table, model_id: str) -> None:
    for stated in table.texts("model"):
        if stated and stated.casefold().removeprefix(MODEL_PREFIX) != model_id.casefold():
            raise HistocoverError(
                f"{table.path} was made for another model ({shortened(stated, 40)}; this one is "
                f"{MODEL_PREFIX}{model_id}), whose cluster numbers mean other things. "
                "Set `model` in the config to the model.json that it was made for. Or remove "
                "`legend`, run, and edit the new legend. To use it anyway, delete its model column."
            )


def _rows(table: Table, defaults: Mapping[int, LegendClass]) -> list[_Row]:
    if not table.rows:
        raise HistocoverError(f"{table.path} has no rows. Add one for each cluster to name.")
    rows: dict[str, _Row] = {}
    wanted = ["cluster"], ["part"], _NAME, _COLOUR, _CODE, ["suggested"], ["known_as"]
    for index, cells in enumerate(zip(*(table.texts(*names) for names in wanted), strict=True)):
        number, part, name, colour, code, guess, known_as = cells
        if not (number or part or name or colour or code):
            continue
        cluster, part = _subcluster(table, index, number, part, defaults)
        name, colour = tidy_name(name), colour and _colour(table, index, colour)
        suggested = bool(name) and name == tidy_name(guess)
        # Legends without the column known_as are older, and keep the colours that they state.
        keeps_colour = bool(colour) and not (guess and table.find("known_as"))
        if cluster and not part:
            default = defaults[cluster]
            name, suggested = (name, suggested) if name else (default.name, default.suggested)
            colour = "" if colour == default.colour else colour
        elif not name:
            if not cluster:
                raise table.error(index, "a row without a cluster needs a name. Give it one.")
            name, suggested = f"Part {cluster}{part}", True
        given = _whole(table, index, "code", code, least=0) if code else None
        row = _Row(cluster, part, name, colour, given, suggested, _names(known_as), keeps_colour)
        key = row.subcluster if cluster else repr(name)
        if earlier := rows.get(key):
            if earlier != row:
                what = f"cluster {cluster}, part {part}," if part else f"cluster {cluster}"
                what = what if cluster else quoted(name)
                raise table.error(index, f"{what} has a row already. Keep one of them.")
            row = replace(row, known_as=earlier.known_as + row.known_as)
        rows[key] = row
    return list(rows.values())


def _subcluster(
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
    holders, codes = dict[int, int](), dict[int, int]()
    for index, group in enumerate(groups):
        given = sorted({row.code for row in group if row.code is not None})
        if len(given) > 1:
            raise HistocoverError(
                f"{path}: {quoted(group[0].name)} has the codes {given[0]} and {given[1]}. "
                "Give its rows one code, or different names."
            )
        if given and given[0] and holders.setdefault(given[0], index) != index:
            raise HistocoverError(
                f"{path}: {quoted(groups[holders[given[0]]][0].name)} and {quoted(group[0].name)} "
                f"both have the code {given[0]}. Give them different codes, or one name to merge "
                "them."
            )
        if given:
            codes[index] = given[0]
    for index, (first, *_) in enumerate(groups):
        whole = first.cluster and not first.part
        if index not in codes and whole and holders.setdefault(first.cluster, index) == index:
            codes[index] = first.cluster
    free = [code for code in range(1, MOST_CLASSES + 1) if code not in holders]
    if len(groups) - len(codes) > len(free) or [*codes.values()].count(0) > MOST_CLASSES:
        raise HistocoverError(f"{path} has more than {MOST_CLASSES} classes. Merge some.")
    return [codes[index] if index in codes else free.pop(0) for index in range(len(groups))]
