"""Bringing the project's files into the draft."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from histocover.config.reference import SampleFile
from histocover.errors import HistocoverError
from histocover.labels.corrections import class_called
from histocover.labels.legend import new_class
from histocover.labels.legend_csv import read_legend
from histocover.labels.overlay.shapes import in_pixels
from histocover.labels.samples import STRATUM, STRATUM_PIXELS, Features, read_samples
from histocover.workbench.draft import Correction, Draft, Point, Points
from histocover.workbench.journal import Journal
from histocover.workbench.last_run import LastRun
from histocover.workbench.project import FILE_NAMES, Project

_NODATA = "Nodata"


def read_changes(journal: Journal, project: Project, run: LastRun) -> None:
    """Take in each file that has changed, unless the draft has unsaved edits of the same kind."""
    saved, read, seen = journal.saved, {}, dict(journal.saved.seen)
    for key in FILE_NAMES:
        untouched = vars(journal.draft)[key] == vars(saved.draft)[key]
        if untouched and (found := project.fingerprint(key)) != seen.get(key):
            read[key], seen[key] = _read(key, project, run), found
    drafts = (replace(draft, **read) for draft in (journal.draft, saved.draft))
    unsaved, now_saved = (_whole(draft, project, run) for draft in drafts)
    journal.add("read the changed files", unsaved)
    journal.mark(replace(saved, draft=now_saved, seen=seen))


def _read(key: str, project: Project, run: LastRun) -> Any:
    config = project.config
    if key == "legend":
        first = run.first_legend()
        return (read_legend(config.legend, first, run.model.id) if config.legend else first).entries
    if key == "corrections":
        return _corrections(project, run)
    file = project.own_labels if key == "labels" else project.drawn_sample
    return _points(file, run) if file else Points()


def _points(file: SampleFile, run: LastRun) -> Points:
    found = read_samples(file.path, file.field, file.layer, file.crs, (STRATUM, STRATUM_PIXELS))
    assert isinstance(found, Features)
    tiles = run.tiles(file.map)
    places = shapely.get_coordinates(in_pixels(found.shapes, found.crs, run.grid, tiles.window))
    if len(places) < len(found.labels):
        raise HistocoverError(f"{file.path} has a point that the map's CRS cannot hold. Remove it.")
    rows = zip(np.floor(places).astype(int).tolist(), found.labels, *found.others, strict=True)
    points = (Point(r, c, name, stratum, int(size or 0)) for (c, r), name, stratum, size in rows)
    return Points(tiles.name, tuple(points))


def _corrections(project: Project, run: LastRun) -> tuple[Correction, ...]:
    if not project.config.corrections:
        return ()
    found = project.config.corrections.read()
    shapes = in_pixels(found.shapes, found.crs, run.grid, run.tiles().window)
    texts = shapely.to_wkt(shapes, rounding_precision=-1)
    rows = zip(texts, found.classes, found.sources, found.maps, strict=True)
    return tuple(Correction(*row) for row in rows if row[0])


def _whole(draft: Draft, project: Project, run: LastRun) -> Draft:
    """With a class for every name that is used or taught, and each name spelt as its class is."""
    used = draft.names_in_use()
    for taught in run.taught.classes if run.taught else ():
        # The workbench's own points may have been renamed or removed since that run.
        wanted = project.other_labels or project.saved_classifier or taught.name in used
        entry = draft.find(taught.name)
        if wanted and not entry:
            added = new_class(taught.name, draft.legend, taught.code)
            draft = replace(draft, legend=(*draft.legend, replace(added, colour=taught.colour)))
        elif wanted and entry and entry.suggested:  # A cluster's guess happens to have its name.
            own_look = replace(entry, name=taught.name, colour=taught.colour, suggested=False)
            draft = draft.with_class(entry, own_look)
    for name in used:
        own = any(each.name == name for each in draft.labels.points)
        entry = draft.find(name) if own else class_called(name, draft.legend)
        if not entry:
            code = int(name) if name.isdecimal() else None
            entry = new_class(_NODATA if name == "0" else name, draft.legend, code)
            draft = replace(draft, legend=(*draft.legend, entry))
        draft = draft.renamed(name, entry.name)
    return draft.confirmed(each.name for each in draft.labels.points)
