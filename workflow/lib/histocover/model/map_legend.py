"""The classes of the map, from the clusters, the user's legend, the labels and the corrections."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from histocover.errors import HistocoverError
from histocover.labels.legend import (
    UNCLASSIFIED,
    FormerName,
    Legend,
    LegendClass,
    cluster_covers,
    default_legend,
    name_key,
)
from histocover.model.classifier import Classifier
from histocover.model.model import Model

if TYPE_CHECKING:
    from histocover.labels.corrections import Corrections

_UNCLASSIFIED = LegendClass(UNCLASSIFIED, "Unclassified", "#202020", (UNCLASSIFIED,))


def first_legend(model: Model, names: Mapping[int, str], has_unclassified: bool) -> Legend:
    """Before the user's own. `names` are those that a reference gave to clusters."""
    drawn = {number: polygon.name for number, polygon in enumerate(model.context.polygons, 1)}
    centres, units = model.centres(), model.context.units
    spectra = {
        cluster: model.space.stack.optical.by_band(centre) for cluster, centre in centres.items()
    }
    legend = default_legend(spectra, units, {**names, **drawn}, centres, model.format)
    if drawn or has_unclassified:
        return replace(legend, classes=(*legend.classes, _UNCLASSIFIED))
    return legend


def with_covers(legend: Legend, model: Model) -> Legend:
    """Each class with its broad cover, from its name or the centres of its clusters."""
    sizes = dict(zip(model.clusters, model.gaussians.priors, strict=True))
    return legend.with_covers(cluster_covers(model.centres(), model.context.units), sizes)


def with_cluster_colours(legend: Legend, first: Legend) -> Legend:
    """`first` is the model's own legend."""
    of_classes = {cluster: entry.colour for cluster, entry in legend.by_cluster().items()}
    return replace(legend, colours=of_classes | first.colours)


def map_legend(
    listed: Legend, classifier: Classifier | None, corrections: "Corrections | None"
) -> Legend:
    """The map's classes. Those of the user's `listed` legend that get no pixels are left out."""
    if classifier:
        legend = _classifier_legend(listed, classifier)
    else:
        legend = listed.with_entries(entry for entry in listed.entries if entry.has_clusters)
    # Settings and corrections may still name a class that is left out.
    absent = [
        FormerName(entry.name)
        for entry in listed.entries
        if not (legend.current(entry.name, by_code=False) or legend.former_called(entry.name))
    ]
    legend = replace(legend, former=(*legend.former, *absent))
    if corrections:
        # Reading vector files takes half a second to load.
        from histocover.labels.corrections import with_corrected_classes

        legend = with_corrected_classes(legend, corrections, listed)
    if not legend.classes:
        raise HistocoverError("legend: every class has the code 0, so no map is left. Keep one.")
    return legend


def _classifier_legend(listed: Legend, classifier: Classifier) -> Legend:
    """A legend can rename what the labels named, colour it, or make it nodata."""
    described = listed.classes_of_labels(entry.name for entry in classifier.classes)
    entries, dropped = [], []
    for entry in classifier.classes:
        row = described.get(entry.name, entry)
        name = entry.name if name_key(row.name) == name_key(entry.name) else row.name
        entries.append(replace(entry, name=name, colour=row.colour, code=row.code and entry.code))
        if not row.code:
            dropped.append(entry.code)
    # Former names go to their heirs, since the classifier does not follow the user's clusters.
    by_name, formers = {name_key(entry.name): entry for entry in entries}, []
    for former in listed.former:
        if heirs := listed.heirs(former):
            heir = by_name.get(name_key(heirs[0].name), replace(heirs[0], clusters=(), parts=()))
            formers.append(FormerName.of(former.name, heir))
    legend = Legend((), dropped=tuple(dropped), spare=listed.spare, former=tuple(formers))
    return legend.with_entries(entries)
