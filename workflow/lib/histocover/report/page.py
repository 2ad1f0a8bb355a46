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
    """`table` is the run's legend.csv."""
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
        "otherRows": _other_rows(table),
        "droppedClasses": [{"code": k, "name": e.name, "colour": e.colour} for k, e in dropped],
    }
    for detail in _DETAILS:
        pictures = make_pictures(shown, model, subjects, detail)
        page = _filled(abridged, {"pictures": pictures, **of_legend})
        if len(page) <= LARGEST_BYTES:
            break
    return page


def _suspects(summary: Part) -> list[tuple[int, int, int]]:
    """None if the map that has the labels is not among those shown."""
    if not summary["learning"]:
        return []
    names = [each["name"] for each in summary["maps"]]
    name = next((each["map"] for each in summary["config"]["labels"] if each["map"]), names[0])
    if name not in names:
        return []
    to_pixels = ~Affine(*summary["grid"]["transform"])
    places = (to_pixels @ (each["x"], each["y"]) for each in summary["learning"]["suspects"])
    return [(names.index(name), math.floor(row), math.floor(column)) for column, row in places]


def _other_rows(path: Path) -> list[dict[str, str]]:
    """The rows of the legend that the page cannot edit, but must keep in its download."""
    table, columns = read_table(path, ["cluster"]), ("cluster", "part", "name", "colour", "code")
    cells = zip(*map(table.texts, columns), strict=True)
    rows = (dict(zip(columns, each, strict=True)) for each in cells)
    return [r for r in rows if r["part"] or r["code"] == "0" or not r["cluster"].isdecimal()]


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
    found = importlib.util.find_spec("plotly")
    if not found or not found.origin:
        raise HistocoverError("The report needs the package plotly. Install histocover again.")
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_bytes()
