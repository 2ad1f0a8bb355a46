"""Gives each pixel of a tile the class of its subcluster, and for the report the corrected one."""

from pathlib import Path

from histocover.chain.chain import CLASSES, CLUSTERS, INDICES, Chain, layers_of
from histocover.config.reference import AssignJob
from histocover.files import load
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.model.model import Model
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader
from histocover.stack.maps import Map


def main(
    map: Path,
    stack: list[Path],
    clusters: Path,
    model: Path,
    legend: Path,
    assigned: Path,
    settings: AssignJob,
    threads: int,
) -> None:
    fitted, names = Model.read(model), load(Legend, legend)
    layers, tile = fitted.space.stack.open(stack), TileReader.open(clusters)
    correct = None
    if settings.corrections:
        map_name = load(Map, map).name
        correct = Corrector(settings.corrections.read(), names, map_name, tile.grid, tile.window)

    chain = Chain(fitted, layers, layers_of(tile), index=ClassIndex(names), corrector=correct)
    with tile.beside(assigned, [CLUSTERS, CLASSES, INDICES], "uint8").create() as write:

        def assign(strip: Window) -> None:
            once = chain.remembering(strip)
            write(strip, [chain.clusters(strip), once.correct(strip).after, once.assign(strip)])

        list(in_parallel(assign, layers.strips(), threads))


if __name__ == "__main__":
    run_stage(main)
