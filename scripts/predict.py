"""Gives each pixel of a tile its taught class. `settings` names the layers to keep."""

from pathlib import Path

from histocover.chain.chain import BLOCK_ROWS, Chain, layers_of
from histocover.files import load
from histocover.launch.jobs.stage import run_stage
from histocover.model.classifier import Classifier
from histocover.model.model import Model
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader


def main(
    stack: list[Path],
    clusters: Path,
    model: Path,
    taught: Path,
    classes: Path,
    settings: list[str],
    threads: int,
) -> None:
    fitted = Model.read(model)
    tile, clustered = fitted.space.stack.open(stack), TileReader.open(clusters)
    chain = Chain(fitted, tile, layers_of(clustered), classifier=load(Classifier, taught))
    # Generalization needs the clusters too, to tell how alike two pixels are.
    with tile.beside(classes, ["clusters", *settings], "uint8").create() as write:

        def predict(strip: Window) -> None:
            write(strip, [chain.clusters(strip), *chain.score_classes(strip)[: len(settings)]])

        list(in_parallel(predict, tile.strips(fewest_rows=BLOCK_ROWS), threads))


if __name__ == "__main__":
    run_stage(main)
