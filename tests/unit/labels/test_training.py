"""How labels become a training set."""

import numpy as np
import pytest
import rasterio

from helpers import UTM, write_raster
from histocover.config.reference import Labels
from histocover.errors import HistocoverError
from histocover.labels.by_map import RowMaps
from histocover.labels.training import sample_labels
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

SIDE = 100


def points(path, *rows):
    lines = [f"{UTM.c + 30 * c + 15},{UTM.f - 30 * r - 15},{name}" for r, c, name in rows]
    path.write_text("\n".join(["x,y,class", *lines]))
    return Labels(path=path, crs="map")


def training(*files):
    """On a square map whose first column is nodata."""
    mapped, window = np.ones((SIDE, SIDE), np.uint8), Window(0, 0, SIDE, SIDE)
    mapped[:, 0] = 0
    grid = Grid(rasterio.crs.CRS.from_epsg(32633).to_wkt(), UTM)
    return sample_labels(
        [(file, RowMaps("a")) for file in files],
        grid,
        {"a": (window, lambda block: mapped[block.within(window)])},
    )


def test_labels_outside_on_nodata_or_in_conflict_are_counted(tmp_path):
    good = [(1, 1, "Wood"), (2, 2, "wood"), (5, 5, "Lake")]
    bad = [(500, 5, "Lake"), (7, 0, "Lake"), (9, 9, "Lake"), (9, 9, "Wood")]
    found = training(points(tmp_path / "points.csv", *good, *bad))
    counts = {key: count for key, count in found.files[0].samples.items() if count}
    assert counts == {"total": 7, "used": 3, "outside": 1, "nodata": 1, "conflicting": 2}
    assert [(each.name, each.code) for each in found.classes] == [("Lake", 1), ("Wood", 2)]
    assert [pixel[1:4] for pixel in found.pixels] == [(1, 1, 1), (2, 2, 1), (5, 5, 0)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 1, "Wood"), (2, 2, "Wood")], "all that lie on the map are of the class 'Wood'"),
        ([(900, 1, "Wood"), (902, 2, "Lake")], "^labels"),
    ],
)
def test_fewer_than_two_classes_get_a_message(tmp_path, rows, message):
    with pytest.raises(HistocoverError, match=message):
        training(points(tmp_path / "points.csv", *rows))


def old_map(path, **changes):
    """Four bands of classes, with pixels twice as large as the map's."""
    codes = np.repeat(np.uint8([10, 20, 50, 80]), [20, 10, 10, 10])[:, None].repeat(50, axis=1)
    write_raster(path, codes, transform=UTM @ UTM.scale(2), nodata=0)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {10: (0, 100, 0, 255), 80: (0, 100, 200, 255)})
        raster.update_tags(legend="10 Tree cover\n20 Shrubland\n50 Built-up\n80 Water")
    return Labels(path=path, classes=changes)


def test_an_old_map_keeps_its_codes_names_and_colours_and_can_be_changed(tmp_path):
    changes = {"shrubland": "Tree cover", "50": None, "Water": "Lake", "Snow": "Ice"}
    found = training(old_map(tmp_path / "old.tif", **changes))
    described = [(each.code, each.name, each.colour) for each in found.classes]
    assert described == [(10, "Tree cover", "#006400"), (80, "Lake", "#0064c8")]
    rows, classes = found.places[:, 0], found.labels
    assert len(rows) == 6000
    assert np.array_equal(classes, rows >= 80)
    assert not ((rows >= 60) & (rows < 80)).any()
    assert "labels.classes: old.tif has no class Snow on the map." in found.warnings


def test_a_drawn_point_overrules_an_old_map(tmp_path):
    drawn = points(tmp_path / "new.csv", *((row, 5, "Clearing") for row in range(20)))
    found = training(old_map(tmp_path / "old.tif"), drawn)
    named = {(row, column): found.classes[place].name for _, row, column, place, _ in found.pixels}
    assert {named[row, 5] for row in range(20)} == {"Clearing"}
