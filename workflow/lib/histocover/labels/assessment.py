"""A map's error matrix, accuracies and areas."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import JsonValue
from typing_extensions import TypedDict

from histocover.errors import quoted
from histocover.labels.gis import ByCode
from histocover.labels.legend import IF_RENAMED, UNCLASSIFIED, Legend
from histocover.labels.matching import MapClass, map_classes, match_labels, meaningless_labels
from histocover.labels.overlay.reference import (
    Reference,
    Sampled,
    describe_samples,
    overlay,
    sample_warnings,
    some_classes,
)
from histocover.labels.overlay.tally import Overlay, Points, Read
from histocover.labels.review import OFFERED, answers_to_review, offer_of_strata
from histocover.labels.samples import Features, LabelRaster
from histocover.labels.strata import STRATUM, STRATUM_PIXELS
from histocover.methods.assessment import (
    Accuracy,
    Design,
    Estimate,
    plain_accuracy,
    stratified_accuracy,
)
from histocover.raster.area import areas_at
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

_FEW_POINTS = 20
_SAME_SIZE = 0.02
_PLAIN = " The figures are plain agreement with the samples, without areas or intervals."
_BASIS = {
    "drawn": "The points are a random sample, weighted by the strata that they were drawn in.",
    "assumed": "The points are taken to be a random sample of the map or of each of its classes. "
    "If they were chosen by hand, set reference.probability_sample to false.",
    "chosen": "The points are not a probability sample." + _PLAIN,
    "unweighted": "The sample does not give the weights of its points." + _PLAIN,
    "polygons": "Polygons are not a probability sample, and their pixels are not independent."
    + _PLAIN,
    "raster": "A raster is another map, not a probability sample of the ground." + _PLAIN,
    "empty": "No sample could be compared with the map.",
    "review": "No figure is given until the answers that predate a class are reviewed.",
}


class Review(TypedDict):
    """How many answers predate a class, and the names of those classes."""

    answers: int
    classes: list[str]


class Assessment(Sampled):
    """docs/summary.md describes the fields."""

    unknown_classes: dict[str, int]
    review: Review | None
    method: str
    reason: str
    overall: dict[str, float | None]
    covered_share: float | None
    classes: list[dict[str, JsonValue]]
    matrix: list[list[int]]
    proportions: list[list[float]] | None
    warnings: list[str]


def assess_map(
    reference: Reference,
    grid: Grid,
    window: Window,
    read: Read,
    legend: Legend,
    pixels: ByCode,
    hectares: ByCode | None,
) -> Assessment:
    """Compare one map with the reference samples.

    `read` gives the class codes of any part of `window`, the map's extent on `grid`. `pixels` and
    `hectares` are (256,) totals by code; `hectares` is None if the grid has no true areas. The
    error matrix has a row for each map class and a column for each reference class.
    """
    samples = _as_the_map_names(reference.read((OFFERED, STRATUM)), legend)
    tally = overlay(samples, grid, window, read, "assess" if reference.use == "both" else None)
    warnings = sample_warnings(tally)
    sampled_codes = [code for code, _ in tally.pairs]
    classes = map_classes(legend, np.flatnonzero(pixels).tolist() + sampled_codes)
    counts = _by_label(tally)
    columns = match_labels(list(counts), classes, reference.use != "assess", warnings)
    unknown = Counter({label: count for label, count in counts.items() if label not in columns})
    lacking = unknown.copy()
    for label in meaningless_labels(samples) if unknown else ():
        del lacking[label]
    if no_cover := unknown - lacking:
        warnings.append(
            f"{no_cover.total():,} samples were left out, since {some_classes(no_cover)} names no "
            "cover."
        )
    review = _review(samples, tally, legend, pixels) if reference.use == "assess" else None
    if review:
        warnings.append(
            f"No accuracy is given, because {review['answers']:,} answers of the reference are "
            f"older than the class {some_classes(review['classes'])}. Review them in the Check tab "
            "of `histocover edit`. Or correct them in the file, and add the class to any field "
            f"`{OFFERED}` there."
        )
        columns = {}
    elif (
        lacking and reference.use == "assess" and _is_other_scheme(lacking, counts, columns, legend)
    ):
        warnings.append(
            f"No accuracy is given, because the map has no class {some_classes(lacking)}. Its "
            f"classes are {some_classes(entry.name for entry in classes)}. Name them in a legend, "
            "or set reference.use to both."
        )
        columns = {}
    elif lacking:
        # A cover that the map misses is still on the ground, and leaving it out would flatter it.
        columns |= {label: place for place, label in enumerate(lacking, len(classes))}
        classes += map(MapClass, lacking)
        warnings.append(
            f"The map has no class {some_classes(lacking)}, so those {lacking.total():,} samples "
            f"count as errors. Correct them if they are misspelt. {IF_RENAMED}"
        )
    rows = {code: row for row, entry in enumerate(classes) for code in entry.codes}
    matrix = np.zeros((len(classes), len(classes)), np.int64)
    for (code, label), count in tally.pairs.items():
        if label in columns:
            matrix[rows[code], columns[label]] += count

    accuracy = plain_accuracy(matrix)
    covered_hectares = covered_share = None
    warnings += _never_named(classes, matrix)
    if review:
        basis = "review"
    elif not matrix.any():
        basis = "empty"
        warnings.append(_BASIS[basis])
    elif tally.points is None or not reference.probability_sample:
        basis = "chosen" if tally.points else tally.kind
    elif doubt := _unknown_weights(tally.points):
        basis = "unweighted"
        warnings.append(doubt)
    else:
        points = _known(tally.points, columns)
        sizes = np.array(pixels if hectares is None else hectares, float)
        sizes[0] = 0  # Nodata is no stratum.
        drawn = _as_drawn(points, grid)
        basis = "drawn" if drawn else "assumed"
        design, covered_share = drawn or _by_map_class(points, sizes)
        mapped = np.array([rows.get(code, 0) for code in points.codes.tolist()])
        true = np.array([columns.get(label, 0) for label in points.labels])
        accuracy = stratified_accuracy(mapped, true, len(classes), design)
        covered_hectares = None if hectares is None else covered_share * float(sizes.sum())
        warnings += _design_warnings(covered_share, classes, matrix, pixels)
        growth = pixels[1:].sum() / design.sizes.sum() if drawn else 1
        if abs(growth - 1) > _SAME_SIZE:
            warnings.append(
                f"The sample was drawn from {design.sizes.sum():,.0f} pixels, and this map has "
                f"{pixels[1:].sum():,}. If it now covers other ground, draw a new sample."
            )
        if growth > 1 + _SAME_SIZE:
            covered_hectares = None
            covered_share /= float(growth)
            warnings.append("No areas are estimated, since part of the map may be unsampled.")

    described = describe_samples(reference, tally, counts.total() - int(matrix.sum()))
    described["samples"]["withheld"] = counts.total() if review else 0
    described["samples"]["unknown_class"] -= described["samples"]["withheld"]
    return {
        **described,
        "review": review,
        "unknown_classes": dict(unknown.most_common()),
        "method": "plain" if accuracy.proportions is None else "stratified",
        "reason": _BASIS[basis],
        "overall": accuracy.overall._asdict(),
        "covered_share": covered_share and round(covered_share, 6),
        "classes": _class_figures(classes, matrix, accuracy, pixels, hectares, covered_hectares),
        "matrix": matrix.tolist(),
        "proportions": None if accuracy.proportions is None else accuracy.proportions.tolist(),
        "warnings": warnings,
    }


def _as_the_map_names(samples: Features | LabelRaster, legend: Legend) -> Features | LabelRaster:
    """A raster's code goes without its name where the map has a class called by that number."""
    if isinstance(samples, Features):
        return samples
    names = {
        code: name
        for code, name in samples.names.items()
        if legend.class_called(name, False) or not legend.class_called(str(code), False)
    }
    return replace(samples, names=names)


