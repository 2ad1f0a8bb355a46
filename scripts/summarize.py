"""Gathers every figure of the run in summary.json, and writes the legend to edit."""

from pathlib import Path

from histocover.config.generalize import Generalize
from histocover.files import in_groups, load, plain, read_json, readable_json, typed, write_text
from histocover.labels.legend import Legend
from histocover.labels.legend_csv import write_legend
from histocover.launch.jobs.stage import read_usage, run_stage
from histocover.model.model import Model
from histocover.report.summary import Part, RunFacts
from histocover.report.summary.classes import (
    describe_clusters,
    describe_cube,
    describe_map,
    describe_model,
    describe_pairs,
)
from histocover.report.summary.corrections import describe_corrections
from histocover.report.summary.layers import describe_layers
from histocover.report.summary.scenes import (
    describe_composite,
    describe_provenance,
    describe_scenes,
)
from histocover.report.summary.series import describe_following
from histocover.report.summary.warnings import find_warnings
from histocover.stack.coverage import Coverages, refuse_empty, summed

_FORMAT_VERSION = 1


def main(
    coverage: list[Path],
    filled: list[Path],
    evidence: list[Path],
    classified: list[Path],
    assigned: list[Path],
    generalized: list[Path],
    changes: list[Path],
    mapped: list[Path],
    years: list[Path],
    model: Path,
    legend: Path,
    naming: Path,
    learning: Path | None,
    assessment: Path | None,
    logs: list[Path],
    summary: Path,
    table: Path,
    settings: RunFacts,
) -> None:
    fitted, names, grid = Model.read(model), load(Legend, legend), settings.grid
    refuse_empty(coverages := summed(load(Coverages, path) for path in coverage))
    tiles, reference = [facts.tiles for facts in settings.maps], settings.config["reference"]
    maps = zip(
        settings.maps, in_groups(classified, tiles), in_groups(generalized, tiles), strict=True
    )
    sampled = (reference and reference["map"]) or settings.maps[0].name
    figures: Part = {
        "format_version": _FORMAT_VERSION,
        "warnings": [],
        "grid": {**plain(grid), "name": grid.crs and grid.crs.split('"')[1]},
        "bands": fitted.space.stack.optical.band_names,
        "units": fitted.context.units,
        "composite": describe_composite(settings.composite),
        "scenes": describe_scenes(settings, coverages, classified, evidence),
        "scenes_out_of_season": plain(settings.out_of_season),
        "model": {
            **describe_model(fitted, bool(settings.config["model"])),
            "taught": settings.taught,
        },
        "quantization": fitted.quantized.figures,
        "cube": describe_cube(fitted),
        "clusters": describe_clusters(fitted, names, classified),
        "separability": fitted.gaussians.separability().round(4).tolist(),
        "legend": plain(names)["classes"],
        "maps": [describe_map(facts, grid, names, before, after) for facts, before, after in maps],
        "changes": describe_pairs(settings, changes, mapped, names),
        "corrections": describe_corrections(settings, assigned, names),
        "naming": read_json(naming),
        "learning": learning and read_json(learning),
        "assessment": assessment and {**read_json(assessment), "map": sampled},
        **describe_provenance(settings, coverages, [*read_usage(logs)]),
    }
    following = describe_following(settings, years)
    for described in figures["maps"]:
        described["follows"] = following.get(described["name"])
    figures["layers"] = describe_layers(fitted.space.stack, filled, figures["maps"])
    doubts = find_warnings(figures, fitted, settings.composite.is_mosaic)
    figures["warnings"] = [*settings.warnings, *doubts]
    write_text(summary, readable_json(figures) + "\n")

    fitted_clusters = {
        cluster["cluster"]: cluster
        for cluster in figures["clusters"]
        if cluster["cluster"] in fitted.clusters
    }
    pixels, hectares = (
        {k: cluster[key] for k, cluster in fitted_clusters.items()}
        for key in ("pixels", "hectares")
    )
    spectra = {
        k: {band: cluster["mean"][band] for band in figures["bands"]}
        for k, cluster in fitted_clusters.items()
    }
    areas = None if None in hectares.values() else hectares
    in_use = typed(Generalize, settings.config["generalize"]).class_names
    in_use += [name for move in settings.config["change"]["forbid"] for name in move.values()]
    write_legend(table, names, fitted.id, pixels, areas, spectra, in_use)


if __name__ == "__main__":
    run_stage(main)
