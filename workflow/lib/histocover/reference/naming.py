"""Naming each cluster by the vote of its samples."""

from collections import Counter
from typing import Any

from histocover.config.reference import Reference
from histocover.raster.blocks import Box
from histocover.raster.grid import Grid
from histocover.reference.overlay import Read
from histocover.reference.samples import describe_samples, lay_over, quoted, sample_warnings
from histocover.tables.legend import UNCLASSIFIED


def name_clusters(
    reference: Reference, grid: Grid, box: Box, read: Read
) -> tuple[dict[int, str], dict[str, Any]]:
    """The commonest label in each cluster that holds samples, and the votes behind it."""
    found = lay_over(reference, grid, box, read, "name")
    votes: dict[int, Counter[str]] = {}
    for (cluster, label), count in sorted(found.pairs.items()):
        if cluster != UNCLASSIFIED:
            votes.setdefault(cluster, Counter())[label] = count
    names = {cluster: tally.most_common(1)[0][0] for cluster, tally in votes.items()}
    warnings = sample_warnings(found)
    if not names:
        warnings.append("No sample lies on a cluster, so none was named. Check reference.crs.")
    if beaten := sorted({label for _, label in found.pairs} - set(names.values())):
        warnings.append(
            f"No cluster has a majority of {quoted(beaten)}, so the map lacks these classes. "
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
    return names, {**describe_samples(reference, found), "clusters": clusters, "warnings": warnings}
