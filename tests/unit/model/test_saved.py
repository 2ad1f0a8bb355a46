"""A model that is accepted can be applied, even if its ids were made to fit what was changed."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from random import Random

import numpy as np
import pytest

from damage import damaged_json, damaged_text
from histocover.errors import HistocoverError
from histocover.files import plain
from histocover.labels.legend import UNCLASSIFIED, LegendClass
from histocover.methods.learning.context import HALO
from histocover.methods.learning.kernel_ridge import KernelRidge
from histocover.model import model as stored_form
from histocover.model.class_prediction import ClassPredictor
from histocover.model.classifier import Classifier
from histocover.model.cluster_prediction import ClusterPredictor
from histocover.model.map_legend import first_legend, map_legend
from histocover.model.model import Model
from histocover.model.saved import read_saved_model
from histocover.model.subclusters import SubclusterFinder
from histocover.report.summary.classes import describe_cube, describe_model

RELEASES = Path(__file__).parents[2] / "releases"
RELEASED = sorted(RELEASES.glob("*/model*.json"))


@cache
def taught_model():
    """One of format 3, whose parts and classifier are made up."""
    model = Model.read(RELEASES / "0.1.0" / "model-peaks.json")
    bands, features = len(model.space.spectral), len(model.space.features)
    taught = Classifier(
        (LegendClass(1, "Water", "#0000ff", (1,)), LegendClass(9, "Land", "#00ff00", ())),
        directions=((512,) * bands,),
        floors=(1.0, 1.0),
        estimator=KernelRidge(
            projection=np.array([[0.001, 0.002]] * (3 * bands + 2)),
            landmarks=1 - np.eye(2),
            weights=np.eye(2),
            offsets=np.array([0.0, 0.1]),
        ),
    )
    parts = [[[1] * (features + 1)] * 15] * len(model.clusters)
    return json.loads(replace(model, format=3, classifier=taught, cuts=parts).text())


def save_with_new_ids(stored, path):
    with suppress(Exception):
        classifier = stored["classifier"]
        classifier["id"] = stored_form.fingerprint(
            {k: v for k, v in classifier.items() if k != "id"}
        )
    with suppress(Exception):
        cuts = np.array(stored["parts"]["cuts"], np.int64)
        stored["parts"]["id"] = stored_form.fingerprint(cuts.reshape(len(cuts), 15, -1).tolist())
    with suppress(Exception):
        stored["id"] = Model.from_json(stored).id
    path.write_text(json.dumps(stored))
    return path


def apply(model):
    shape = len(model.space.stack.stored), 3 + 2 * HALO, 4 + 2 * HALO
    layers = np.random.default_rng(0).integers(0, 2**16 - 1, shape, np.uint16)
    classifier = ClusterPredictor(model, leave_out_of_range=False)
    found = classifier(layers, confidence=True)
    classifier.unfamiliar(found.features, found.out_of_range)
    assert set(found.clusters.ravel()) <= {*model.clusters, UNCLASSIFIED}
    if model.cuts:
        assert SubclusterFinder(model)(layers, found.clusters).max() < 16
    legend = map_legend(first_legend(model, {}, True), model.classifier, None)
    if model.classifier:
        codes, _ = ClassPredictor(model, model.classifier)(layers)
        assert set(codes.ravel()) <= set(legend.palette())
    json.dumps([describe_cube(model), describe_model(model, True), model.text()], allow_nan=False)


def damaged_model(random, folder):
    path = random.choice([*RELEASED, None])
    stored = json.loads(path.read_bytes()) if path else taught_model()
    path = save_with_new_ids(damaged_json(random, stored), folder / "model.json")
    if random.random() < 0.1:
        path.write_text(damaged_text(random, path.read_text()), "utf-8")
    apply(read_saved_model(path))


def test_a_damaged_model_is_applied_or_refused(tmp_path):
    refused = 0
    for seed in range(30):
        try:
            damaged_model(Random(seed), tmp_path)
        except HistocoverError:
            refused += 1
    assert 0 < refused < 30


@pytest.mark.parametrize(
    ("place", "change"),
    [
        ("cells", lambda cells: [*cells[:-1], 10**7]),
        ("cell_clusters", lambda clusters: [200] * len(clusters)),
        ("levels", lambda levels: [[5, *starts[1:]] for starts in levels]),
        ("features", lambda features: features[1:]),
        ("gaussians means", lambda means: [row[1:] for row in means]),
        ("gaussians covariances", lambda matrices: (-np.array(matrices)).tolist()),
        ("axes", lambda axes: ["absent", *axes[1:]]),
        ("fit ranges", lambda _: [[1]]),
        ("parts cuts", lambda cuts: [row[15:] for row in cuts]),
        ("classifier directions", lambda rows: [row[1:] for row in rows]),
        ("classifier floors", lambda floors: floors[1:]),
        ("classifier estimator projection", lambda rows: rows[8:]),
        ("classifier estimator weights", lambda rows: rows * 4),
        ("classifier estimator offsets", lambda offsets: offsets * 4),
    ],
)
def test_arrays_that_do_not_fit_together_are_refused(tmp_path, place, change):
    stored = json.loads(json.dumps(taught_model()))
    read_saved_model(save_with_new_ids(stored, tmp_path / "model.json"))
    *outer, key = place.split()
    holder = reduce(getitem, outer, stored)
    holder[key] = change(holder[key])
    path = save_with_new_ids(stored, tmp_path / "model.json")
    assert Model.read(path).id == stored["id"]
    with pytest.raises(HistocoverError, match="edited or damaged"):
        read_saved_model(path)


def test_a_classifier_of_format_2_opens_as_it_was_stored(tmp_path):
    stored = json.loads(json.dumps(taught_model()))
    estimator = stored["classifier"].pop("estimator")
    stored["classifier"] |= {name: rows for name, rows in estimator.items() if name != "kind"}
    stored["format_version"] = 2
    model = read_saved_model(save_with_new_ids(stored, tmp_path / "model.json"))
    assert model.format == 2
    assert plain(model.classifier)["estimator"] == estimator
