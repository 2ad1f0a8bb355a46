"""Products and exports as people bring them. Each file is one row of four pixels."""

import json
import re
import shutil

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.crs import CRS

from helpers import UTM, write_raster
from histocover.config.scenes import SceneEntry
from scene_files import (
    QA_PIXEL,
    SIX,
    TWO_MASKED,
    doubts,
    find,
    names,
    noise,
    one,
    read,
    stack,
    values,
    write_bands,
)

OLI, MSI = "2 3 4 5 6 7", "02 03 04 08 11 12"
L8 = "LC08_L2SP_022049_20210711_20210720_02_T1"
ARD = "LC08_CU_029005_20210711_20210725_02"
L30, S30 = (f"HLS.{kind}.T15PVT.2021190T162300.v2.0" for kind in ("L30", "S30"))
THEIA = "SENTINEL2A_20170706-090107-511_L2A_T33KWP_C_V1-0"
MODIS = "MOD09A1.061_sur_refl_{}_doy2020177_aid0001.tif"
BROWSER = "2023-07-14-00_00_2023-07-14-23_59_Sentinel-2_L2A"


def six(folder, pattern, numbers):
    """Blue holds 1001, and so on to swir2."""
    stored = {number: 1001 + place for place, number in enumerate(numbers.split())}
    return write_bands(folder, pattern, stored, shape=(1, 4))


@pytest.mark.parametrize(
    ("pattern", "numbers", "quality", "codes", "other", "units"),
    [
        (L30 + ".B0{}.tif", OLI, L30 + ".Fmask.tif", [64, 68, 72, 96], L30 + ".SZA.tif", 1),
        (
            S30 + ".B{}.tif",
            "02 03 04 8A 11 12",
            S30 + ".Fmask.tif",
            [0, 2, 8, 0],
            S30 + ".B08.tif",
            1,
        ),
        (ARD + "_TOA_B{}.TIF", OLI, ARD + "_QA_PIXEL.TIF", QA_PIXEL, ARD + "_BT_B10.TIF", 1),
        (
            MODIS.format("b0{}"),
            "3 4 1 2 6 7",
            MODIS.format("state_500m"),
            [8, 9, 12, 11],
            MODIS.format("qc_500m"),
            1,
        ),
        (
            THEIA + "_FRE_B{}.tif",
            MSI,
            f"MASKS/{THEIA}_CLM_R1.tif",
            [0, 3, 33, 0],
            THEIA + "_SRE_B2.tif",
            1,
        ),
        ("download.B{}.tif", MSI, "download.SCL.tif", [4, 9, 3, 5], "download.AOT.tif", 0),
        ("B{}/20230714.tif", MSI, "SCL/20230714.tif", [4, 9, 3, 5], "B02/thumbnail.tif", 0),
        ("{}/x.tif", " ".join(SIX), "clouds/x.tif", [0, 1, 1, 0], "preview.tif", 0),
        ("B{}.tif", MSI, "quality_scene_classification.tif", [4, 9, 3, 5], "view_zenith_B2.tif", 0),
        (
            "S2_B{}_2020-06-04.tif",
            MSI,
            "S2_CLOUD_2020-06-04.tif",
            [4, 9, 3, 5],
            "S2_NDVI_2020-06-04.tif",
            0,
        ),
    ],
)
def test_band_files_are_one_masked_scene(tmp_path, pattern, numbers, quality, codes, other, units):
    (six(tmp_path, pattern, numbers) / quality).parent.mkdir(exist_ok=True)
    write_raster(tmp_path / quality, np.uint16([codes]))
    write_raster(tmp_path / other, np.uint16([[7] * 4]))
    scene = one(tmp_path)
    stored = {name: band[0, 0] for name, band in zip(names(scene), read(scene).stored, strict=True)}
    assert stored == dict(zip(SIX, range(1001, 1007), strict=True))
    assert read(scene).valid.tolist() == TWO_MASKED
    assert scene.units == ("stored", "reflectance")[units]


def test_pictures_of_the_same_bands_are_no_scenes(tmp_path):
    six(tmp_path, BROWSER + "_B{}_(Raw).tiff", MSI)
    for picture in ("True_color", "Moisture_index"):
        write_raster(tmp_path / f"{BROWSER}_{picture}.tiff", noise(3, 1, 4))
    assert names(one(tmp_path)) == SIX


