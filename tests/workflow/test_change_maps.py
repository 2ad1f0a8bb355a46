"""Change between maps that were made alone: on a real series, and with awkward names."""

import csv
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio

from helpers import read_raster
from report_pages import chromium, opened
from runs import Project, example_part, small_regions

ALONE = {"consistent": False}
SHAPE = 64, 96
BEFORE, AFTER, WOODS = "año 2000/01", "<b>{2002} & 'on'", "=Woods <i>"
FOLDER = "changes/año 2000_01/_b__2002_ & 'on'"
# The clearing lies across the border between tiles, and the gap is below the minimum area.
CLEARING, GAP, MASKED = np.s_[10:30, 55:75], np.s_[8:11, 20:23], np.s_[54:, :10]
HECTARE = np.s_[70:80, 20:30]


def change_map(project, folder):
    return read_raster(project.results / folder / "change.tif")


@pytest.fixture(scope="module")
def forest(data, tmp_path_factory):
    """Alternate dates of two years make two maps. The second has a hectare of soil painted in."""
    folder = tmp_path_factory.mktemp("forest")
    dates = sorted(data.glob("series/carpathian-s2-clouds/*.tif"))
    for path in dates[1::2]:
        with rasterio.open(path) as source:
            bands = source.read()
            clearing = bands[:, *HECTARE]
            is_ground = np.isin(clearing[5], (4, 5))
            clearing[:5, is_ground] = np.uint16([700, 950, 1200, 2200, 2900])[:, None]
            with rasterio.open(folder / path.name, "w", **source.profile) as copy:
                copy.write(bands)
                copy.descriptions = source.descriptions
    maps = {"odd": dates[::2], "even": sorted(folder.glob("*.tif"))}
    scenes = [{"path": path, "map": name} for name, paths in maps.items() for path in paths]
    composite = {"method": "median", "periods": "auto"}
    return Project(folder, scenes=scenes, composite=composite, change=ALONE).run()


def test_alternate_dates_of_the_same_years_show_little_change(forest):
    change = change_map(forest, "changes/odd/even")
    assert change.all()
    assert any("areas cannot be compared" in warning for warning in forest.summary["warnings"])
    unpainted = np.ones(change.shape, bool)
    unpainted[HECTARE] = False
    assert (change[unpainted] > 1).mean() < 0.03
    assert forest.summary["changes"][0]["changed"]["pixels"] == np.count_nonzero(change > 1)


def test_a_clearing_of_one_hectare_is_found(forest):
    change = change_map(forest, "changes/odd/even")
    names = {each["code"]: each["to"] for each in forest.summary["changes"][0]["classes"]}
    found = [names[code] for code in change[HECTARE].ravel()]
    assert found.count("Bare or built (suggested)") >= 90


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """Woods are painted into the example's first rows. The second scene has lost some."""
    folder = tmp_path_factory.mktemp("taught")

    def wooded(pixels):
        noise = np.random.default_rng(0).integers(0, 6, pixels[:, :40].shape, np.uint8)
        pixels[:, :40] = np.uint8([50, 35, 25, 130, 50, 20])[:, None, None] + noise
        return pixels

    def cleared(pixels):
        later = wooded(pixels.copy())
        for part in (CLEARING, GAP):
            later[:, *part] = pixels[:, *part]
        later[:, *MASKED] = 0
        return later

    scenes = [
        {"path": example_part(folder / f"{n}.tif", 100, 100, *SHAPE, paint), "map": name}
        for n, (name, paint) in enumerate({BEFORE: wooded, AFTER: cleared}.items())
    ]
    places = [(row, column) for row in range(4, 64, 8) for column in range(30, 50, 6)]
    with rasterio.open(scenes[0]["path"]) as raster:
        rows = [(*raster.xy(*at), WOODS if at[0] < 40 else "Town") for at in places]
    (folder / "labels.csv").write_text(
        "x,y,class\n" + "".join(f"{x},{y},{n}\n" for x, y, n in rows)
    )
    labels = {"path": "labels.csv", "crs": "map", "map": BEFORE}
    return Project(folder, scenes=scenes, labels=labels, change=ALONE).run()


def test_a_taught_map_changes_between_the_labels_classes(taught):
    change, expected = change_map(taught, FOLDER), np.ones(SHAPE, np.uint8)
    expected[CLEARING], expected[MASKED] = 2, 0
    assert np.array_equal(change == 0, expected == 0)
    assert (change[expected == 1] == 1).all()
    assert (change[CLEARING] == 2).mean() > 0.9
    assert small_regions(change, 10) == 0
    assert {each["name"]: each["cover"] for each in taught.summary["legend"]}[WOODS] == "trees"


def test_the_table_the_style_and_the_summary_describe_the_map(taught):
    change, name = change_map(taught, FOLDER), f"{WOODS} → Town"
    with (taught.results / FOLDER / "change.csv").open(encoding="utf-8-sig") as file:
        same, moved = csv.DictReader(file)
    assert (same["name"], int(same["pixels"])) == ("No change", np.sum(change == 1))
    assert (moved["name"], moved["from"], moved["to"]) == (f"'{name}", f"'{WOODS}", "Town")
    assert float(moved["hectares"]) == pytest.approx(np.sum(change == 2) * 28.5**2 / 1e4, rel=1e-3)
    style = ElementTree.parse(taught.results / FOLDER / "change.qml")
    assert [each.get("label") for each in style.iter("paletteEntry")] == ["No change", name]

    (pair,) = taught.summary["changes"]
    assert pair.keys() >= {"from", "to", "codes", "pixels", "hectares"}
    assert (pair["from"], pair["to"], np.sum(pair["pixels"])) == (BEFORE, AFTER, np.sum(change > 0))
    assert pair["changed"]["share"] == pytest.approx((change[change > 0] > 1).mean(), abs=1e-4)


def test_the_report_lists_the_change_as_text(taught):
    with chromium() as browser, opened(browser, taught.results / "report.html") as page:
        page.locator("#change").scroll_into_view_if_needed()
        assert f"{WOODS} → Town" in page.inner_text("#changed")
        assert AFTER in page.inner_text("#pair-title")
        assert page.locator("#change b:has-text('2002'), #change i:has-text('Town')").count() == 0


def test_other_tiles_give_the_same_change(taught, tmp_path):
    model = taught.results / "model.json"
    tiled = Project(
        tmp_path, scenes=taught.settings["scenes"], model=model, grid={"tile": 65}, change=ALONE
    )
    assert np.array_equal(change_map(tiled.run(), FOLDER), change_map(taught, FOLDER))
    assert tiled.summary["changes"] == taught.summary["changes"]
