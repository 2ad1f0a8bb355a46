import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine

from helpers import UTM, write_raster
from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.errors import HistocoverError
from histocover.files import plain, typed
from histocover.plan.scenes import list_scenes
from histocover.sources.scene import Scene
from scene_files import SIX, find, names, noise, one, read, values, write_bands

SENTINEL = ["blue", "green", "red", "rededge1", "rededge2", "rededge3", "nir", "nir08", *SIX[4:]]


@pytest.mark.parametrize(
    ("path", "count", "bands", "units"),
    [
        ("amazon-landsat5", 1, SIX, "reflectance"),
        ("bahamas-landsat7-rgb", 5, ["red", "green", "blue"], "stored"),
        ("itaipu-landsat8-adjacent", 2, SIX[:3], "stored"),
        ("landsat7-slcoff", 3, SIX[2:5], "stored"),
        ("landsat8-c2-l2", 1, SIX, "reflectance"),
        ("layout-landsat-c2", 6, SIX, "reflectance"),
        ("layout-sentinel2-safe/*.zip", 1, SENTINEL, "reflectance"),
        ("modis-mcd43a4", 1, ["red", "nir", "blue", "green", "nir12", *SIX[4:]], "reflectance"),
        ("montana-landsat-5-7-8", 3, SIX, "reflectance"),
        ("olinda-landsat7", 1, SIX, "stored"),
        ("pennsylvania-landsat7-two-dates", 2, SIX, "stored"),
        ("raleigh-bands", 1, SIX, "stored"),
        ("sentinel2-l2a-cog", 1, SENTINEL, "reflectance"),
    ],
)
def test_real_deliveries(data, path, count, bands, units):
    scenes = find(data / "delivered" / path)
    assert (len(scenes), names(scenes[-1]), scenes[-1].units) == (count, bands, units)
    for scene in scenes:
        assert typed(Scene, json.loads(json.dumps(plain(scene)))) == scene
    if units == "reflectance":
        assert 0.01 < np.median(values(scenes[0], "nir")[read(scenes[0]).valid]) < 1


def test_metadata_without_images_says_what_to_do(data):
    with pytest.raises(HistocoverError, match=r"Scene S2A_MSIL2A.*no image files.*Download"):
        find(data / "delivered/layout-sentinel2-safe")


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("GTiff", "a.tif"),
        ("ENVI", "a.dat"),
        ("ENVI", "a"),
        ("HFA", "a.img"),
        ("VRT", "a.vrt"),
        ("netCDF", "a.nc"),
    ],
)
def test_formats_in_a_folder_with_an_awkward_name(tmp_path, driver, name):
    folder = tmp_path / "l'été [1] $HOME {x} #?"
    folder.mkdir()
    source = write_raster(
        (folder if driver == "VRT" else tmp_path) / "source.tif", noise(5, dtype="int16")
    )
    rasterio.shutil.copy(source, folder / name, driver=driver)
    for path in (folder, folder / name, folder / "a*"):
        scene = one(path)
        assert names(scene) == [f"band{number}" for number in range(1, 6)]
        assert "`bands" in scene.notes[0]
        assert np.array_equal(read(scene).stored, noise(5))
        assert scene.grid.transform == UTM
    assert (str(source) in scene.files) == (driver == "VRT")


def test_envi_bands_are_named_by_wavelength(tmp_path):
    write_raster(tmp_path / "a.bsq", noise(4), driver="ENVI")
    with (tmp_path / "a.hdr").open("a") as header:
        header.write("wavelength units = Nanometers\nwavelength = {560, 625, 660, 840}\n")
    assert names(one(tmp_path / "a.hdr")) == ["green", "band2", "red", "nir"]


@pytest.mark.parametrize(
    ("file", "descriptions", "expected", "is_assumed"),
    [
        ("a", ["Near infrared", "SWIR16", "Red (0.66)", "coastal"], ["nir", "swir1", "red"], False),
        ("a", ["B2", "B3", "B4", "B8"], ["blue", "green", "red", "nir"], True),
        ("LC08_2020", ["SR_B4", "SR_B5"], ["red", "nir"], True),
        ("LT05_2000", ["SR_B4", "SR_B5"], ["nir", "swir1"], True),
        ("a", ["B4", "B5"], ["B4", "B5"], True),
        ("a", ["<b>=1+1", "my index"], ["b_1+1", "my_index"], True),
        ("a", [None] * 6, [f"band{number}" for number in range(1, 7)], True),
    ],
)
def test_names_come_from_descriptions_and_guesses_are_admitted(
    tmp_path, file, descriptions, expected, is_assumed
):
    scene = one(
        write_raster(
            tmp_path / f"{file}.tif", noise(len(descriptions), dtype="int16"), descriptions
        )
    )
    assert names(scene) == expected
    assert any("`bands" in note for note in scene.notes) == is_assumed


def test_a_fourth_band_is_transparency_only_if_it_looks_so(tmp_path):
    pixels = noise(4)
    pixels[3, 0, 0] = 0
    infrared = one(write_raster(tmp_path / "a.tif", pixels))
    assert len(infrared.bands) == 4 and read(infrared).valid.all()
    pixels[3] = np.where(pixels[3], 255, 0)
    clear = one(write_raster(tmp_path / "b.tif", pixels))
    assert len(clear.bands) == 3 and np.flatnonzero(~read(clear).valid).tolist() == [0]


