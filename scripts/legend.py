"""Names, merges and colours the clusters and their parts."""

from pathlib import Path

from histocover.config.reference import LegendJob
from histocover.files import load, save
from histocover.labels.legend import Legend
from histocover.labels.legend_csv import read_legend
from histocover.launch.jobs.stage import run_stage
from histocover.model.classifier import Classifier
from histocover.model.map_legend import first_legend, map_legend, with_cluster_colours, with_covers
from histocover.model.model import Model
from histocover.raster.tiles import TileReader


def main(
    model: Path,
    taught: Path | None,
    clusters: list[Path],
    legend: Path,
    naming: Path,
    settings: LegendJob,
) -> None:
    fitted, names, votes = Model.read(model), dict[int, str](), None
    if settings.reference:
        from histocover.labels.matching import name_clusters

        sampled = TileReader.open(*clusters)
        names, votes = name_clusters(
            settings.reference, sampled.grid, sampled.window, sampled.first
        )
    listed = first = first_legend(fitted, names, settings.has_unclassified)
    if settings.file:
        listed = read_legend(settings.file, first, fitted.id)
    elif taught:
        listed = Legend(())
    corrections = settings.corrections.read() if settings.corrections else None
    chosen = map_legend(listed, load(Classifier, taught) if taught else None, corrections)
    save(legend, with_cluster_colours(with_covers(chosen, fitted), first))
    save(naming, votes)


if __name__ == "__main__":
    run_stage(main)
