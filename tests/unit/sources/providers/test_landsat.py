import json
import re
import shutil
import tarfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import write_raster
from histocover.errors import HistocoverError
from histocover.sources.formats.item import Item
from histocover.sources.providers.mtl import Mtl
from scene_files import SIX, cut, find, names, one, read, values, write_bands

LEVEL2 = "LC08_L2SP_008059_20191201_20200825_02_T1"
COLLECTION1 = "LC08_L1TP_041027_20150604_20170226_01_T1"
AMAZON = "LT52240631988227CUB02"


@pytest.fixture
def amazon(data, tmp_path):
    copy = tmp_path / "amazon"
    copy.mkdir()
    for file in (data / "delivered/amazon-landsat5").iterdir():
        shutil.copyfile(file, copy / file.name)
    return copy


def pack(folder, archive, mode="w"):
    with tarfile.open(archive, mode) as tar:
        tar.add(folder, ".")
    return archive


@pytest.mark.parametrize("form", ["txt", "json", "xml", None])
def test_level2_uses_its_own_factors_not_those_of_level1(data, tmp_path, form):
    write_bands(tmp_path, LEVEL2 + "_SR_B{}.TIF", dict.fromkeys(range(2, 8), 18639))
    if form:
        shutil.copy(data / f"delivered/landsat8-c2-l2/{LEVEL2}_MTL.{form}", tmp_path)
    scene = one(tmp_path)
    assert values(scene, "red") == pytest.approx(0.313, abs=5e-4)
    assert (names(scene), scene.units, scene.date) == (SIX, "reflectance", "2019-12-01")
    assert scene.cloud_cover == (81.02 if form else None)
    assert any("no MTL" in note for note in scene.notes) == (form is None)


def test_level1_becomes_top_of_atmosphere_reflectance(data):
    scene = one(data / "delivered/montana-landsat-5-7-8/lt5")
    stored = read(scene).stored[2]
    expected = (stored * 2.1755e-3 - 0.004614) / np.sin(np.radians(57.77595906))
    assert values(scene, "red") == pytest.approx(expected)


def test_reflectance_from_radiance_agrees_with_the_providers_factors(data, tmp_path):
    source = data / "delivered/montana-landsat-5-7-8/lt5"
    for file in source.glob("*.TIF"):
        (tmp_path / file.name).symlink_to(file)
    mtl = next(source.glob("*MTL.txt"))
    (tmp_path / mtl.name).write_text(
        re.sub(r"(REFLECTANCE_MULT\w+) = .*", r"\1 = NULL", mtl.read_text())
    )
    stated, derived = one(source), one(tmp_path)
    assert "derived from radiance" in derived.notes[0]
    assert [b.scale for b in derived.bands] == pytest.approx(
        [b.scale for b in stated.bands], rel=0.06
    )


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("LM01_L1TP_049025_19730101_20200909_02_T2_B{}.TIF", {4: "green", 5: "red", 7: "nir"}),
        ("LM30490251979001AAA03_B{}.TIF", {4: "green", 6: "nir07"}),
        ("LM05_L1GS_049025_19850101_20180101_01_T2_B{}.TIF", {1: "green", 2: "red", 4: "nir"}),
        ("LT04_L1TP_049025_19890101_20200909_02_T1_B{}.TIF", {1: "blue", 5: "swir1", 7: "swir2"}),
        ("L5090084_08419980308_B{}.TIF", {10: "blue", 40: "nir", 70: "swir2"}),
        ("clip_LC80410272015155LGN00_B{}_small.tif", {2: "blue", 5: "nir", 6: "swir1"}),
        ("LC09_CU_003008_20220101_20220105_02_SR_B{}.TIF", {4: "red", 5: "nir"}),
    ],
)
def test_band_numbers_mean_what_the_sensor_says(tmp_path, pattern, expected):
    scene = one(write_bands(tmp_path, pattern, {number: number for number in expected}))
    stored = [int(band[0, 0]) for band in read(scene).stored]
    assert dict(zip(stored, names(scene), strict=True)) == expected