def _review(
    samples: Features | LabelRaster, tally: Overlay, legend: Legend, pixels: ByCode
) -> Review | None:
    if isinstance(samples, LabelRaster):
        answers = list(_by_label(tally))
        offers = [""] * len(answers)
    else:
        answers, (offers, strata) = samples.labels, samples.others
        if samples.strata and tally.points and tally.points.strata:
            names = dict(zip(samples.strata.places.tolist(), strata, strict=True))
            drawn_in = [names[place] for place in tally.points.strata.places.tolist()]
            presumed = offer_of_strata(drawn_in, tally.points.codes.tolist())
            offers = [offer or presumed for offer in offers]
    on_map = [entry for entry in legend.classes if pixels[entry.code]]
    missed = list(filter(None, answers_to_review(answers, offers, legend, on_map)))
    classes = list(dict.fromkeys(name for names in dict.fromkeys(missed) for name in names))
    return {"answers": len(missed), "classes": classes} if missed else None


def _never_named(classes: list[MapClass], matrix: Any) -> list[str]:
    """Where a sample does not record its classes, this is the only sign of a new one."""
    unnamed = [
        entry.name
        for place, entry in enumerate(classes)
        if matrix[place].any() and not matrix[:, place].any() and UNCLASSIFIED not in entry.codes
    ]
    if not unnamed:
        return []
    return [
        f"No sample has the class {some_classes(unnamed)}, so all of it counts as wrong. If the "
        "class is newer than the reference, review the samples before you quote any figure."
    ]


