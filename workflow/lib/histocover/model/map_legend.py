"""The classes of the map, from the clusters, the user's legend, the labels and the corrections."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from histocover.errors import HistocoverError
from histocover.labels.legend import (
    UNCLASSIFIED,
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
    spectra = {cluster: model.space.stack.optical.by_band(own) for cluster, own in centres.items()}
    legend = default_legend(spectra, units, {**names, **drawn}, centres, model.format)
    return replace(
        legend, classes=legend.classes + (_UNCLASSIFIED,) * bool(drawn or has_unclassified)
    )


def with_covers(legend: Legend, model: Model) -> Legend:
    sizes = dict(zip(model.clusters, model.gaussians.priors, strict=True))
    return legend.with_covers(cluster_covers(model.centres(), model.context.units), sizes)


def with_cluster_colours(legend: Legend, first: Legend) -> Legend:
    """`first` is the model's own legend."""
    of_classes = {cluster: entry.colour for cluster, entry in legend.by_cluster().items()}
    return replace(legend, colours=of_classes | first.colours)


def map_legend(own: Legend, taught: Classifier | None, corrections: "Corrections | None") -> Legend:
    """`own` may list classes that get no pixels; these are left out."""
    if taught:
        # A legend cannot rename what the labels named, but it can colour it, or make it nodata.
        named = {name_key(each.name): each for each in own.entries if not each.suggested}
        entries, dropped = [], []
        for entry in taught.classes:
            listed = named.get(name_key(entry.name), entry)
            entries.append(replace(entry, colour=listed.colour, code=listed.code and entry.code))
            dropped += [entry.code] * (not listed.code)
        legend = Legend((), dropped=tuple(dropped), spare=own.spare).with_entries(entries)
    else:
        legend = own.with_entries([each for each in own.entries if each.clusters or each.parts])
    if corrections:
        # Reading vector files takes half a second to load.
        from histocover.labels.corrections import with_corrected_classes

        legend = with_corrected_classes(legend, corrections, own)
    if not legend.classes:
        raise HistocoverError("legend: every class has the code 0, so no map is left. Keep one.")
    return legend