def test_the_format_used_until_2012(tmp_path):
    write_bands(tmp_path, "L71092085_08520100103_B{}.TIF", {30: 101, 61: 9}, "uint8")
    write_bands(tmp_path, "L72092085_08520100103_B{}.TIF", {70: 101, 62: 9}, "uint8")
    keys = ["SPACECRAFT_ID = Landsat7", "SUN_ELEVATION = 30"]
    for band in (3, 7):
        ends = {"LMIN": 0, "LMAX": 254, "QCALMIN": 1, "QCALMAX": 255}
        keys += [f"{key}_BAND{band} = {number}" for key, number in ends.items()]
    text = "\n".join(["GROUP = A", *keys, "END_GROUP = A", "END"])
    (tmp_path / "L71092085_08520100103_MTL.txt").write_text(text)
    scene = one(tmp_path)
    assert names(scene) == ["red", "swir2"]
    assert values(scene, "red") == pytest.approx(np.pi * 100 * 0.9833**2 / (1533 * 0.5), rel=1e-3)


def test_collection1_surface_reflectance(tmp_path):
    stem = "LC08_L1TP_041027_20150604_20170226_01_T1"
    for band in ("sr_band4", "sr_band5"):
        write_raster(tmp_path / f"{stem}_{band}.tif", np.int16([[1500, -9999, 0, 1500]]))
    write_raster(tmp_path / f"{stem}_toa_band4.tif", np.int16([[7, 7, 7, 7]]))
    write_raster(tmp_path / f"{stem}_pixel_qa.tif", np.uint16([[322, 322, 322, 480]]))
    scene = one(tmp_path)
    assert values(scene, "red")[0, 0] == pytest.approx(0.15)
    assert read(scene).valid.tolist() == [[True, False, True, False]]


def test_converted_files_are_not_scaled_again(tmp_path):
    scene = one(write_bands(tmp_path, LEVEL2 + "_SR_B{}.TIF", {4: 0.25, 5: 0.5}, "float32"))
    assert values(scene, "red") == pytest.approx(0.25)
    assert scene.units == "stored"


@pytest.mark.parametrize(
    ("mask", "lost"),
    [
        ({}, [0, 1, 2, 3, 4, 8]),
        ({"classes": []}, [0]),
        ({"classes": ["snow", "water"]}, [0, 5, 7]),
        ({"classes": ["shadow"]}, [0, 4, 8]),
        ({"classes": ["cirrus"], "widen": 1}, [0, 1, 2, 3]),
    ],
)
def test_one_pixel_for_each_qa_bit(tmp_path, mask, lost):
    write_bands(tmp_path, LEVEL2 + "_SR_B{}.TIF", {4: 9000}, shape=(1, 9))
    clear_shadow = 1 << 4 | 1 << 6
    codes = np.uint16([[*(1 << bit for bit in range(8)), clear_shadow]])
    write_raster(tmp_path / f"{LEVEL2}_QA_PIXEL.TIF", codes, nodata=1)
    patch = read(one(tmp_path, mask=mask))
    assert np.flatnonzero(~patch.valid).tolist() == lost
    assert np.flatnonzero(patch.masked).tolist() == lost[1:]


@pytest.mark.parametrize(
    ("stem", "clear", "hidden"),
    [
        ("LC08_L1TP_041027_20150604_20170226_01_T1", [2720, 2752, 3744], [1, 2800, 2976, 6816]),
        ("LC80410272015155LGN00", [20480, 36864, 23552], [1, 53248, 28672, 61440]),
    ],
)
def test_older_quality_bands_use_other_bits(tmp_path, stem, clear, hidden):
    write_bands(tmp_path, stem + "_B{}.TIF", {4: 9000}, shape=(1, 7))
    write_raster(tmp_path / f"{stem}_BQA.TIF", np.uint16([clear + hidden]))
    assert read(one(tmp_path)).valid[0].tolist() == [True] * 3 + [False] * 4