def test_planet_is_masked_by_the_file_beside_it(tmp_path):
    image = stack(tmp_path / "20230714_101010_12_2486_3B_AnalyticMS_SR_clip.tif", [None] * 4)
    flags = np.zeros((8, 1, 4), "uint8")
    flags[5, 0, 1] = flags[2, 0, 2] = 1
    write_raster(tmp_path / "20230714_101010_12_2486_3B_udm2_clip.tif", flags)
    write_raster(tmp_path / "20230714_101010_12_2486_3B_Visual_clip.tif", noise(3, 1, 4))
    for scene in (one(tmp_path), one(image)):
        assert (names(scene), read(scene).valid.tolist()) == (SIX[:4], TWO_MASKED)


@pytest.mark.parametrize(
    ("file", "labels"),
    [
        ("a", [f"SR_B{n}" for n in "123457"]),
        ("a", [f"{L8}_SR_B{n}.TIF" for n in "234567"]),
        ("a", [f"T15PVT_B{n}_{10 if n < '11' else 20}m.jp2" for n in MSI.split()]),
        ("a", [f"B{n}, central wavelength {int(n) * 130} nm" for n in MSI.split()]),
        ("a", [f"Band {number}: {name}" for number, name in enumerate(SIX, 1)]),
        ("a", ["B", "G", "R", "N", "SWIR 1", "SWIR 2"]),
        (f"{L8}_B2-7", [None] * 6),
        (f"{L8}_B2_B7", [None] * 6),
        (f"{L8}_SR_B2", [None] * 6),
        ("S2_B2_B3_B4_B8_B11_B12", [None] * 6),
    ],
)
def test_a_stack_goes_by_colour(tmp_path, file, labels):
    assert names(one(stack(tmp_path / f"{file}.tif", labels))) == SIX


def test_a_place_that_is_named_like_a_mask_is_still_a_scene(tmp_path):
    for file, column in {"Duluth": 0, "Duluth_preview": 0, "St_Cloud": 30}.items():
        write_raster(
            tmp_path / f"{file}.tif", noise(3), transform=UTM @ Affine.translation(column, 0)
        )
    assert [scene.name for scene in find(tmp_path)] == ["Duluth", "St_Cloud"]


def test_a_broad_near_infrared_beside_a_narrow_one(tmp_path):
    path = stack(tmp_path / "a.tif", ["RED", "BROADNIR", "NIR"])
    assert names(one(path)) == ["red", "BROADNIR", "nir"]


@pytest.mark.parametrize(
    "products",
    [
        {L30 + ".B0{}.tif": OLI, S30 + ".B{}.tif": "02 03 04 8A 11 12"},
        {L8 + "_SR_B{}.TIF": OLI, L8.replace("LC08", "LE07") + "_SR_B{}.TIF": "1 2 3 4 5 7"},
    ],
)
def test_two_sensors_in_one_folder_agree_on_each_colour(tmp_path, products):
    for pattern, numbers in products.items():
        six(tmp_path, pattern, numbers)
    first, second = find(tmp_path)
    assert first.sensor != second.sensor and names(first) == names(second) == SIX
    assert all(values(first, name)[0, 0] == values(second, name)[0, 0] for name in SIX)


def test_an_item_beside_a_landsat_product_is_no_second_scene_and_saturation_is_noted(tmp_path):
    six(tmp_path, L8 + "_SR_B{}.TIF", OLI)
    write_raster(tmp_path / f"{L8}_QA_RADSAT.TIF", np.uint16([[0, 8, 0, 0]]))
    assets = {"red": {"href": f"{L8}_SR_B4.TIF", "eo:bands": [{"common_name": "red"}]}}
    item = {"type": "Feature", "stac_version": "1.0.0", "id": "short", "assets": assets}
    item |= {"geometry": None, "links": [], "properties": {"datetime": "2021-07-11T10:00:00Z"}}
    (tmp_path / "short.json").write_text(json.dumps(item))
    assert names(one(tmp_path)) == SIX and "saturated" in doubts(one(tmp_path))


