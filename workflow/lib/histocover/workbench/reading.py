"""Bringing the project's files into the draft."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from histocover.config.reference import SampleFile
from histocover.errors import HistocoverError
from histocover.labels.corrections import means_nodata
from histocover.labels.legend import as_code
from histocover.labels.legend_csv import read_legend
from histocover.labels.overlay.shapes import in_pixels
from histocover.labels.samples import STRATUM, STRATUM_PIXELS, Features, read_samples
from histocover.workbench.draft import Correction, Draft, Point, Points
from histocover.workbench.journal import Journal
from histocover.workbench.last_run import LastRun
from histocover.workbench.project import FILE_NAMES, Project


def read_changes(journal: Journal, project: Project, run: LastRun) -> None:
    """Take in each file that has changed, unless the draft has unsaved edits of the same kind."""
    saved, fields, seen = journal.saved, dict[str, Any](), dict(journal.saved.seen)
    for key in FILE_NAMES:
        untouched = journal.draft.content(key) == saved.draft.content(key)
        if untouched and (fingerprint := project.fingerprint(key)) != seen.get(key):
            fields |= _read(key, project, run)
            seen[key] = fingerprint
    drafts = (replace(draft, **fields) for draft in (journal.draft, saved.draft))
    unsaved, now_saved = (_with_all_classes(draft, project, run) for draft in drafts)
    journal.add("read the changed files", unsaved)
    journal.mark(replace(saved, draft=now_saved, seen=seen))


def _read(key: str, project: Project, run: LastRun) -> dict[str, Any]:
    """The fields of a draft that the file of this key gives."""
    if key == "legend":
        legend = run.first_legend()
        if project.config.legend:
            legend = read_legend(project.config.legend, legend, run.model.id)
        return {key: legend.entries, "former": legend.former}
    if key == "corrections":
        return {key: _corrections(project, run)}
    file = project.own_labels if key == "labels" else project.drawn_sample
    return {key: _points(file, run) if file else Points()}


def _points(file: SampleFile, run: LastRun) -> Points:
    samples = read_samples(file.path, file.field, file.layer, file.crs, (STRATUM, STRATUM_PIXELS))
    assert isinstance(samples, Features)
    tiles = run.tiles(file.map)
    places = shapely.get_coordinates(in_pixels(samples.shapes, samples.crs, run.grid, tiles.window))
    if len(places) < len(samples.labels):
        raise HistocoverError(f"{file.path} has a point that the map's CRS cannot hold. Remove it.")
    records = zip(
        np.floor(places).astype(int).tolist(), samples.labels, *samples.others, strict=True
    )
    points = (
        Point(row, column, name, stratum, int(pixels or 0))
        for (column, row), name, stratum, pixels in records
    )
    return Points(tiles.name, tuple(points))


def _corrections(project: Project, run: LastRun) -> tuple[Correction, ...]:
    if not project.config.corrections:
        return ()
    polygons = project.config.corrections.read()
    shapes = in_pixels(polygons.shapes, polygons.crs, run.grid, run.tiles().window)
    texts = shapely.to_wkt(shapes, rounding_precision=-1)
    records = zip(texts, polygons.classes, polygons.sources, polygons.maps, strict=True)
    return tuple(Correction(wkt, *fields) for wkt, *fields in records if wkt)


def _with_all_classes(draft: Draft, project: Project, run: LastRun) -> Draft:
    """With a class for every name that is used or taught, and each name spelt as its class is."""
    taught = run.taught.classes if run.taught else ()
    labels = draft.labels.names()
    # The workbench's own points may have been renamed or removed since that run.
    if not (project.other_labels or project.saved_classifier):
        taught = tuple(entry for entry in taught if entry.name in draft.names_in_use())
    described = draft.as_legend().classes_of_labels([*(entry.name for entry in taught), *labels])
    for entry in (entry for entry in taught if entry.name not in described):
        if guess := draft.find(entry.name):  # A cluster's guess happens to have its name.
            confirmed = replace(guess, name=entry.name, colour=entry.colour, suggested=False)
            draft = draft.with_class(guess, confirmed)
        else:
            added = replace(draft.new_class(entry.name, entry.code), colour=entry.colour)
            draft = replace(draft, legend=(*draft.legend, added))
    for name in draft.names_in_use():
        legend, is_label = draft.as_legend(), name in labels
        if not is_label and means_nodata(name, legend):
            continue
        # A former name stays, as in its file, until the next edit.
        is_former = name in described if is_label else bool(legend.class_called(name))
        if current := legend.current(name, by_code=not is_label):
            draft = draft.renamed(name, current.name)
            if is_label:
                draft = draft.confirmed([current.name])
        elif not is_former:
            added = draft.new_class(name, as_code(name) or None)
            draft = replace(draft, legend=(*draft.legend, added))
    return draft