@pytest.mark.parametrize("form", ["mtl", "renamed mtl", "glob", "a.tar", "a {b.tar.gz", "A.TGZ"])
def test_every_form_of_a_product_gives_the_same_values(amazon, tmp_path, form):
    expected = values(one(amazon), "swir1")
    path = amazon / f"{AMAZON}_MTL.txt"
    if form == "renamed mtl":
        path = path.rename(amazon / "MTL.txt")
    elif form == "glob":
        path = amazon / "*.TIF"
    elif form != "mtl":
        path = pack(amazon, tmp_path / form, "w" if form.endswith("tar") else "w:gz")
    before = set(tmp_path.rglob("*"))
    scene = one(path)
    assert (scene.name, names(scene)) == (AMAZON, SIX)
    assert np.array_equal(values(scene, "swir1"), expected)
    assert set(tmp_path.rglob("*")) == before
    assert all(Path(file).is_file() for file in scene.files)


def test_a_glob_picks_bands_and_still_gets_their_metadata(data):
    scene = one(data / "delivered/landsat8-c2-l2/*_B[45].TIF")
    assert (names(scene), scene.cloud_cover) == (["red", "nir"], 81.02)
    assert [mask.scheme for mask in scene.masks] == ["qa_pixel", "saturation"]


def test_pan_and_thermal_come_on_request(data):
    folder = data / "delivered/montana-landsat-5-7-8/le7"
    scene = one(folder, bands=["red", "pan", "B6"])
    assert names(scene) == ["red", "pan", "thermal"]
    assert scene.grid.transform.a == 30
    assert names(one(next(folder.glob("*_B8.TIF")))) == ["pan"]
    assert one(folder, bands={"x": 7}).bands[0].source.endswith("_B7.TIF")


def test_a_missing_band_file_is_named_unless_it_is_not_needed(amazon):
    (amazon / f"{AMAZON}_B6.TIF").unlink()
    assert names(one(amazon)) == SIX
    (amazon / f"{AMAZON}_B4.TIF").unlink()
    for keys in ({}, {"bands": ["red", "nir"]}):
        with pytest.raises(HistocoverError, match=f"Scene {AMAZON}: .*missing: {AMAZON}_B4.TIF"):
            find(amazon, **keys)
    assert names(one(amazon, bands=["red", "swir1"])) == ["red", "swir1"]


@pytest.mark.parametrize(("file", "share"), [("B4.TIF", 0.5), ("B4.TIF", 0), ("MTL.txt", 0.03)])
def test_a_truncated_file_is_named(amazon, file, share):
    cut(amazon / f"{AMAZON}_{file}", share)
    with pytest.raises(HistocoverError, match=f"Scene {AMAZON}: .*{file}.*(cut short|damaged)"):
        find(amazon)


@pytest.mark.parametrize("mode", ["w", "w:gz"])
@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_truncated_archive_is_named(amazon, tmp_path, mode, share):
    archive = cut(pack(amazon, tmp_path / "scene.tar.gz", mode), share)
    with pytest.raises(HistocoverError, match=r"scene\.tar\.gz.*cut short"):
        find(archive)


def test_an_archive_cut_between_members_is_noticed(amazon, tmp_path):
    archive = pack(amazon, tmp_path / "scene.tar")
    with tarfile.open(archive) as tar:
        last = tar.getmembers()[-1].offset
    archive.write_bytes(archive.read_bytes()[:last])
    with pytest.raises(HistocoverError, match="cut short"):
        find(archive)


def test_members_that_point_out_of_the_archive_are_ignored(amazon, tmp_path):
    archive = pack(amazon, tmp_path / "scene.tar")
    with tarfile.open(archive, "a") as tar:
        tar.add(amazon / f"{AMAZON}_B1.TIF", "../outside.tif")
    assert one(archive).name == AMAZON
    assert not (tmp_path / "outside.tif").exists()


