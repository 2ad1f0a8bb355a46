"""Puts templates, styles, scripts, figures and pictures together in one page."""

import hashlib
import importlib.util
import json
import math
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import yaml
from affine import Affine
from markupsafe import Markup

from histocover.errors import HistocoverError
from histocover.files import read_json
from histocover.labels.legend import Legend
from histocover.labels.new_colours import USUAL_COLOURS
from histocover.labels.spreadsheet import read_table
from histocover.methods.colours import cover_colour
from histocover.methods.covers import Cover
from histocover.model.model import Model
from histocover.report.abridge import Abridged, abridge
from histocover.report.chips import Subjects
from histocover.report.common import render
from histocover.report.samples import MapFiles
from histocover.report.summary import Part
from histocover.report.views import make_pictures

LARGEST_BYTES = 15_000_000

_HERE = Path(__file__).parent
_STYLES = ("map", "figures", "print")
# How well pictures compress is known only afterwards; nearly every run fits at the first try.
_DETAILS = (1, 0.5, 0.25, 0.1, 0.01)
_PLOTLY_PLACE = b"<!-- plotly -->"


def build_page(
    summary: Path, maps: Iterable[MapFiles], model: Model, legend: Legend, table: Path
) -> bytes:
    """The report as UTF-8, with coarser pictures if it would pass `LARGEST_BYTES`.

    `summary` and `table` are the run's summary.json and legend.csv. `maps` are in the order of the
    summary, and only as many are taken as the page shows.
    """
    abridged = abridge(read_json(summary))
    shown = list(islice(maps, len(abridged.summary["maps"])))
    taught = abridged.summary["model"]["taught"]
    measured = [entry.code for entry in legend.classes if taught or not entry.clusters]
    subjects = Subjects(not taught, measured, _suspects(abridged.summary))
    # Classes that only the corrections make nodata come last, and have no taught code.
    dropped = zip(legend.dropped, legend.nodata, strict=False)
    of_legend = {
        "clusterColours": legend.colours,
        "coverColours": {cover: cover_colour(cover) for cover in Cover},
        "usualColours": list(USUAL_COLOURS.items()),
        "otherRows": _other_rows(table),
        "knownAs": _known_as(table),
        "droppedClasses": [
            {"code": code, "name": entry.name, "colour": entry.colour} for code, entry in dropped
        ],
    }
    for detail in _DETAILS:
        pictures = make_pictures(shown, model, subjects, detail)
        page = _filled(abridged, {"pictures": pictures, **of_legend})
        if len(page) <= LARGEST_BYTES:
            break
    return page


def _suspects(summary: Part) -> list[tuple[int, int, int]]:
    """The map, row and column of each label that looks wrong, if all their maps are shown."""
    if not summary["learning"]:
        return []
    names = [map_summary["name"] for map_summary in summary["maps"]]
    to_pixels = ~Affine(*summary["grid"]["transform"])
    places = []
    for suspect in summary["learning"]["suspects"]:
        if suspect["map"] not in names:
            return []
        column, row = to_pixels @ (suspect["x"], suspect["y"])
        places.append((names.index(suspect["map"]), math.floor(row), math.floor(column)))
    return places


def _known_as(path: Path) -> dict[str, str]:
    """That cell of each whole cluster's row, by which a class outlasts the page's edits."""
    table = read_table(path, ["cluster"])
    rows = zip(*map(table.texts, ("cluster", "part", "known_as")), strict=True)
    return {cluster: names for cluster, part, names in rows if cluster.isdecimal() and not part}


def _other_rows(path: Path) -> list[dict[str, str]]:
    """The rows of the legend that the page cannot edit, but must keep in its download."""
    table = read_table(path, ["cluster"])
    columns = ("cluster", "part", "name", "colour", "code", "known_as")
    rows = []
    for cells in zip(*map(table.texts, columns), strict=True):
        row = dict(zip(columns, cells, strict=True))
        if row["part"] or row["code"] == "0" or not row["cluster"].isdecimal():
            rows.append(row)
    return rows


def _filled(abridged: Abridged, data: Part) -> bytes:
    summary = abridged.summary
    embedded = _as_data({"summary": summary, **data})
    page = render(
        _HERE / "templates" / "page.html",
        (_HERE / "styles" / f"{name}.css" for name in _STYLES),
        {"report": _HERE / "scripts"},
        **summary,
        totals=abridged.totals,
        omissions=abridged.omissions,
        config_text=yaml.safe_dump(summary["config"], sort_keys=False, allow_unicode=True),
        data=embedded,
        # No name in the data can hold the data's own hash, and the same run gives the same page.
        nonce=hashlib.sha256(embedded.encode()).hexdigest(),
    )
    before, after = page.encode(errors="replace").split(_PLOTLY_PLACE)
    return b"".join([before, _plotly() if len(summary["cube"]["axes"]) == 3 else b"", after])


def _as_data(value: Any) -> Markup:
    """JSON that cannot end its script element."""
    return Markup(json.dumps(value, separators=(",", ":")).replace("<", "\\u003c"))


def _plotly() -> bytes:
    """The library's own bundle, found without the time that importing plotly takes."""
    spec = importlib.util.find_spec("plotly")
    if not spec or not spec.origin:
        raise HistocoverError("The report needs the package plotly. Install histocover again.")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()
