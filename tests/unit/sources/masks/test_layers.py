"""Quality layers and transparency, which mask and are never features."""

import numpy as np
import pytest
import rasterio
from rasterio.enums import ColorInterp

from helpers import write_raster
from histocover.config.scenes import SceneEntry
from scene_files import QA_PIXEL, SIX, TWO_MASKED, doubts, names, noise, one, read, stack


@pytest.mark.parametrize(
    ("label", "codes"),
    [
        ("QA60", [0, 1024, 2048, 0]),
        ("QA60", [0, 0.1024, 0.2048, 0]),
        ("SCL", [4e-4, 9e-4, 3e-4, 5e-4]),
        ("QA_PIXEL", np.array(QA_PIXEL) * 2.75e-5 - 0.2),
        ("Fmask", [64, 66, 72, 64]),
        ("fmask", [0, 4, 2, 1]),
        ("fmask", [1, 2, 3, 5]),
        ("oa_fmask", [1, 2, 3, 4]),
        ("cloud", [0, 1, 1, 0]),
    ],
)
def test_quality_bands_mask_even_if_rescaled(tmp_path, label, codes):
    scene = one(stack(tmp_path / "a.tif", ["red", label], {label: codes}, "float32"))
    assert (names(scene), read(scene).valid.tolist()) == (["red"], TWO_MASKED)


@pytest.mark.parametrize(
    ("label", "numbers"), [("cloud_probability", [0, 9, 80, 3]), ("SCL", [4, 4.5, 6.5, 5])]
)
def test_a_quality_band_that_cannot_be_read_is_named(tmp_path, label, numbers):
    scene = one(stack(tmp_path / "a.tif", ["red", "nir", label], {label: numbers}, "float32"))
    assert names(scene) == ["red", "nir"] and f"{label} cannot be read" in scene.notes[0]


def test_a_gap_in_a_band_that_is_left_out_is_no_hole(tmp_path):
    labels = [*(f"SR_B{n}" for n in range(1, 8)), "ST_B10", "ST_EMIS", "QA_PIXEL", "QA_RADSAT"]
    others = {"ST_EMIS": [np.nan] * 4, "QA_PIXEL": QA_PIXEL, "QA_RADSAT": [30, 0, 0, 0]}
    scene = one(stack(tmp_path / "a.tif", labels, others, "float32"))
    assert (names(scene), scene.left_out) == (SIX, ("coastal", "thermal", "ST_EMIS"))
    assert read(scene).valid.tolist() == TWO_MASKED and "saturated" in doubts(scene)
    assert "leaves out blue" in one(tmp_path, bands={"red": 4, "nir": 5}).notes[0]


def test_alpha_after_five_bands(tmp_path):
    path = stack(
        tmp_path / "a.tif",
        ["Blue", "Green", "Red", "Red edge", "NIR", ""],
        {"": [65535, 0, 0, 65535]},
    )
    with rasterio.open(path, "r+") as raster:
        raster.colorinterp = [*raster.colorinterp[:5], ColorInterp.alpha]
    assert len(one(path).bands) == 5 and read(one(path)).valid.tolist() == TWO_MASKED


def test_the_clouds_of_every_layer_in_a_stack_count(tmp_path):
    flags = {"haze_heavy": [0, 1, 0, 0], "cloud": [0, 0, 1, 0], "snow": [1, 0, 0, 0]}
    scene = one(stack(tmp_path / "a.tif", ["red", *flags, "confidence", "SensorZenith"], flags))
    assert (names(scene), read(scene).valid.tolist()) == (["red"], TWO_MASKED)


def test_a_sensor_in_the_name_tells_how_a_cloud_file_is_coded(tmp_path):
    write_raster(tmp_path / "TERRA_MODIS_NDVI_2020-06-04.tif", np.int16([[7000] * 4]))
    write_raster(tmp_path / "TERRA_MODIS_CLOUD_2020-06-04.tif", np.uint8([[0, 3, 3, 1]]))
    assert read(one(tmp_path)).valid.tolist() == TWO_MASKED


@pytest.mark.parametrize("label", ["Wolken", None])
def test_a_layer_of_codes_is_known_by_its_content_and_masks_once_it_is_named(tmp_path, label):
    pixels = noise(5, columns=40)
    pixels[4] = [4, 9, 3, 5] * 10
    path = write_raster(tmp_path / "a.tif", pixels, label and [*SIX[:4], label])
    scene = one(path)
    assert len(scene.bands) == 4 and f"{label or 'band5'} cannot be read" in scene.notes[-1]
    scene = one(path, bands={"red": 3, "nir": 4, "scl": 5})
    assert (names(scene), read(scene).valid[:1, :4].tolist()) == (["red", "nir"], TWO_MASKED)
    scene = one(path, bands={"red": 3, "soil": 5})
    assert names(scene) == ["red", "soil"] and "cannot be read" not in "".join(scene.notes)


def test_band_files_with_a_data_mask_each_are_one_scene(tmp_path):
    for name in ("red", "nir"):
        write_raster(tmp_path / f"{name}.tif", np.float32([[[0.1, 0, 0, 0.2]], [[1, 0, 0, 1]]]))
    scene = one(tmp_path)
    assert (names(scene), read(scene).valid.tolist()) == (["red", "nir"], TWO_MASKED)


def test_a_second_band_that_is_0_over_ground_is_no_transparency(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.uint8([[[5, 6, 7, 8]], [[1, 0, 0, 1]]]))
    assert len(one(path).bands) == 2 and read(one(path)).valid.all()


def test_forces_qai(tmp_path):
    name = "20210714_LEVEL2_SEN2A_{}.tif"
    # Clear, nodata, rim, cloud, cirrus, shadow, snow, water, and clear with interpolated aerosol.
    qai = np.array([[0, 1, 2, 4, 6, 8, 16, 32, 64]], "int16")
    write_raster(tmp_path / name.format("QAI"), qai, ["Quality assurance information"], nodata=1)
    image = write_raster(tmp_path / name.format("BOA"), np.ones((2, 1, 9), "i2"), ["RED", "NIR"])
    for path in (tmp_path, image):
        assert np.flatnonzero(read(one(path)).valid).tolist() == [0, 6, 7, 8]
    only_cirrus = one(image, mask={"classes": ["cirrus", "water"]})
    assert np.flatnonzero(~read(only_cirrus).valid).tolist() == [1, 4, 7]
    (older,) = SceneEntry(path=tmp_path).find(as_in_format_2=True)
    assert read(older).valid.all() and "QAI masks nothing" in " ".join(older.notes)
