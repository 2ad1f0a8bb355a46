"""Naming clusters by reference samples, and assessing a map against them.

docs/accuracy-assessment.md describes the results field by field.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from histocover.config.reference import Reference
from histocover.methods.assess import Accuracy, Design, plain_accuracy, stratified_accuracy
from histocover.raster.area import areas_at
from histocover.raster.blocks import Box
from histocover.raster.grid import Grid
from histocover.stages.overlay import Half, Overlay, Points, Read, overlay
from histocover.tables.gis import ByCode
from histocover.tables.legend import UNCLASSIFIED, Legend, name_key

_FEW_POINTS = 20
_LEFT_OUT = {
    "outside": "outside the map",
    "nodata": "on nodata",
    "unlabelled": "without a label",
    "no_location": "without a point or polygon",
    "conflicting": "in overlapping polygons of different classes",
}
_PLAIN = " The figures are plain agreement with the samples, without areas or intervals."
_BASIS = {
    "drawn": "The points are a random sample, weighted by the strata that they were drawn in.",
    "assumed": "The points are taken to be a random sample of the map or of each of its classes. "
    "If they were chosen by hand, set reference.probability_sample to false.",
    "chosen": "The points are not a probability sample." + _PLAIN,
    "polygons": "Polygons are not a probability sample, and their pixels are not independent."
    + _PLAIN,
    "raster": "A raster is another map, not a probability sample of the ground." + _PLAIN,
    "empty": "No sample could be compared with the map.",
}


@dataclass
class _Class:
    name: str
    colour: str | None = None
    codes: list[int] = field(default_factory=list)


def name_clusters(
    reference: Reference, grid: Grid, box: Box, read: Read
) -> tuple[dict[int, str], dict[str, Any]]:
    """The commonest label in each cluster that holds samples, and the votes behind it."""
    found = _overlay(reference, grid, box, read, "name")
    votes: dict[int, Counter[str]] = {}
    for (cluster, label), count in sorted(found.pairs.items()):
        if cluster != UNCLASSIFIED:
            votes.setdefault(cluster, Counter())[label] = count
    names = {cluster: tally.most_common(1)[0][0] for cluster, tally in votes.items()}
    warnings = _sample_warnings(found)
    if not names:
        warnings.append("No sample lies on a cluster, so none was named. Check reference.crs.")
    if beaten := sorted({label for _, label in found.pairs} - set(names.values())):
        warnings.append(
            f"No cluster has a majority of {_listed(beaten)}, so the map lacks these classes. "
            "More clusters (cluster.classes) may separate them."
        )
    clusters = [
        {
            "cluster": cluster,
            "name": names[cluster],
            "samples": tally.total(),
            "share": tally[names[cluster]] / tally.total(),
            "votes": dict(tally.most_common()),
        }
        for cluster, tally in votes.items()
    ]
    return names, {**_described(reference, found), "clusters": clusters, "warnings": warnings}


def assess_map(
    reference: Reference,
    grid: Grid,
    box: Box,
    read: Read,
    legend: Legend,
    pixels: ByCode,
    hectares: ByCode | None,
) -> dict[str, Any]:
    """The error matrix, accuracies and areas of the map, ready for JSON."""
    found = _overlay(reference, grid, box, read, "assess")
    warnings = _sample_warnings(found)
    classes = _map_classes(legend, [*np.flatnonzero(pixels).tolist(), *(c for c, _ in found.pairs)])
    labels = sorted({label for _, label in found.pairs})
    columns = _match(labels, classes, reference.names_clusters, warnings)
    rows = {code: place for place, entry in enumerate(classes) for code in entry.codes}
    matrix = np.zeros((len(classes), len(classes)), np.int64)
    unknown: Counter[str] = Counter()
    for (code, label), count in sorted(found.pairs.items()):
        if label in columns:
            matrix[rows[code], columns[label]] += count
        else:
            unknown[label] += count
    if unknown:
        warnings.append(_unknown_warning(unknown, classes, matrix))

    accuracy, covered = plain_accuracy(matrix), None
    if not matrix.any():
        basis = "empty"
        warnings.append(_BASIS[basis])
    elif found.points is None or not reference.probability_sample:
        basis = "chosen" if found.points else found.kind
    else:
        points = _known(found.points, columns)
        sizes = np.asarray(pixels if hectares is None else hectares, float) * (np.arange(256) > 0)
        drawn = _as_drawn(points, grid)
        basis = "drawn" if drawn else "assumed"
        design, share = drawn or _by_map_class(points, sizes)
        mapped = np.array([rows.get(code, 0) for code in points.codes.tolist()])
        true = np.array([columns.get(label, 0) for label in points.labels])
        accuracy = stratified_accuracy(mapped, true, len(classes), design)
        covered = None if hectares is None else share * float(sizes.sum())
        warnings += _design_warnings(share, classes, matrix, pixels)
        if drawn and not 0.98 < design.sizes.sum() / pixels[1:].sum() < 1.02:
            warnings.append(
                f"The sample was drawn from {design.sizes.sum():,.0f} pixels, and this map has "
                f"{pixels[1:].sum():,}. If it now covers other ground, draw a new sample."
            )

    return {
        **_described(reference, found, unknown.total()),
        "unknown_classes": dict(unknown.most_common()),
        "method": "plain" if accuracy.proportions is None else "stratified",
        "reason": _BASIS[basis],
        "overall": accuracy.overall._asdict(),
        "classes": _class_figures(classes, matrix, accuracy, pixels, hectares, covered),
        "matrix": matrix.tolist(),
        "proportions": None if accuracy.proportions is None else accuracy.proportions.tolist(),
        "warnings": warnings,
    }


def _overlay(reference: Reference, grid: Grid, box: Box, read: Read, half: Half) -> Overlay:
    return overlay(reference.read(), grid, box, read, half if reference.use == "both" else None)


def _described(reference: Reference, found: Overlay, unknown: int = 0) -> dict[str, Any]:
    counts = {
        "used": found.pairs.total() - unknown,
        **{reason: found.left_out[reason] for reason in ("other_half", *_LEFT_OUT)},
        "unknown_class": unknown,
    }
    return {
        "file": reference.path.name,
        "use": reference.use,
        "kind": found.kind,
        "unit": _unit(found),
        "samples": {"total": sum(counts.values()), **counts},
    }


def _unit(found: Overlay) -> str:
    return "points" if found.kind == "points" else "pixels"


def _listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f"'{name:.40}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if quoted[most:] else "")


def _sample_warnings(found: Overlay) -> list[str]:
    warnings = []
    reasons = [f"{found.left_out[k]:,} {why}" for k, why in _LEFT_OUT.items() if found.left_out[k]]
    if reasons:
        warnings.append(f"Reference {_unit(found)} were left out: {', '.join(reasons)}.")
    if found.kind == "raster" and any(label == "0" for _, label in found.pairs):
        warnings.append(
            "The reference raster's 0 was taken as a class. If it means unlabelled, set the "
            "file's nodata value to 0."
        )
    return warnings


def _map_classes(legend: Legend, present: list[int]) -> list[_Class]:
    """The legend's classes, one for each name, and any other code that is on the map."""
    entries = [(entry.code, entry.name, entry.colour) for entry in legend.classes]
    unlisted = sorted(set(present) - {0} - {code for code, _, _ in entries})
    classes: dict[str, _Class] = {}
    for code, name, colour in [*entries, *((code, "Unclassified", None) for code in unlisted)]:
        classes.setdefault(name_key(name), _Class(name, colour)).codes.append(code)
    return list(classes.values())


