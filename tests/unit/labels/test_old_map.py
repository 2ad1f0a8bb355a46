"""A raster of classes as labels."""

import numpy as np
import pyogrio.raw
import pyproj
import pytest

from helpers import UTM, write_raster
from histocover.config.reference import Labels
from histocover.errors import HistocoverError
from histocover.labels.by_map import RowMaps
from histocover.labels.training import sample_labels
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

GRID = Grid(pyproj.CRS(32633).to_wkt(), UTM)


def old_map(tmp_path, codes=(0, 1, 2), **profile):
    return write_raster(tmp_path / "old.tif", np.tile(np.array(codes, "u1"), (4, 1)), **profile)


def taught(path, **keys):
    def read(window):
        return np.ones(window.shape, np.uint8)

    training = sample_labels(
        [(Labels(path=path, **keys), RowMaps("a"))], GRID, {"a": (Window(0, 0, 4, 8), read)}
    )
    return sorted(entry.name for entry in training.classes)


def with_table(path, **columns):
    """GDAL's table for the codes from 0 on, in which no column is marked as the names."""
    kinds = {"Value": 0} | dict.fromkeys(columns, 2)
    field = '<FieldDefn index="{}"><Name>{}</Name><Type>{}</Type><Usage>0</Usage></FieldDefn>'
    table = "".join(field.format(place, *kind) for place, kind in enumerate(kinds.items()))
    for code, cells in enumerate(zip(*columns.values(), strict=True)):
        table += f'<Row index="{code}">{"".join(f"<F>{c}</F>" for c in (code, *cells))}</Row>'
    path.with_name(f"{path.name}.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1"><GDALRasterAttributeTable>{table}'
        "</GDALRasterAttributeTable></PAMRasterBand></PAMDataset>"
    )
    return path


@pytest.mark.parametrize(
    ("codes", "nodata", "classes", "names", "said"),
    [
        ((0, 1, 2), None, {"0": "Water"}, ["1", "2", "Water"], ""),
        ((0, 1, 2), 255, {}, ["0", "1", "2"], "a class"),
        ((0, 1, 2), 255, {"0": None}, ["1", "2"], ""),
        ((0, 1, 2), None, {}, ["1", "2"], "unlabelled"),
        ((0, 0, 0, 0, 1, 2), 255, {}, ["1", "2"], "unlabelled"),
        ((0, 1, 2), 0, {}, ["1", "2"], ""),
        ((1, 2), None, {}, ["1", "2"], ""),
    ],
)
def test_the_code_0(tmp_path, caplog, codes, nodata, classes, names, said):
    assert taught(old_map(tmp_path, codes, nodata=nodata), classes=classes) == names
    assert f"code 0 was taken as {said}" in caplog.text if said else not caplog.text


@pytest.mark.parametrize("name", ["Background", "No Data", "NODATA", "Clouds/No Data"])
def test_a_class_that_is_no_cover_teaches_nothing(tmp_path, caplog, name):
    path = with_table(old_map(tmp_path), Class_Names=["Water", name, "Crop"])
    assert taught(path) == ["Crop", "Water"]
    assert f"code 1 ('{name}') was taken as unlabelled" in caplog.text
    assert taught(path, classes={name: "Other"}) == ["Crop", "Other", "Water"]


def test_the_background_of_one_class_is_a_class(tmp_path):
    path = with_table(old_map(tmp_path, (0, 1)), name=["Background", "Town"])
    assert taught(path) == ["Background", "Town"]


@pytest.mark.parametrize("title", ["NLCD Land Cover Class", "Nutzung"])
def test_names_in_a_column_that_is_not_marked(tmp_path, title):
    others = {"hex": ["#0000ff", "#00ff00", "#ff0000"], "source": ["survey"] * 3}
    path = with_table(old_map(tmp_path), **others, **{title: ["Water", "Forest", "Town"]})
    assert taught(path) == ["Forest", "Town", "Water"]


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
def test_names_in_the_table_of_arcgis(tmp_path, encoding):
    path, table = old_map(tmp_path), tmp_path / "old.tif.vat.dbf"
    columns = [np.arange(3), np.full(3, 4.0), np.array(["Água", "Forest", "Town"], object)]
    options = {"driver": "ESRI Shapefile", "encoding": encoding}
    pyogrio.raw.write(table, None, columns, ["VALUE", "COUNT", "LC_TYPE"], **options)
    table.with_suffix(".cpg").unlink(missing_ok=True)
    assert taught(path) == ["Forest", "Town", "Água"]
    assert Labels(path=path).files() == [path, table]
    table.write_bytes(b"damaged")
    with pytest.raises(HistocoverError, match=r"vat\.dbf is damaged"):
        taught(path)
