"""Builds the report: one HTML file. `settings` has the number of tiles in each map."""

from pathlib import Path

from histocover.files import atomic, in_groups, load
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.model.model import Model
from histocover.raster.tiles import TileReader
from histocover.report.page import build_page
from histocover.report.samples import MapFiles


def main(
    summary: Path,
    model: Path,
    legend: Path,
    table: Path,
    stacks: list[Path],
    sources: list[Path],
    clusters: list[Path],
    landcover: list[Path],
    page: Path,
    settings: list[int],
) -> None:
    fitted = Model.read(model)
    by_map = (in_groups(paths, settings) for paths in (stacks, sources, clusters, landcover))
    maps = (
        MapFiles(fitted.space.stack.open(stack), *(TileReader.open(*paths) for paths in others))
        for stack, *others in zip(*by_map, strict=True)
    )
    built = build_page(summary, maps, fitted, load(Legend, legend), table)
    with atomic(page) as partial:
        partial.write_bytes(built)


if __name__ == "__main__":
    run_stage(main)
