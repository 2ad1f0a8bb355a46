"""Maps that labels teach."""

import json

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from runs import Project, example_part, rules

SIDE = 120


def write_points(path, scene, places, names):
    with rasterio.open(scene) as raster:
        rows = zip(*raster.xy(*np.transpose(places)), names, strict=True)
    path.write_text("x,y,class\n" + "".join(f"{x},{y},{name}\n" for x, y, name in rows))
    return {"path": path, "crs": "map"}


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """The example with its rows of woods and a lake painted in, and a lattice of labels."""
    folder, truth = tmp_path_factory.mktemp("taught"), np.full((SIDE, SIDE), "Town", object)
    truth[:40], truth[80:, :60] = "Woods", "Lake"

    def painted(pixels):
        noise = np.random.default_rng(0).integers(0, 6, pixels.shape, np.uint8)
        for name, spectrum in {
            "Woods": (50, 35, 25, 130, 50, 20),
            "Lake": (60, 45, 35, 15, 8, 5),
        }.items():
            pixels[:, truth == name] = np.uint8(spectrum)[:, None] + noise[:, truth == name]
        return pixels

    scene = example_part(folder / "scene.tif", 100, 100, SIDE, SIDE, painted)
    places = [(row, column) for row in range(5, SIDE, 14) for column in range(5, SIDE, 14)]
    names = [truth[place] for place in places]
    names[10] = "Lake"
    labels = write_points(folder / "labels.csv", scene, places, names)
    others = [(10, 10), (60, 60), (100, 20), places[0]]
    reference = write_points(folder / "truth.csv", scene, others, [truth[at] for at in others])
    project = Project(
        folder, scenes=[scene], labels=labels, reference=reference, publish={"confidence": True}
    )
    project.truth, project.places, project.names = truth, places, names
    return project.run()


def named(project, map="region"):
    names = np.full(256, "", object)
    for entry in project.summary["legend"]:
        names[entry["code"]] = entry["name"]
    return names[project.pixels(map=map)]


def test_the_map_has_the_labels_classes(taught):
    assert [each["name"] for each in taught.summary["legend"]] == ["Lake", "Town", "Woods"]
    assert np.mean(named(taught) == taught.truth) > 0.97
    assert len(np.unique(taught.pixels("clusters"))) > 3
    shore = ndimage.binary_dilation(lake := taught.truth == "Lake") & ~ndimage.binary_erosion(
        lake, border_value=1
    )
    confidence = taught.pixels("confidence")
    assert confidence[shore].mean() + 10 < confidence[lake].mean() <= 100


def test_the_wrong_label_is_found_by_cross_validation(taught):
    learning = taught.summary["learning"]
    assert np.sum(learning["matrix"]) == len(taught.places)
    assert 0.9 < learning["accuracy"] < 1
    with rasterio.open(taught.path()) as raster:
        place = raster.xy(*taught.places[10])
    first = learning["suspects"][0]
    assert (first["x"], first["y"]) == pytest.approx(place)
    assert (first["label"], first["looks_like"]) == ("Lake", "Woods")


def test_a_place_that_taught_is_not_assessed(taught):
    samples = taught.summary["assessment"]["samples"]
    assert (samples["used"], samples["in_labels"]) == (3, 1)
    assert "`labels`" in " ".join(taught.summary["warnings"])


def test_another_tiling_gives_the_same_model_and_pixels(taught, tmp_path):
    tiled = Project(tmp_path, **taught.settings, grid={"tile": 70}).run("--cores", "1")
    assert tiled.model == taught.model
    for layer in ("landcover", "confidence"):
        assert np.array_equal(tiled.pixels(layer), taught.pixels(layer))


def test_a_saved_classifier_needs_no_labels_and_new_ones_redo_only_learning(taught, tmp_path):
    scenes, model = taught.settings["scenes"], taught.results / "model.json"
    project = Project(tmp_path, scenes=scenes, model=model, generalize={"protect": ["Lake"]}).run()
    assert np.mean(named(project) == named(taught)) > 0.995
    assert project.model == taught.model

    names = ["Pond" if name == "Lake" else name for name in taught.names[:-1]] + ["Quarry"]
    labels = write_points(tmp_path / "new.csv", scenes[0], taught.places, names)
    project.set(labels=labels, generalize={}).run()
    assert {"learn", "predict"} <= rules(project.jobs()).keys()
    assert not {"ingest", "histogram", "cluster", "classify"} & rules(project.jobs()).keys()
    assert np.mean(named(project)[taught.truth == "Lake"] == "Pond") > 0.9
    assert "Fewer than 3 labelled pixels teach Quarry" in project.output


def test_an_edited_classifier_is_refused(taught, tmp_path):
    stored = json.loads(taught.model)
    stored["classifier"]["estimator"]["offsets"][0] += 1
    (tmp_path / "edited.json").write_text(json.dumps(stored))
    project = Project(tmp_path, scenes=taught.settings["scenes"], model="edited.json").run(ok=False)
    assert "has been edited or damaged" in project.output
