"""What the page is told, as JSON."""

from collections import Counter
from typing import Any

import numpy as np
import shapely

from histocover.files import digest, plain
from histocover.labels.legend import UNCLASSIFIED, LegendClass, name_key
from histocover.labels.overlay.shapes import simple_parts
from histocover.labels.subclusters import part_name, pieces_of
from histocover.methods.digital_numbers import CODES, Bytes
from histocover.raster.area import has_area
from histocover.raster.blocks import Window
from histocover.raster.projection import project
from histocover.report.pictures import packed
from histocover.workbench.draft import Correction, Points
from histocover.workbench.edits.classes import alike_classes
from histocover.workbench.last_run import MapTiles
from histocover.workbench.preview import Preview
from histocover.workbench.session import Bench, Session

Json = dict[str, Any]


def facts(bench: Bench) -> Json:
    """What stays the same for as long as the run's identity does."""
    run, stack = bench.run, bench.run.model.space.stack
    measured = {each["name"]: each for each in run.summary["maps"]}
    maps = [
        {
            "name": tiles.name,
            "box": tiles.window,
            "transform": list(run.grid.transform_of(tiles.window))[:6],
            **{key: measured.get(tiles.name, {}).get(key) for key in ("pixels", "hectares")},
        }
        for tiles in run.maps.values()
    ]
    return {
        "identity": _page_identity(bench),
        "title": run.summary["config"]["title"] or bench.project.folder.name,
        "grid": plain(run.grid),
        "maps": maps,
        "pictures": [{"key": key, "label": p.label} for key, p in bench.imagery.pictures.items()],
        "periods": [each.name for each in stack.optical.composite.periods],
        "units": run.model.context.units,
        "hasParts": bool(run.model.cuts),
    }


def state(session: Session) -> Json:
    journal, bench = session.journal, session.bench
    draft, summary = journal.draft, bench.run.summary
    points, used = Counter(each.name for each in draft.labels.points), draft.names_in_use()
    classes = [
        {
            **_class(entry),
            "suggested": entry.suggested,
            "pieces": pieces_of(entry),
            "points": points[entry.name],
            "fixed": name_key(entry.name) in bench.project.fixed_names,
            "used": entry.name in used,
            "unclassified": entry.code == UNCLASSIFIED,
        }
        for entry in draft.legend
    ]
    pixels = [(each.code, each.name, each.clusters, each.parts) for each in draft.legend]
    reference = None if bench.project.drawn_sample else bench.project.config.reference
    return {
        "identity": _page_identity(bench),
        "version": session.version,
        "unsaved": journal.unsaved,
        "undo": journal.next_undo,
        "redo": journal.next_redo,
        "notes": session.notes,
        "problem": session.problem,
        "classes": classes,
        "hasAlike": any(group[1:] for group in alike_classes(draft, bench.run.model).values()),
        "taught": bench.trainer.teaches(draft.labels),
        "otherLabels": [entry.path.name for entry in bench.project.other_labels],
        "labels": _points(draft.labels),
        "corrections": list(map(_correction, draft.corrections)),
        "sample": _points(draft.reference),
        "ownReference": reference and reference.path.name,
        # These two change only when the page must fetch its map again.
        "previewKey": digest(
            pixels, plain(draft.labels), [c.id for c in draft.corrections], bench.key
        ),
        "resultKey": digest(summary["stages"]),
        "result": {key: summary[key] for key in ("warnings", "assessment")},
    }


def codes(pixels: Bytes, classes: list[Json]) -> Json:
    return {"codes": packed(pixels), "classes": classes}


def previewed(preview: Preview) -> Json:
    learning = preview.lesson and preview.lesson.learning
    return {
        **codes(preview.codes, list(map(_class, preview.legend.classes))),
        "exact": preview.exact,
        "agreement": learning.accuracy if learning else None,
    }


def pixel(bench: Bench, tiles: MapTiles, row: int, column: int) -> Json:
    window, grid = Window(row, column, row + 1, column + 1), bench.run.grid
    clusters = tiles.clusters.first(window)
    if not (cluster := int(clusters[0, 0])):
        return {"cluster": 0}
    leaf = bench.preview.leaves(tiles, window, 1, clusters, np.ones(CODES, bool))[0, 0]
    centre = grid.transform @ (column + 0.5, row + 0.5)
    degrees = np.array(project(grid.crs, "EPSG:4326", *centre)).tolist() if has_area(grid) else None
    return {
        "cluster": cluster,
        "part": part_name(int(leaf)) if bench.run.model.cuts else "",
        "degrees": degrees,
        **bench.imagery.values(tiles.stack, window),
    }


def _page_identity(bench: Bench) -> str:
    return digest(
        bench.run.identity, [(each.name, each.window) for each in bench.run.maps.values()]
    )


def _class(entry: LegendClass) -> Json:
    return {"code": entry.code, "name": entry.name, "colour": entry.colour}


def _points(points: Points) -> Json:
    """A sample point's stratum is the map's answer, so the page never gets it."""
    listed = [{"row": p.row, "column": p.column, "name": p.name} for p in points.points]
    return {"map": points.map, "points": listed}


def _correction(correction: Correction) -> Json:
    shape = shapely.from_wkt(correction.wkt)
    rings = shapely.get_rings(simple_parts(np.array([shape]))[0])
    left, top, right, bottom = np.nan_to_num(shape.bounds).tolist()
    return {
        "id": correction.id,
        "name": correction.name,
        "source": correction.source,
        "map": correction.map,
        "box": [top, left, bottom, right],
        "rings": [shapely.get_coordinates(ring).round(2).tolist() for ring in rings],
    }
