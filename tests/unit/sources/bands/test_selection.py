import pytest

from helpers import write_raster
from histocover.errors import HistocoverError
from scene_files import find, names, noise, one


@pytest.mark.parametrize(
    ("bands", "expected"),
    [
        ({"Red": 3, "swir16": "band1"}, {"red": 3, "swir1": 1}),
        (["blue", "green", "red"], {"blue": 1, "green": 2, "red": 3}),
        (["blue", "red"], {"blue": 3, "red": 1}),
        ([2, 3], {"green": 2, "blue": 3}),
    ],
)
def test_bands_from_the_config(tmp_path, bands, expected):
    scene = one(write_raster(tmp_path / "rgb.tif", noise(3)), bands=bands)
    assert {band.name: band.index for band in scene.bands} == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bands": {"red": 3}}, "band 3, but its 2 bands are"),
        ({"bands": {"red": 0}}, "band 0, but its 2 bands are"),
        ({"bands": ["nir"]}, "band nir, but"),
        ({"bands": {"a": "red"}}, "several bands answer to red"),
        ({}, "several bands are described as red"),
        ({"bands": {"a": 1}, "mask": {"path": "none.tif"}}, "mask.path: none.tif does not exist"),
    ],
)
def test_wrong_choices_name_the_scene(tmp_path, keys, message):
    path = write_raster(tmp_path / "twins.tif", noise(2), ["red", "Red"])
    with pytest.raises(HistocoverError, match=f"Scene twins: .*{message}"):
        find(path, **keys)
    assert names(one(path, bands={"red": 1, "nir": 2})) == ["red", "nir"]
