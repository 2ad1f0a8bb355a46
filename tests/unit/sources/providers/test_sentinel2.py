import shutil

import numpy as np
import pytest

from helpers import UTM, write_raster
from histocover.errors import HistocoverError
from scene_files import cut, find, names, one, read, values, write_bands

OLD = "S2B_MSIL2A_20210122T133229_N0214_R081_T22HBD_20210122T155500.SAFE"
NEW = "S2A_MSIL2A_20230821T221941_N0509_R029_T01KAB_20230822T021825.SAFE"
FINE, COARSE = ["02", "03", "04", "08"], ["05", "06", "07", "8A", "11", "12"]
JP2 = {"driver": "JP2OpenJPEG", "reversible": "yes", "quality": 100}


def safe(data, folder, name, number):
    """Real metadata over made-up images: 10 m bands of 2 × 24 pixels, and each SCL class."""
    root = folder / name
    images = root / "GRANULE/L2A_tile/IMG_DATA"
    fine, coarse = UTM @ UTM.scale(1 / 3), UTM @ UTM.scale(2 / 3)
    at_20m = {**dict.fromkeys(COARSE, number), "04": 7}
    write_bands(
        images / "R10m", "T_B{}_10m.tif", dict.fromkeys(FINE, number), shape=(2, 24), transform=fine
    )
    write_bands(images / "R20m", "T_B{}_20m.tif", at_20m, shape=(1, 12), transform=coarse)
    write_raster(images / "R20m/T_SCL_20m.tif", np.uint8([range(12)]), transform=coarse)
    write_raster(images / "R10m/T_TCI_10m.tif", np.ones((3, 2, 24), "uint8"), transform=fine)
    metadata = data / "delivered/layout-sentinel2-safe" / name / "MTD_MSIL2A.xml"
    shutil.copyfile(metadata, root / metadata.name)
    return root


@pytest.mark.parametrize(("name", "number"), [(OLD, 1500), (NEW, 2500)])
@pytest.mark.parametrize("form", ["", "MTD_MSIL2A.xml", "GRANULE", "zip"])
def test_the_offset_comes_from_the_metadata(data, tmp_path, name, number, form):
    root = safe(data, tmp_path, name, number)
    path = root / form
    if form == "zip":
        path = shutil.make_archive(tmp_path / "product", "zip", tmp_path, name)
    scene = one(path)
    assert (scene.name, scene.units, scene.grid.transform.a) == (root.stem, "reflectance", 10)
    assert len(scene.bands) == 10
    assert values(scene, "red") == pytest.approx(0.15)
    assert values(scene, "swir1") == pytest.approx(0.15)


def test_band_ids_count_b8a(data, tmp_path):
    root = safe(data, tmp_path, NEW, 2500)
    metadata = root / "MTD_MSIL2A.xml"
    text = metadata.read_text()
    for band_id in (7, 8, 11):
        text = text.replace(f'band_id="{band_id}">-1000', f'band_id="{band_id}">-{band_id}')
    metadata.write_text(text)
    offsets = {band.name: round(band.offset * 1e4) for band in one(root).bands}
    assert [offsets[name] for name in ("nir", "nir08", "swir1", "swir2")] == [-7, -8, -11, -1000]


def test_each_scl_class(data, tmp_path):
    valid = read(one(safe(data, tmp_path, NEW, 2500))).valid
    assert np.flatnonzero(valid[0, ::2]).tolist() == [2, 4, 5, 6, 7, 11]
    assert np.array_equal(valid[:, ::2], valid[::-1, 1::2])


def test_level1c_is_masked_by_its_cloud_layers(tmp_path):
    granule = tmp_path / "S2A_MSIL1C_20230821T221941_N0509_R029_T01KAB_x.SAFE/GRANULE/L1C"
    write_bands(granule / "IMG_DATA", "T_B{}.jp2", {"04": 2500, "08": 2500}, shape=(1, 4), **JP2)
    write_bands(granule / "QI_DATA", "MSK_DETFOO_B{}.jp2", {"04": 1, "08": 1}, **JP2)
    write_raster(
        granule / "QI_DATA/MSK_CLASSI_B00.jp2", np.eye(3, 4, dtype="uint8")[:, None], **JP2
    )
    scene = one(tmp_path)
    assert read(scene).valid.tolist() == [[False, False, True, True]]
    assert values(scene, "nir") == pytest.approx(0.15)
    assert "baseline 05.09" in scene.notes[0]


def test_loose_files_without_metadata_are_never_scaled_by_their_date(tmp_path):
    for stamp in ("T33UUP_20230601T101559", "T33UUP_20200601T101559"):
        for band in ("B04", "B08"):
            write_raster(tmp_path / f"{stamp}_{band}_10m.jp2", np.uint16([[0, 9, 65535]]), **JP2)
    early, late = find(tmp_path)
    assert (early.date, late.date, late.units) == ("2020-06-01", "2023-06-01", "stored")
    assert names(late) == ["red", "nir"]
    assert "offset" in late.notes[0]
    assert read(late).valid.tolist() == [[False, True, False]]


def test_faults_in_a_safe_product_are_named(data, tmp_path):
    root = safe(data, tmp_path, NEW, 2500)
    archive = tmp_path / "product.zip"
    shutil.make_archive(tmp_path / "product", "zip", root)
    with pytest.raises(HistocoverError, match=r"product\.zip.*cut short"):
        find(cut(archive))
    next(root.rglob("*B11*")).unlink()
    with pytest.raises(HistocoverError, match=rf"Scene {root.stem}: .*missing: \w+B11_20m"):
        find(root)
    cut(root / "MTD_MSIL2A.xml")
    with pytest.raises(HistocoverError, match=rf"Scene {root.stem}: .*xml is damaged"):
        find(root)
