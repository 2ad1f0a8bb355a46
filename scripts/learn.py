"""Fits the classifier, cross-validates it, and adds it to the model. `settings` is the grid."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.files import load, load_arrays, save, write_text
from histocover.labels.training import Training
from histocover.launch.jobs.stage import run_stage
from histocover.model.model import FORMAT_VERSION, Model
from histocover.model.neighbourhood import Neighbourhoods
from histocover.model.training import fit_classifier
from histocover.raster.grid import Grid


def main(
    model: Path,
    training: Path,
    places: Path,
    seen: list[Path],
    taught: Path,
    whole: Path,
    learning: Path,
    settings: Grid,
) -> None:
    fitted, (clusters,) = Model.read(model), load_arrays(places, "clusters")
    numbers = np.hstack([load_arrays(path, "numbers")[0] for path in seen])
    by_tile = [Neighbourhoods(*load_arrays(path, *Neighbourhoods._fields)) for path in seen]
    features = Neighbourhoods.concatenated(by_tile).take(np.argsort(numbers))
    labelled = load(Training, training)
    classifier, figures = fit_classifier(fitted, labelled, features, clusters, settings)
    save(taught, classifier)
    save(learning, figures)
    write_text(whole, replace(fitted, classifier=classifier, format=FORMAT_VERSION).text())


if __name__ == "__main__":
    run_stage(main)