def _match(
    labels: list[str], classes: list[_Class], named_by_them: bool, warnings: list[str]
) -> dict[str, int]:
    """The place in `classes` of each label that is known; classes that the map lacks are added."""
    places = {name_key(entry.name): place for place, entry in enumerate(classes)}
    keys = {label: name_key(label).removesuffix(" (suggested)") for label in labels}
    if named_by_them:
        # A class that won no cluster is still on the ground, and its samples are the map's errors.
        for label, key in keys.items():
            if places.setdefault(key, len(classes)) == len(classes):
                classes.append(_Class(label))
        if lacking := [entry.name for entry in classes if not entry.codes]:
            warnings.append(
                f"The map has no class {_listed(lacking)}, so those samples count as errors. "
                "A legend must keep the reference's names."
            )
    elif not any(name.isdecimal() for name in places):
        codes = {str(code): place for place, entry in enumerate(classes) for code in entry.codes}
        if codes.keys() & set(keys.values()):
            warnings.append(
                "Numbers in the reference were taken as the map's class codes. If they are codes "
                "of another scheme, give the same ones in the legend's code column."
            )
        places |= codes
    return {label: places[key] for label, key in keys.items() if key in places}


def _unknown_warning(unknown: Counter[str], classes: list[_Class], matrix: Any) -> str:
    said = (
        f"{unknown.total():,} samples were left out because the map has no class "
        f"{_listed(label for label, _ in unknown.most_common())}."
    )
    if not matrix.any():
        return (
            f"{said} Its classes are {_listed(entry.name for entry in classes)}. Name them in a "
            "legend, or set reference.use to both."
        )
    return (
        f"{said} Correct them if they are misspelt. If the map misses these covers, its accuracy "
        f"is overstated: as errors, they lower the share of samples that agree from "
        f"{matrix.trace() / matrix.sum():.1%} to "
        f"{matrix.trace() / (matrix.sum() + unknown.total()):.1%}."
    )


