"""Applying the model of an earlier run."""

import json

import numpy as np
import pytest

from histocover.model.model import Model
from histocover.report.summary.warnings import find_warnings
from runs import Project, example_part, rules

FITTING = {"histogram", "quantize", "cube", "cluster"}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    return Project(folder, scenes=[example_part(folder / "a.tif", 20, 20, 200, 200)]).run()


def test_the_same_scene_and_a_crop_get_the_same_clusters(fitted, tmp_path):
    scenes = [
        fitted.settings["scenes"][0],
        {"path": example_part(tmp_path / "crop.tif", 71, 53, 60, 80), "map": "crop"},
        {"path": example_part(tmp_path / "odd.tif", change=lambda p: p // 8 + 1), "map": "odd"},
    ]
    alone = {"model": fitted.results / "model.json", "change": {"consistent": False}}
    again = Project(tmp_path, scenes=scenes, **alone).run()
    assert not FITTING & set(rules(again.jobs()))
    assert again.model == fitted.model
    assert again.path().read_bytes() == fitted.path().read_bytes()
    inner = fitted.pixels("clusters")[56:106, 38:108]
    assert np.array_equal(again.pixels("clusters", "crop")[5:-5, 5:-5], inner)
    (warning,) = [text for text in again.summary["warnings"] if "suits the saved model" in text]
    assert warning.startswith("Scene odd")


def test_adding_a_scene_reruns_only_its_tiles_and_their_neighbours(tmp_path):
    def long_strip(pixels):
        return np.pad(pixels, [(0, 0), (0, 0), (0, 1200 - 120)], "symmetric")

    strip = example_part(tmp_path / "strip.tif", 40, 40, 60, 120, long_strip)
    project = Project(tmp_path, scenes=[strip], grid={"tile": 300}).run()
    before = project.pixels()
    added = example_part(tmp_path / "added.tif", 90, 60, 60, 100)
    project.set(model="results/model.json", scenes=[strip, added]).run()
    tile_jobs = {job for job in project.jobs() if "_r0_" in job}
    touched = {f"{rule} region_r0_c0" for rule in ("ingest", "classify", "generalize")}
    assert tile_jobs == {*touched, "generalize region_r0_c1"}
    assert project.pixels().shape == (110, 1200)
    assert np.array_equal(project.pixels()[:60, 300:], before[:, 300:])

    assert np.array_equal(project.set(scenes=[strip]).run().pixels(), before)
    in_use = project.model
    assert project.set(model=None, cluster={"classes": 5}).run().model != in_use
    assert (project.results / "model.old.json").read_bytes() == in_use


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda model: {**model, "format_version": 4}, "format version 4"),
        (lambda model: {**model, "p": 7}, "edited or damaged"),
        (lambda model: {**model, "gaussians": None}, "edited or damaged"),
        (lambda model: [model], "is not a model"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(fitted, tmp_path, edit, message):
    (tmp_path / "model.json").write_text(json.dumps(edit(json.loads(fitted.model))))
    assert message in Project(tmp_path, **fitted.settings, model="model.json").run(ok=False).output


def test_a_scene_that_does_not_suit_is_refused(fitted, data, tmp_path):
    project = Project(tmp_path, model=fitted.results / "model.json")
    project.set(scenes=[{"path": fitted.settings["scenes"][0], "bands": ["red", "nir"]}])
    assert "it has no band blue, green, swir1, swir2" in project.run(ok=False).output
    project.set(scenes=[data / "delivered" / "landsat8-c2-l2"])
    assert "other units (reflectance) than the model (stored)" in project.run(ok=False).output


def test_several_empty_scenes_are_named_in_one_sentence(fitted):
    summary, model = fitted.summary, Model.read(fitted.results / "model.json")
    summary["scenes"] += [{"name": name, "valid_pixels": 0, "notes": []} for name in "xy"]
    sentence = "Scenes x, y are empty or all cloud here, and were skipped."
    assert sentence in find_warnings(summary, model, mosaic=True)
