"""Tiles, cores and nodata borders never change the result."""

import numpy as np
import pytest

from runs import Project, example_part, small_regions

SETTINGS = {
    "generalize": {"min_area": "40 px"},
    "publish": {"confidence": True, "out_of_range": True},
}


def with_a_diagonal_gap(pixels):
    rows, columns = np.indices(pixels.shape[1:])
    return np.where(abs(rows - columns - 30) < 3, 0, pixels).astype(np.float32) / 255


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    scene = example_part(folder / "scene.tif", 20, 20, 150, 170, with_a_diagonal_gap)
    return Project(folder, scenes=[scene], **SETTINGS).run("--cores", "1")


def test_tile_size_and_cores_change_nothing(whole, tmp_path):
    tiled = Project(tmp_path, **whole.settings, grid={"tile": 67}).run("--cores", "2")
    assert len([job for job in tiled.jobs() if job.startswith("generalize")]) == 9
    assert tiled.model == whole.model
    for layer in ("clusters", "landcover", "confidence", "out_of_range"):
        assert np.array_equal(tiled.pixels(layer), whole.pixels(layer))
    assert small_regions(tiled.pixels(), 40) == 0
    for part in ("scenes", "maps", "clusters", "cube"):
        assert tiled.summary[part] == whole.summary[part]


def test_a_nodata_border_changes_nothing(whole, tmp_path):
    def bordered(pixels):
        inner = with_a_diagonal_gap(pixels[:, 51:-51, 51:-51])
        return np.pad(inner, [(0, 0), (51, 51), (51, 51)])

    scene = example_part(tmp_path / "scene.tif", -31, -31, 252, 272, bordered)
    wide = Project(tmp_path, scenes=[scene], **SETTINGS).run()
    assert wide.model == whole.model
    assert np.array_equal(wide.pixels()[51:-51, 51:-51], whole.pixels())


def test_extra_layers_agree_with_the_summary(whole):
    valid, ranges = whole.pixels() > 0, whole.pixels("out_of_range")
    assert np.array_equal(ranges > 0, valid)
    share = whole.summary["maps"][0]["out_of_range_share"]
    assert (ranges[valid] == 2).mean() == pytest.approx(share, abs=1e-6)
    confidence = whole.pixels("confidence")
    assert not confidence[~valid].any()
    assert 100 / 16 <= confidence[valid].min() < np.median(confidence[valid]) < confidence.max()
    assert confidence.max() == 100


def test_four_files_give_the_pixels_of_the_whole_scene(data, tmp_path):
    folder = data / "delivered" / "bahamas-landsat7-rgb"
    parts = sorted(folder.glob("rgb[1-4].tif"))
    (single,) = set(folder.glob("*.tif")) - set(parts)
    assert len(parts) == 4
    one = Project(tmp_path / "one", scenes=[single]).run()
    four = Project(tmp_path / "four", scenes=parts).run()
    assert np.array_equal(four.pixels(), one.pixels())