def _known(points: Points, columns: dict[str, int]) -> Points:
    """Without the points on the map whose class is unknown."""
    kept = (points.codes == 0) | np.array([label in columns for label in points.labels])
    labels = [label for label, keep in zip(points.labels, kept, strict=True) if keep]
    strata = None if points.strata is None else points.strata.of(kept)
    return Points(points.codes[kept], labels, points.pixels[kept], strata)


def _by_map_class(points: Points, sizes: ByCode) -> tuple[Design, float]:
    """The design with the map's classes as strata, and the share of the map that it covers."""
    design = Design(points.codes.astype(np.intp), sizes, np.ones(len(points.codes)))
    return design, float(sizes[design.counts > 0].sum() / sizes.sum())


def _as_drawn(points: Points, grid: Grid) -> tuple[Design, float] | None:
    """The design that the points record, if they do, and the share of the map that it covers."""
    if points.strata is None:
        return None
    areas = areas_at(grid, points.pixels) * (points.codes > 0)
    design = Design(points.strata.places, points.strata.sizes, areas)
    return design, float(design.sizes[design.counts > 0].sum() / design.sizes.sum())


def _design_warnings(share: float, classes: list[_Class], matrix: Any, pixels: ByCode) -> list[str]:
    warnings = []
    if share < 1 - 1e-9:
        warnings.append(
            f"Classes that make up {100 * (1 - share):.2g}% of the map hold no usable point. "
            "Accuracy and areas describe only the rest."
        )
    few = [
        entry.name
        for entry, count in zip(classes, matrix.sum(axis=1), strict=True)
        if count < _FEW_POINTS and pixels[entry.codes].any()
    ]
    if few:
        warnings.append(
            f"Fewer than {_FEW_POINTS} points lie in {_listed(few)}, so the intervals may be too "
            "narrow. Label more points."
        )
    return warnings


def _class_figures(
    classes: list[_Class],
    matrix: Any,
    accuracy: Accuracy,
    pixels: ByCode,
    hectares: ByCode | None,
    covered: float | None,
) -> list[dict[str, Any]]:
    return [
        {
            "name": entry.name,
            "colour": entry.colour,
            "codes": entry.codes,
            "mapped_pixels": int(pixels[entry.codes].sum()),
            "mapped_hectares": None if hectares is None else float(hectares[entry.codes].sum()),
            "map_samples": int(matrix[place].sum()),
            "reference_samples": int(matrix[:, place].sum()),
            "users": accuracy.users[place]._asdict(),
            "producers": accuracy.producers[place]._asdict(),
            "share": accuracy.shares[place]._asdict(),
            "hectares": accuracy.shares[place].times(covered)._asdict(),
        }
        for place, entry in enumerate(classes)
    ]
