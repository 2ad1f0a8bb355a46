"""Creeks, painted through the example scene with the water of its lakes."""

import numpy as np
import pytest

import histocover
from histocover.config.generalize import Generalize
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import generalize_core
from histocover.model.model import Model
from painted_creeks import creek_map, painted, survival
from runs import Project, example_part, small_regions

SIDE = 300


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    def paint(pixels):
        return painted(np.ma.masked_equal(pixels, 0), water=pixels[4] < 25)[0].data

    folder = tmp_path_factory.mktemp("creeks")
    return Project(folder, scenes=[example_part(folder / "a.tif", 20, 20, SIDE, SIDE, paint)]).run()


def test_creeks_survive_by_default_and_not_the_papers_method(project):
    clusters, course = project.pixels("clusters"), creek_map((SIDE, SIDE))
    assert project.summary["config"]["generalize"]["edges"] == "keep"
    assert survival(course, clusters, project.pixels()).mean() >= 0.85
    assert small_regions(project.pixels(), 10) == 0

    project.set(generalize={"edges": "smooth"}).run()
    assert np.array_equal(project.pixels(), histocover.generalize(clusters, 10, nodata=0))
    assert survival(course, clusters, project.pixels()).mean() < 0.5


def test_creeks_survive_in_classes_that_are_not_the_clusters(project):
    clusters, course = project.pixels("clusters"), creek_map((SIDE, SIDE))
    model = Model.read(project.results / "model.json")
    similarity = Similarity(clusters, similarity_table(model.gaussians, model.space.leading))
    # Water, and two classes of land that are mere speckle.
    land = np.random.default_rng(0).choice(np.uint8([2, 3]), course.shape, p=[0.9, 0.1])
    classes = np.where(course > 0, np.uint8(1), land)
    core, rules = np.s_[0:SIDE, 0:SIDE], Generalize().rules({}, None)
    result, _ = generalize_core(classes, core, rules, similarity=similarity)
    assert (result[course > 0] == 1).mean() >= 0.85
    assert (result == 3).mean() < 0.002