def test_scale_offset_and_a_quality_band_inside_the_file(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.uint16([[[25, 25]], [[4, 9]]]), ["red", "SCL"])
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = (0.01, 1), (-0.1, 0)
    scene = one(path)
    assert (names(scene), read(scene).valid.tolist()) == (["red"], [[True, False]])
    assert values(scene, "red") == pytest.approx(0.15)


@pytest.mark.parametrize("fill", [0, -9999])
def test_an_undeclared_border_is_fill_and_is_mentioned(tmp_path, fill):
    pixels = np.pad(noise(2, dtype="int16"), ((0, 0), (0, 9), (9, 0)), constant_values=fill)
    path = write_raster(tmp_path / "a.tif", pixels, ["red", "nir"])
    assert read(one(path)).valid.sum() == 20 * 30
    assert f"{fill} fills a corner" in one(path).notes[0]
    assert read(one(path, nodata=255)).valid.all()


def test_files_of_bands_are_joined_but_tiles_are_not(tmp_path):
    for column, tile in enumerate(["east", "west"]):
        moved = UTM @ Affine.translation(4 * column, 0)
        write_bands(tmp_path / "bands", tile + "_{}.tif", {"nir": 2, "red": 1}, transform=moved)
        write_bands(tmp_path / "tiles", "tile_b{}.tif", {column + 1: 1}, transform=moved)
    found = [(scene.name, names(scene)) for scene in find(tmp_path / "bands")]
    assert found == [("east", ["red", "nir"]), ("west", ["red", "nir"])]
    assert [names(scene) for scene in find(tmp_path / "tiles")] == [["band1"], ["band1"]]


def test_bands_can_name_files_on_different_grids(tmp_path):
    write_raster(tmp_path / "x.tif", np.uint8([[1, 2]]), transform=UTM @ Affine.scale(2))
    write_bands(tmp_path, "{}.tif", {"y": 3, "z": 4})
    scene = one(tmp_path, bands={"red": "x.tif", "nir": "y.tif"})
    assert values(scene, "red").tolist() == [[1, 1, 2, 2]] * 2
    assert values(scene, "nir").tolist() == [[3] * 4] * 2


def test_a_folder_may_hold_other_things(tmp_path):
    write_raster(tmp_path / "scene.tif", noise(2), ["red", "nir"])
    write_raster(tmp_path / "labels.tif", noise(1))
    for folder in ("results/work", "results/logs", "results/maps/region", ".snakemake"):
        write_bands(tmp_path / folder, "{}.tif", {"red": 1, "nir": 1})
    for name in ("._scene.tif", "notes.txt", "area.json"):
        (tmp_path / name).write_text("{")
    (tmp_path / "loop").symlink_to(tmp_path)
    scene = one(tmp_path)
    assert scene.name == "scene" and "labels.tif" in scene.notes[0]


def test_a_mask_file_on_another_grid(tmp_path):
    write_bands(tmp_path, "{}.tif", {"red": 1, "nir": 1}, shape=(2, 8))
    file = write_raster(tmp_path / "x.tif", np.uint8([[0, 7]]), transform=UTM @ Affine.scale(2))
    for widen, lost in ((0, [2, 3]), (1, [1, 2, 3, 4])):
        scene = one(tmp_path, mask={"path": file, "widen": widen})
        assert np.flatnonzero(read(scene).masked[0]).tolist() == lost
    assert str(file) in scene.files and not scene.notes


def test_files_that_are_no_scenes(tmp_path):
    write_raster(tmp_path / "radar.tif", noise(2, dtype="complex64"))
    (tmp_path / "page.tif").write_text("<html>Please log in</html>")
    (tmp_path / "empty").mkdir()
    (tmp_path / "link.tif").symlink_to("gone.tif")
    for name, message in {
        "radar.tif": "Scene radar: .*complex numbers",
        "page.tif": "Scene page: .*not a raster",
        "empty": "empty holds no scene",
        "none.tif": "none.tif does not exist",
        "link.tif": "link to a file that is missing",
        "*.jp2": "matches no file",
    }.items():
        with pytest.raises(HistocoverError, match=message):
            find(tmp_path / name)


def test_a_plain_image_needs_no_heavy_library(tmp_path):
    code = (
        "import sys; from histocover.config.scenes import SceneEntry;"
        "SceneEntry(path=sys.argv[1]).find();"
        "print(*{'numba', 'scipy', 'shapely', 'pyogrio', 'pyproj', 'pandas'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, write_raster(tmp_path / "a.tif", noise(3))]
    assert subprocess.check_output(command, text=True).split() == []


@pytest.mark.parametrize("scenes", [".", "*.tif"])
@pytest.mark.parametrize("count", [1, 3])
def test_files_that_the_config_names_for_other_ends_are_no_scenes(tmp_path, scenes, count):
    write_raster(tmp_path / "a.tif", noise(count), ["red", "nir", "swir1"][:count])
    (tmp_path / "terrain").mkdir()
    for name in ("old", "truth", "rain", "terrain/t"):
        write_raster(tmp_path / f"{name}.tif", noise(1))
    keys = {"labels": "old.tif", "reference": {"path": "truth.tif"}}
    keys["features"] = {"elevation": "terrain", "layers": {"rain": "r*.tif"}}

    def listed(path):
        config = validated(Config, {"scenes": path, **keys}, tmp_path)
        return [record.scene for record in list_scenes(config, None, {})]

    (scene,) = listed(scenes)
    assert (scene.name, len(scene.bands), scene.notes) == ("a", count, ())
    assert "also given as `labels`" in " ".join(listed("old.tif")[0].notes)
