"""Learns how a map's imagery shows the classes of the map that it follows."""

from pathlib import Path

from histocover.chain.state import open_states
from histocover.chain.year_fit import YearFitter
from histocover.config.series import Role
from histocover.files import load, save
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend
from histocover.labels.training import Training
from histocover.launch.jobs.stage import run_stage
from histocover.model.classifier import Classifier
from histocover.model.model import Model


def main(
    role: Path,
    stack: list[Path],
    baseline: list[Path],
    states: list[Path],
    model: Path,
    legend: Path,
    taught: Path | None,
    training: Path | None,
    year: Path,
) -> None:
    fitted = Model.read(model)
    tiles = fitted.space.stack.open(stack)
    of_baseline = fitted.space.stack.open(baseline) if baseline else None
    index = ClassIndex(load(Legend, legend))
    fitter = YearFitter(fitted, index, tiles, of_baseline, open_states(states, tiles))
    labels = load(Training, training).on(load(Role, role).name) if training else None
    save(year, fitter.fit(load(Classifier, taught) if taught else None, labels))


if __name__ == "__main__":
    run_stage(main)
