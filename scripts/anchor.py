"""Starts a series: a tile of the baseline hands on its classes and the imagery they were set in."""

from pathlib import Path

import numpy as np

from histocover.chain.state import SpectralFeatures, state_names, to_layers
from histocover.launch.jobs.stage import run_stage
from histocover.methods.updating.proposal import State
from histocover.model.model import Model
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader


def main(stack: list[Path], landcover: Path, model: Path, state: Path, threads: int) -> None:
    fitted = Model.read(model)
    tile, mapped = fitted.space.stack.open(stack), TileReader.open(landcover)
    features = SpectralFeatures(fitted)
    with mapped.beside(state, state_names(len(features)), "uint16").create() as write:

        def anchor(strip: Window) -> None:
            anchors = features.anchors(tile.read(strip.grown(1), features.layers))
            unflagged = np.zeros(strip.shape, bool)
            write(strip, to_layers(State(mapped.first(strip), unflagged, unflagged, anchors)))

        list(in_parallel(anchor, tile.strips(fewest_rows=128), threads))


if __name__ == "__main__":
    run_stage(main)