def _by_label(tally: Overlay) -> Counter[str]:
    counts = Counter[str]()
    for (_, label), count in tally.pairs.items():
        counts[label] += count
    return Counter(dict(sorted(counts.items())))


def _is_other_scheme(
    lacking: Counter[str], counts: Counter[str], columns: dict[str, int], legend: Legend
) -> bool:
    """Whether the map has none of the reference's names, or only a few guesses hit one."""
    is_unnamed = all(entry.suggested or entry.code == UNCLASSIFIED for entry in legend.classes)
    return not columns or (is_unnamed and lacking.total() > counts.total() / 2)


def _unknown_weights(points: Points) -> str | None:
    """Why the map's classes cannot stand for the sample's strata, if they cannot.

    They can if each lies within one stratum, since all its pixels then had the same chance.
    """
    on_map = points.codes > 0
    codes = points.codes[on_map].tolist()
    for grouping in points.groupings:
        field = quoted(grouping.field)
        if grouping.is_plot:
            return (
                f"The reference has several points in a plot ({field}), which are not independent, "
                "so no areas or intervals are estimated. Keep one point of each plot, with the "
                f"fields {STRATUM} and {STRATUM_PIXELS} if the plots were drawn in strata."
            )
        if len(set(zip(codes, grouping.groups[on_map].tolist(), strict=True))) > len(set(codes)):
            return (
                f"The reference's field {field} seems to hold strata that are not this map's "
                "classes, and their sizes are not given, so no areas or intervals are estimated. "
                f"Give each point's stratum in the field {STRATUM}, and the pixels of that stratum "
                f"in {STRATUM_PIXELS}. If all places had the same chance, remove {field} instead."
            )
    return None


def _known(points: Points, columns: dict[str, int]) -> Points:
    """Without the points on the map whose label names no cover."""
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


def _design_warnings(
    share: float, classes: list[MapClass], matrix: Any, pixels: ByCode
) -> list[str]:
    warnings = []
    if share < 1 - 1e-9:
        warnings.append(
            f"Classes that make up {100 * (1 - share):.3g}% of the map hold no usable point. "
            "Accuracy and areas describe only the rest."
        )
    sparse = [
        entry.name
        for entry, count in zip(classes, matrix.sum(axis=1), strict=True)
        if count < _FEW_POINTS and pixels[entry.codes].any()
    ]
    if sparse:
        warnings.append(
            f"Fewer than {_FEW_POINTS} points lie in {some_classes(sparse)}, so little is known of "
            "their accuracy. Label more points."
        )
    return warnings


def _class_figures(
    classes: list[MapClass],
    matrix: Any,
    accuracy: Accuracy,
    pixels: ByCode,
    hectares: ByCode | None,
    covered_hectares: float | None,
) -> list[dict[str, Any]]:
    def estimates(index: int, entry: MapClass) -> dict[str, Estimate]:
        # Most of a class lies where the map has it, so with no sample there its area is unknown.
        unsampled = accuracy.proportions is not None and not matrix[index].any()
        known = not (unsampled and pixels[entry.codes].any())
        share = accuracy.shares[index] if known else Estimate(None)
        return {
            "users": accuracy.users[index],
            "producers": accuracy.producers[index] if known else Estimate(None),
            "share": share,
            "hectares": share.times(covered_hectares),
        }

    return [
        {
            "name": entry.name,
            "colour": entry.colour,
            "codes": entry.codes,
            "mapped_pixels": int(pixels[entry.codes].sum()),
            "mapped_hectares": None if hectares is None else float(hectares[entry.codes].sum()),
            "map_samples": int(matrix[index].sum()),
            "reference_samples": int(matrix[:, index].sum()),
            **{name: estimate._asdict() for name, estimate in estimates(index, entry).items()},
        }
        for index, entry in enumerate(classes)
    ]
