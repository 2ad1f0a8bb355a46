"""Runs with a DEM and a layer of the user's own."""

import numpy as np
import pytest
import rasterio
from affine import Affine

from helpers import write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.methods.mixture.scaling import _COVARIATE_WEIGHT
from histocover.model.model import Model
from histocover.plan.planner import make_plan
from runs import Project, example_part

HEIGHT, WIDTH = 48, 96


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    """The DEM is three times as coarse as the scene, and lacks its last quarter of rows."""
    folder = tmp_path_factory.mktemp("hilly")
    scene = example_part(folder / "scene.tif", 100, 100, HEIGHT, WIDTH)
    with rasterio.open(scene) as raster:
        coarse = {"crs": raster.crs, "transform": raster.transform @ Affine.scale(3)}
    rows, columns = np.indices((HEIGHT // 3, WIDTH // 3))
    heights = 500 + 80 * np.sin(rows / 3) + 5 * columns
    features = {
        "elevation": write_raster(folder / "dem.tif", heights[: HEIGHT // 4], **coarse),
        "layers": {"rain <mm>": write_raster(folder / "rain.tif", 900.0 + rows, **coarse)},
    }
    return Project(folder, scenes=[scene], features=features).run()


def planned(folder, **config):
    return make_plan(load_config(Project(folder, **config).config))


def test_a_gap_is_filled_and_reported(hilly):
    assert hilly.pixels().all()
    layers = {each["name"]: each for each in hilly.summary["layers"]}
    shares = {name: each["filled_share"] for name, each in layers.items()}
    assert shares == {"height": 0.25, "slope": 0.25, "rain <mm>": 0}
    assert layers["rain <mm>"]["fill"] == pytest.approx(907.5, abs=0.5)
    (warning,) = [each for each in hilly.summary["warnings"] if "features." in each]
    assert "`features.elevation` has no value at 25% of the pixels" in warning
    assert all(420 < each["mean"]["height"] < 735 for each in hilly.summary["clusters"])


def test_the_saved_model_gives_the_same_pixels_in_other_tiles(hilly, tmp_path):
    model = hilly.results / "model.json"
    tiled = Project(tmp_path, **hilly.settings, model=model, grid={"tile": 65}).run()
    assert np.array_equal(tiled.pixels(), hilly.pixels())
    assert tiled.summary["layers"] == hilly.summary["layers"]


def test_encodings_and_fills_do_not_depend_on_the_tiles(hilly, tmp_path):
    stack = planned(tmp_path, **hilly.settings, grid={"tile": 16}).fit.space.stack
    assert stack.stored_groups == Model.read(hilly.results / "model.json").space.stack.stored_groups


def test_a_saved_model_needs_its_layers_and_no_others(hilly, tmp_path):
    saved = {"scenes": hilly.settings["scenes"], "model": hilly.results / "model.json"}
    features = hilly.settings["features"]
    with pytest.raises(HistocoverError, match=r"height and slope, .* Set features\.elevation"):
        planned(tmp_path, **saved, features={"layers": features["layers"]})

    more = {**features, "layers": {**features["layers"], "soil": features["elevation"]}}
    warnings = planned(tmp_path, **saved, features=more).warnings
    assert "fitted without features.layers.soil" in " ".join(warnings)


def test_covers_are_not_cut_into_bands_of_height(data, tmp_path):
    from terrain import measure_set  # Importing it needs the data.

    found = measure_set(data / "series" / "slovenia-s2", tmp_path, [_COVARIATE_WEIGHT, 1], [0])
    without, as_it_is, at_full_weight = found[:, 0, 2]
    assert as_it_is < without + 0.05
    assert at_full_weight > without + 0.3
