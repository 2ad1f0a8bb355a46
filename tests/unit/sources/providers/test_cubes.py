import numpy as np
import pytest

from cube_files import write_cube
from helpers import UTM
from scene_files import find, names, noise, one, read


@pytest.mark.parametrize(("file", "zarr_format"), [("a.nc", 0), ("a.zarr", 2), ("a.zarr", 3)])
def test_each_step_of_a_cube_is_a_scene(tmp_path, file, zarr_format):
    nir, red = noise(4, dtype="int16").reshape(2, 2, 20, 30)
    red[0, 0, 0] = -999
    scl = np.full(red.shape, 4, "int16")
    scl[1, :5] = 9
    variables = {"nir": nir, "red": red, "scl": scl, "height": red[1]}
    write_cube(tmp_path / file, variables, zarr_format=zarr_format, nodata=-999)
    scenes = find(tmp_path)
    assert [scene.date for scene in scenes] == ["2021-03-01", "2021-06-11"]
    for step, (scene, lost) in enumerate(zip(scenes, (1, 150), strict=True)):
        assert (names(scene), scene.grid.transform) == (["nir", "red"], UTM)
        assert "33N" in scene.grid.crs
        assert np.array_equal(read(scene).stored, [nir[step], red[step]])
        assert (~read(scene).valid).sum() == lost


def test_a_cube_with_an_axis_of_bands_lists_the_chunks_of_each_step(tmp_path):
    pixels = noise(4, dtype="int16").reshape(2, 2, 20, 30)
    first, second = find(write_cube(tmp_path / "a.zarr", {"data": pixels}, bands=["red", "nir"]))
    assert names(second) == ["red", "nir"] and np.array_equal(read(second).stored, pixels[1])
    assert set(second.files) - set(first.files) == {str(tmp_path / "a.zarr/data/c/1/0/0/0")}


def test_a_cube_of_one_variable(tmp_path):
    path = write_cube(tmp_path / "a.nc", {"ndvi": noise(2, dtype="int16")})
    assert [names(scene) for scene in find(path)] == [["ndvi"], ["ndvi"]]
    assert names(one(path, bands={"spring": 1, "summer": 2})) == ["spring", "summer"]


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_fractional_fill_value_as_xarray_stores_it(tmp_path, zarr_format):
    import xarray

    pixels = noise(1, dtype="float32")[0]
    pixels[5, 5:8] = np.nan
    cube = xarray.Dataset({"ndvi": (("y", "x"), pixels)})
    encoding = {"ndvi": {"_FillValue": -3000.0}}
    cube.to_zarr(
        tmp_path / "a.zarr", zarr_format=zarr_format, encoding=encoding, consolidated=False
    )
    assert np.array_equal(read(one(tmp_path / "a.zarr")).valid, np.isfinite(pixels))


def test_a_cube_for_each_band_gives_a_scene_for_each_date(tmp_path):
    cubes = dict(zip(("red", "nir"), noise(4, dtype="int16").reshape(2, 2, 20, 30), strict=True))
    for name, pixels in cubes.items():
        write_cube(tmp_path / f"{name}.nc", {name: pixels})
    _, june = find(tmp_path)
    assert (june.date, names(june)) == ("2021-06-11", ["red", "nir"])
    assert np.array_equal(read(june).stored, [cubes["red"][1], cubes["nir"][1]])