def test_a_saved_model_keeps_its_names_and_units(tmp_path):
    labels = [f"SR_B{n}" for n in range(1, 8)]
    assert names(SceneEntry(path=stack(tmp_path / "a.tif", labels)).find(labels)[0]) == labels
    numbered = [f"band{number}" for number in OLI.split()]
    assert names(SceneEntry(path=six(tmp_path / "b", "B{}.tif", OLI)).find(numbered)[0]) == numbered
    folder = six(tmp_path / "hls", S30 + ".B{}.tif", "04 08 8A")
    (scene,) = SceneEntry(path=folder).find(["red", "nir", "nir08"], "stored")
    assert (scene.units, values(scene, "nir")[0, 0]) == ("stored", 1002)


def test_a_palette_gives_colours(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.uint8([[1, 2]]), photometric="palette")
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {1: (90, 20, 30), 2: (10, 50, 60)})
    assert np.ravel(read(one(path)).stored).tolist() == [90, 10, 20, 50, 30, 60]
    assert np.ravel(read(one(path, bands=["band1"])).stored).tolist() == [1, 2]


def test_a_world_file_and_its_projection(tmp_path):
    write_raster(tmp_path / "a.jpg", noise(3), crs=None, driver="JPEG", worldfile="YES")
    (tmp_path / "a.jpg.aux.xml").unlink(missing_ok=True)
    (tmp_path / "a.prj").write_text(CRS.from_epsg(32633).to_wkt(version="WKT1_ESRI"))
    grid = one(tmp_path).grid
    assert (CRS.from_wkt(grid.crs).to_epsg(), grid.transform) == (32633, UTM)


@pytest.mark.parametrize("mask", [[255, 1, 1, 255], [0, 255, 255, 0], [0, 1, 1, 255]])
def test_the_nodata_of_a_mask(tmp_path, mask):
    file = write_raster(tmp_path / "m.tif", np.uint8([mask]), nodata=255)
    scene = one(stack(tmp_path / "a.tif", SIX), mask={"path": file})
    assert read(scene).valid.tolist() == TWO_MASKED


@pytest.mark.parametrize(
    ("item", "pattern", "numbers", "bands", "units"),
    [
        ("l2", "LC09_L2SP_092068_20230607_20230609_02_T1_SR_B{}.TIF", OLI, SIX, "reflectance"),
        ("stac07", "LC08_L2SP_008059_20191201_20200825_02_T1_SR_B{}.TIF", OLI, SIX, "reflectance"),
        (
            "mss",
            "LM05_L1GS_001001_19850524_20210918_02_T2_B{}.TIF",
            "1 2 3 4",
            ["green", "red", "nir07", "nir"],
            "stored",
        ),
    ],
)
def test_usgs_items_alone_and_in_their_folder(data, tmp_path, item, pattern, numbers, bands, units):
    file = shutil.copy(
        data / f"catalogue/usgs-landsat-{item}.json", six(tmp_path, pattern, numbers)
    )
    for scene in (one(file), one(tmp_path)):
        assert (names(scene), scene.units) == (bands, units)
        assert scene.bands[0].offset == (-0.2 if units == "reflectance" else 0)


def test_the_copernicus_browsers_bands_are_not_advised_the_archives_scale(tmp_path):
    scene = one(write_bands(tmp_path, BROWSER + "_B{}_(Raw).tiff", {"04": 2**14, "8A": 2**15}))
    (scale,) = re.findall(r"16-bit form, set `scale: ([\d.]+)`", " ".join(scene.notes))
    assert "0.0001`" not in " ".join(scene.notes)
    assert values(one(tmp_path, scale=scale), "red") == pytest.approx(0.25, abs=1e-4)


def test_brightness_temperature_before_collection_2_is_in_tenths_of_a_kelvin(tmp_path):
    name = "LC08_L1TP_041027_20150604_20170226_01_T1_{}.tif"
    write_bands(tmp_path, name, {"sr_band4": 2500, "bt_band10": 2950}, "int16")
    scene = one(tmp_path, bands=["red", "thermal"])
    assert [values(scene, band)[0, 0] for band in names(scene)] == pytest.approx([0.25, 295])