def test_an_mtl_beside_its_archive_is_no_second_scene(amazon, tmp_path):
    downloads = tmp_path / "downloads"
    downloads.mkdir()
    shutil.copy(amazon / f"{AMAZON}_MTL.txt", downloads)
    with pytest.raises(HistocoverError, match="no image files"):
        find(downloads)
    pack(amazon, downloads / f"{AMAZON}.tar")
    assert names(one(downloads)) == SIX


_JSON = st.recursive(st.none() | st.text(), lambda x: st.lists(x) | st.dictionaries(st.text(), x))


@given(st.binary() | _JSON.map(lambda value: json.dumps(value).encode()))
def test_any_bytes_are_an_mtl_or_a_clear_error(raw):
    with suppress(HistocoverError):
        assert Mtl(Item(Path("MTL"), "", Path(), 0, lambda: raw)).text("SPACECRAFT_ID")


def test_level2_files_without_sr_in_their_names(data, tmp_path):
    write_bands(tmp_path, LEVEL2 + "_B{}.TIF", {4: 18639})
    shutil.copy(data / f"delivered/landsat8-c2-l2/{LEVEL2}_MTL.txt", tmp_path)
    assert values(one(tmp_path, bands=["red"]), "red") == pytest.approx(0.313, abs=5e-4)


def test_an_mtl_that_is_nested_without_end_is_refused():
    with pytest.raises(HistocoverError, match="damaged"):
        Mtl(Item(Path("MTL"), "", Path(), 0, lambda: b'{"a":' * 100_000))


@pytest.mark.parametrize(
    ("pattern", "thermal", "stored"),
    [
        ("LT50410271997153PAC02_{}.tif", "toa_band6", np.int16([1500, 2900, -9999])),
        ("LC80410272015155LGN00_{}.tif", "toa_band10", np.int16([1500, 2900, -9999])),
        (COLLECTION1 + "_{}.tif", "bt_band10", np.int16([1500, 2900, -9999])),
        (LEVEL2.replace("L2SP", "L1TP") + "_{}.tif", "bt_band10", np.uint16([12727, 41252, 0])),
    ],
)
def test_products_made_on_demand_have_their_collections_scale(tmp_path, pattern, thermal, stored):
    light, warmth, fill = stored
    write_raster(tmp_path / pattern.format("toa_band2"), np.array([[light, fill]]))
    write_raster(tmp_path / pattern.format(thermal), np.array([[warmth, warmth]]))
    scene = one(tmp_path, bands=["B2", "thermal"])
    assert [values(scene, name)[0, 0] for name in names(scene)] == pytest.approx([0.15, 290], 1e-4)
    assert read(scene).valid.tolist() == [[True, False]]
    assert "top of the atmosphere" in scene.notes[0]


def test_the_thermal_bands_flags_are_no_second_scene(tmp_path):
    for layer in ("sr_band3", "toa_band6", "toa_band6_qa"):
        write_raster(tmp_path / f"{AMAZON}_{layer}.tif", np.int16([[1500]]))
    scene = one(tmp_path)
    assert (names(scene), "top of the atmosphere" in str(scene.notes)) == (["red"], False)


@pytest.mark.parametrize(
    ("band", "flags", "codes"),
    [
        (f"{LEVEL2}_SR_B7", f"{LEVEL2}_QA_RADSAT", [1 << 6, 1 << 9, 1 << 11]),
        (f"{COLLECTION1}_sr_band7", f"{COLLECTION1}_radsat_qa", [1 << 7, 1 << 9, 1 << 11]),
    ],
)
def test_band_7_has_another_bit_for_saturation_in_each_collection(tmp_path, band, flags, codes):
    write_raster(tmp_path / f"{band}.tif", np.uint16([[9000] * 3]))
    write_raster(tmp_path / f"{flags}.tif", np.uint16([codes]))
    assert read(one(tmp_path)).saturated.tolist() == [[True, False, False]]
