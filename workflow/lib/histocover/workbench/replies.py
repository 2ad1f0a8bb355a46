"""What the page is told, as JSON."""

from collections import Counter
from typing import Any

import numpy as np
import shapely

from histocover.files import digest, plain
from histocover.labels.legend import UNCLASSIFIED, LegendClass
from histocover.labels.overlay.shapes import simple_parts
from histocover.labels.subclusters import part_name, subclusters_of
from histocover.methods.digital_numbers import CODES, Bytes
from histocover.raster.area import has_area
from histocover.raster.blocks import Window
from histocover.raster.projection import project
from histocover.report.pictures import packed
from histocover.workbench.draft import Correction, Points
from histocover.workbench.edits.classes import alike_classes
from histocover.workbench.last_run import MapTiles
from histocover.workbench.preview import Preview
from histocover.workbench.references import up_to_date
from histocover.workbench.session import Bench, Session

Json = dict[str, Any]


def facts(bench: Bench) -> Json:
    """What stays the same for as long as the run's identity does."""
    run, stack = bench.run, bench.run.model.space.stack
    measured = {figures["name"]: figures for figures in run.summary["maps"]}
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
        "pictures": [
            {"key": key, "label": picture.label} for key, picture in bench.imagery.pictures.items()
        ],
        "periods": [period.name for period in stack.optical.composite.periods],
        "units": run.model.context.units,
        "hasParts": bool(run.model.cuts),
    }


def state(session: Session) -> Json:
    """The draft, with every class under its name of now."""
    journal, bench = session.journal, session.bench
    draft, summary = up_to_date(journal.draft, bench.fixed_labels), bench.run.summary
    taught = draft.as_legend().classes_of_labels(draft.labels.names())
    labels = draft.labels.renamed({label: entry.name for label, entry in taught.items()})
    points = Counter(point.name for point in labels.points)
    fixed, used = bench.fixed_classes(draft), bench.classes_in_use(draft)
    classes = [
        {
            **_class(entry),
            "suggested": entry.suggested,
            "pieces": subclusters_of(entry),
            "points": points[entry.name],
            "fixed": entry.name in fixed,
            "used": entry.name in used,
            "unclassified": entry.code == UNCLASSIFIED,
        }
        for entry in draft.legend
    ]
    pixels = [(entry.code, entry.name, entry.clusters, entry.parts) for entry in draft.legend]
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
        "labels": _points(labels),
        "corrections": list(map(_correction, draft.corrections)),
        "sample": _points(draft.reference),
        "ownReference": reference and reference.path.name,
        # These two change only when the page must fetch its map again.
        "previewKey": digest(
            pixels,
            [plain(former) for former in draft.former],
            plain(draft.labels),
            [drawn.id for drawn in draft.corrections],
            bench.key,
        ),
        "resultKey": digest(summary["stages"]),
        "result": {key: summary[key] for key in ("warnings", "assessment")},
    }


def codes(pixels: Bytes, classes: list[Json]) -> Json:
    return {"codes": packed(pixels), "classes": classes}


def previewed(preview: Preview) -> Json:
    learning = preview.training and preview.training.learning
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
    subcluster = bench.preview.subclusters(tiles, window, 1, clusters, np.ones(CODES, bool))[0, 0]
    centre = grid.transform @ (column + 0.5, row + 0.5)
    degrees = np.array(project(grid.crs, "EPSG:4326", *centre)).tolist() if has_area(grid) else None
    return {
        "cluster": cluster,
        "part": part_name(int(subcluster)) if bench.run.model.cuts else "",
        "degrees": degrees,
        **bench.imagery.values(tiles.stack, window),
    }


def _page_identity(bench: Bench) -> str:
    return digest(
        bench.run.identity, [(tiles.name, tiles.window) for tiles in bench.run.maps.values()]
    )


def _class(entry: LegendClass) -> Json:
    return {"code": entry.code, "name": entry.name, "colour": entry.colour}


def _points(points: Points) -> Json:
    """A sample point's stratum is the map's answer, so the page never gets it."""
    listed = [
        {"row": point.row, "column": point.column, "name": point.name} for point in points.points
    ]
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
