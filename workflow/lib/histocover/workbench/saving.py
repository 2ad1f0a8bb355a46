"""Writing the draft as plain files beside the config.

A file is replaced only if the workbench wrote it and nobody has changed it since. Any other stays,
and the config is pointed at a new name.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from histocover.files import sha256, sum_arrays
from histocover.labels.legend_csv import write_legend
from histocover.labels.samples import STRATUM, STRATUM_PIXELS
from histocover.labels.spreadsheet import write_table
from histocover.raster.area import HECTARES_PER_UNIT, has_area
from histocover.raster.projection import project as reproject
from histocover.raster.vectors import new_geopackage
from histocover.workbench.config_keys import Entry, set_keys
from histocover.workbench.draft import Draft, Points
from histocover.workbench.journal import Journal, Saved
from histocover.workbench.last_run import LastRun
from histocover.workbench.project import FILE_NAMES, Project

_DEGREES = "EPSG:4326"


def save_draft(journal: Journal, project: Project, run: LastRun) -> list[str]:
    """Write what has changed, give it its keys in the config, and return notes for the analyst."""
    draft, saved, notes = journal.draft, journal.saved, []
    changed = [key for key in FILE_NAMES if draft.content(key) != saved.draft.content(key)]
    # Without a legend, the classes of points and corrections would get other colours.
    if "legend" not in changed and not project.config.legend and set(changed) - {"reference"}:
        changed.append("legend")
    if "reference" in changed:
        project.check_sample_allowed()
    if _is_unlisted(draft, project):
        notes.append("The points are saved, but teach nothing until two classes have some.")
    entries: dict[str, Entry | None] = dict.fromkeys(changed)
    for key in (key for key in changed if draft.content(key) != Draft().content(key)):
        path, before = _free_path(key, project, saved), project.file(key)
        if key == "legend":
            entry: Entry | None = _write_legend(path, draft, run, project)
        else:
            entry = _WRITERS[key](path, draft, run)
        journal.mark(saved := replace(saved, written=saved.written | {path.name: sha256(path)}))
        entries[key] = None if key == "labels" and _is_unlisted(draft, project) else entry
        if before and before != path and before.exists():
            outside = project.fingerprint(key) != saved.seen.get(key)
            why = "was changed outside" if outside else "was not written here"
            notes.append(f"{before.name} {why}, so it is kept. The config now names {path.name}.")
    baseline = run.tiles(draft.labels.map or saved.draft.labels.map).baseline
    if "labels" in changed and run.has_series and not project.config.change.baseline:
        # The year with most labels would become the baseline, and get other clusters.
        entries["change"] = {"baseline": baseline}
    set_keys(project, entries)
    now = Project(project.path)
    seen = saved.seen | {key: now.fingerprint(key) for key in changed}
    journal.mark(Saved(draft, seen, saved.written))
    return notes


def _is_unlisted(draft: Draft, project: Project) -> bool:
    """A run refuses labels that are all of one class."""
    return len(draft.labels.names()) == 1 and not project.other_labels


def _free_path(key: str, project: Project, saved: Saved) -> Path:
    usual, current = project.folder / FILE_NAMES[key], project.file(key)

    def is_ours(path: Path) -> bool:
        plain_file = path.parent == project.folder and path.is_file() and not path.is_symlink()
        # While a GIS has a GeoPackage open, its edits wait in a file beside it.
        is_open = path.with_name(f"{path.name}-wal").exists()
        return plain_file and not is_open and saved.written.get(path.name) == sha256(path)

    if current and is_ours(current):
        return current
    numbered = (usual.with_stem(f"{usual.stem}-{number}") for number in itertools.count(2))
    paths = itertools.chain([usual], numbered)
    return next(path for path in paths if is_ours(path) or not (path.exists() or path.is_symlink()))


def _write_legend(path: Path, draft: Draft, run: LastRun, project: Project) -> Entry:
    counts = [file for tiles in run.maps.values() for file in tiles.files("classified.npz")]
    pixels, areas = sum_arrays(counts, "pixels", "areas")
    hectares = dict(enumerate(areas * HECTARES_PER_UNIT)) if has_area(run.grid) else None
    model, legend = run.model, draft.as_legend()
    in_use = [*draft.names_in_use(), *project.config.generalize.class_names]
    in_use += project.config.change.class_names
    write_legend(path, legend, model.id, dict(enumerate(pixels)), hectares, model.spectra(), in_use)
    return {"path": path.name}


def _write_labels(path: Path, draft: Draft, run: LastRun) -> Entry:
    x, y = _centres(draft.labels, run)
    header = ["x", "y", "class"]
    if on_earth := has_area(run.grid):
        x, y = (degrees.round(9) for degrees in reproject(run.grid.crs, _DEGREES, x, y))
        header[:2] = "longitude", "latitude"
    names = [point.name for point in draft.labels.points]
    write_table(path, header, zip(x.tolist(), y.tolist(), names, strict=True))
    return _entry(path, run, draft.labels.map, states_crs=on_earth)


def _write_corrections(path: Path, draft: Draft, run: LastRun) -> Entry:
    polygons = draft.as_corrections(run.grid)
    shapes, columns = (
        polygons.shapes,
        {"class": polygons.classes, "from": polygons.sources, "map": polygons.maps},
    )
    fields = {
        name: np.array([text or None for text in texts], object) for name, texts in columns.items()
    }
    simple = (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON).all()
    kind = "Polygon" if simple else "Unknown"
    with new_geopackage(path, "corrections", kind, run.grid.crs) as append:
        append(shapes, fields)
    return _entry(path, run, "", states_crs=bool(run.grid.crs))


def _write_sample(path: Path, draft: Draft, run: LastRun) -> Entry | None:
    points = draft.reference.points
    fields = {
        "class": np.array([point.name or None for point in points], object),
        STRATUM: np.array([point.stratum for point in points], object),
        STRATUM_PIXELS: np.array([point.stratum_pixels for point in points], np.int64),
    }
    with new_geopackage(path, "sample", "Point", run.grid.crs) as append:
        append(shapely.points(*_centres(draft.reference, run)), fields)
    if not any(point.name for point in points):  # A run refuses a reference without labels.
        return None
    return _entry(path, run, draft.reference.map, states_crs=bool(run.grid.crs))


def _centres(points: Points, run: LastRun) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.array([point.place for point in points.points]).T
    return run.grid.transform @ (columns + 0.5, rows + 0.5)


def _entry(path: Path, run: LastRun, map_name: str, states_crs: bool) -> Entry:
    entry = {"path": path.name} | ({} if states_crs else {"crs": "map"})
    return entry | ({"map": map_name} if map_name and len(run.maps) > 1 else {})


_WRITERS: dict[str, Callable[[Path, Draft, LastRun], Entry | None]] = {
    "labels": _write_labels,
    "corrections": _write_corrections,
    "reference": _write_sample,
}
