"""Fitting a classifier, and the figures that say how good it is."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

from helpers import stack_of
from histocover.chain.chain import Chain
from histocover.methods.learning.kernel_ridge import KernelRidge
from histocover.model.classifier import ESTIMATORS
from histocover.model.training_places import features_at
from small_models import (
    COVERS,
    VALID,
    WHOLE,
    as_tile,
    fitted_model,
    imagery,
    lattice,
    saved_and_read,
    source_of,
    taught,
)


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    stack = stack_of("red nir swir1", texture=True)
    source = source_of(stack, imagery(3))
    tile = as_tile(tmp_path_factory.mktemp("training") / "stack.tile", source.layers)
    return fitted_model(stack, source), tile


@pytest.mark.parametrize("kind", ESTIMATORS.values())
def test_each_kind_of_classifier_maps_the_covers_and_survives_the_models_file(
    ground, tmp_path, kind
):
    (model, tile), places = ground, lattice(5, 10)
    classifier, learning = taught(model, tile, places, COVERS[*places.T], kind)
    model = replace(model, classifier=classifier)
    read = saved_and_read(model, tmp_path)
    assert json.loads(read.text())["classifier"]["estimator"]["kind"] == kind.kind
    assert read.text() == model.text()
    fitted, saved = (
        Chain(m, tile, classifier=m.classifier).score_classes(WHOLE) for m in (model, read)
    )
    assert np.array_equal(saved, fitted)
    assert np.mean(saved[0] == 10 * (COVERS + 1) * VALID) > 0.95
    assert learning.accuracy > 0.95


def test_no_label_is_scored_by_a_fit_that_saw_it_or_its_neighbour(ground):
    fits = []

    @dataclass(frozen=True, eq=False)
    class Watched(KernelRidge):
        @classmethod
        def fit(cls, x, *others):
            fits.append({"fitted": x, "scored": None, "estimator": super().fit(x, *others)})
            return fits[-1]["estimator"]

        def scores(self, x):
            next(fit for fit in fits if fit["estimator"] is self)["scored"] = x
            return super().scores(x)

    # Labels 2n and 2n + 1 lie side by side.
    places = lattice(5, 20).repeat(2, axis=0)
    places[1::2, 1] += 1
    taught(*ground, places, COVERS[*places.T], Watched)
    whole, *folds = fits
    numbers = {row.tobytes(): number for number, row in enumerate(whole["fitted"])}
    tested = []
    for fold in folds:
        fitted, scored = ([numbers[row.tobytes()] for row in fold[k]] for k in ("fitted", "scored"))
        assert not {number // 2 for number in fitted} & {number // 2 for number in scored}
        tested += scored
    assert sorted(tested) == list(range(len(places)))


def test_the_matrix_has_the_predicted_classes_in_rows_and_the_labelled_in_columns(ground):
    places = lattice(15, 30)
    places = np.vstack([places - 5, places + 5])
    labels = COVERS[*places.T]
    labels[0] = 2
    _, learning = taught(*ground, places, labels)
    assert learning.matrix == [[9, 0, 1], [0, 10, 0], [0, 0, 10]]
    assert [(s.label, s.looks_like) for s in learning.suspects] == [("Woods", "Lake")]


def test_features_come_in_the_order_of_their_places(ground):
    (model, tile), places = ground, np.array([[70, 5], [3, 80], [35, 35], [100, 40]])
    together = features_at(tile, model, places)
    for number, place in enumerate(places):
        for part, alone in zip(together, features_at(tile, model, place[None]), strict=True):
            assert np.array_equal(part[:, number], alone[:, 0])
