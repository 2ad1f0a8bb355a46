"""Takes what the classifier sees of the drawn pixels that lie in a tile."""

from pathlib import Path

import numpy as np

from histocover.files import load, load_arrays, save_arrays
from histocover.launch.jobs.stage import run_stage
from histocover.model.model import Model
from histocover.model.training_places import features_at
from histocover.stack.maps import Map


def main(map: Path, stack: list[Path], model: Path, places: Path, seen: Path) -> None:
    fitted, (every, maps) = Model.read(model), load_arrays(places, "places", "maps")
    tile = fitted.space.stack.open(stack)
    in_tile = ((every >= tile.window[:2]) & (every < tile.window[2:])).all(axis=1)
    inside = np.flatnonzero(in_tile & (maps == load(Map, map).name))
    features = features_at(tile, fitted, every[inside])
    save_arrays(seen, compress=False, numbers=inside, **features._asdict())


if __name__ == "__main__":
    run_stage(main)
