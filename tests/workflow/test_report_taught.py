"""The report of a map whose classes come from labels."""

import shutil

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from histocover.model.model import Model
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.report import samples
from histocover.report.samples import MapFiles, Sampler
from report_pages import map_colours, numbers, opened, page_data, unpacked
from runs import Project, example_part

SIDE, WRONG, MARKUP = 90, (16, 16), "<b>shed"
# Corners that are painted as distinct covers. Two clusters cannot stand for four classes.
COVERS = {"dark": (0, 0, 30), "grey": (0, 45, 90), "pale": (45, 0, 150), MARKUP: (45, 45, 220)}


def painted(pixels):
    for top, left, value in COVERS.values():
        corner = pixels[:, top : top + 45, left : left + 45]
        corner[:] = corner // 16 + value
    return pixels


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    folder = tmp_path_factory.mktemp("taught")
    scene = example_part(folder / "scene.tif", 100, 100, SIDE, SIDE, painted)
    labels = {
        (top + row, left + column): name
        for name, (top, left, _) in COVERS.items()
        for row in range(6, 40, 10)
        for column in range(6, 40, 10)
    }
    labels |= {WRONG: "pale", (-50, -50): "dark"}
    with rasterio.open(scene) as raster:
        rows = [",".join(map(str, (*raster.xy(*place), name))) for place, name in labels.items()]
    (folder / "labels.csv").write_text("\n".join(["x,y,class", *rows]))
    labels = {"path": "labels.csv", "crs": "map"}
    return Project(folder, scenes=[scene], cluster={"classes": 2}, labels=labels).run()


@pytest.fixture(scope="module")
def page(browser, taught):
    with opened(browser, taught.results / "report.html") as shown:
        yield shown


def test_the_map_has_the_labels_classes_even_those_without_clusters(page, taught):
    legend = taught.summary["legend"]
    ((view,),) = page_data(taught.results / "report.html")["pictures"]["maps"]
    assert [] in [entry["clusters"] for entry in legend]
    assert set(np.unique(unpacked(view, "classes"))) == {entry["code"] for entry in legend}
    page.press("#swipe", "Home")
    for layer in ("clusters", "landcover"):
        page.select_option("#right-layer", layer)
        colours = map_colours(page)
        drawn = np.array([colours[entry["colour"]] for entry in legend])
        assert drawn / drawn.sum() == pytest.approx(0.25, abs=0.04)
    expect(page.locator("#legend .name")).to_have_text([entry["name"] for entry in legend])


def test_each_class_has_its_own_chips_and_spectrum_and_cannot_be_edited(page, taught):
    signatures = page_data(taught.results / "report.html")["pictures"]["signatures"]
    with rasterio.open(taught.folder / "scene.tif") as scene:
        nir = scene.read(4)
    for entry in taught.summary["legend"]:
        mean = nir[taught.pixels() == entry["code"]].mean()
        assert signatures[str(entry["code"])]["mean"]["nir"] == pytest.approx(mean, rel=0.02)
        page.locator("#legend .row", has_text=entry["name"]).click()
        expect(page.locator("#chips canvas").first).to_be_visible()
        expect(page.locator("#spectrum svg")).to_be_visible()
        expect(page.locator("aside :is(input, select, #download, #merge):visible")).to_have_count(0)
    page.keyboard.press("Escape")


def test_the_cross_validation_is_shown_for_what_it_is(page, taught):
    learning = taught.summary["learning"]
    assert numbers(page, "#validation-matrix") == np.ravel(learning["matrix"]).tolist()
    for part in ("#learning .lead", "#methods"):
        expect(page.locator(part)).to_contain_text(f"{learning['accuracy']:.1%}")
        expect(page.locator(part)).to_contain_text("no independent assessment")
    expect(page.locator("#label-files")).to_contain_text("1 outside the map")


def test_a_label_that_looks_wrong_can_be_shown_on_the_map(page, taught):
    first = page.locator("#suspects li").first
    expect(first).to_contain_text("Labelled paleLooks like dark")
    assert "#ffe14d" not in map_colours(page)
    first.get_by_role("button").click()
    assert "#ffe14d" in map_colours(page)
    page.press("#map", "Enter")
    x, y = map(float, page.inner_text("#readout").split("·")[-1].split(","))
    with rasterio.open(taught.path()) as raster:
        assert raster.index(x, y) == WRONG


def test_classes_that_the_legend_makes_nodata_keep_their_labels(browser, taught, tmp_path):
    shutil.copytree(taught.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "legend.csv").write_text("cluster,name,code\nnone,pale,0\nnone,dark,0\n")
    project = Project(tmp_path, **taught.settings, legend="legend.csv").run()
    assert {entry["name"] for entry in project.summary["legend"]} == {"grey", MARKUP}
    with opened(browser, project.results / "report.html") as page:
        rows = page.locator("#taught-classes tbody tr")
        expect(rows).to_contain_text([entry["name"] for entry in taught.summary["legend"]])
        expect(page.locator("#suspects li").first).to_contain_text("Labelled paleLooks like dark")


@pytest.mark.parametrize("step", [1, 4])
def test_a_sample_is_the_same_in_blocks_of_any_size(taught, monkeypatch, step):
    work = taught.results / "work"
    (tile,) = work.glob("tiles/*/*")
    model, names = Model.read(work / "fit/model.json"), ("sources", "classes", "landcover")
    others = (TileReader.open(tile / f"{name}.tile") for name in names)
    files = MapFiles(model.space.stack.open([tile / "bands.tile"]), *others)
    window, sampler = Window(3, 5, 80, 88), Sampler(files, model, {"blue"})
    cover = files.landcover.first(window, step)
    picks = np.random.default_rng(0).random(cover.shape) < 0.2
    whole = sampler.read(window, step, cover, picks)
    monkeypatch.setattr(samples, "_WIDEST_BLOCK", 29)
    pieced = sampler.read(window, step, cover, picks)
    blue, swir2 = files.stack.read(window, ["blue", "swir2"], step)
    assert np.array_equal(pieced.layers["blue"], blue)
    assert np.array_equal(pieced.picked["swir2"], swir2[picks])
    assert np.array_equal(pieced.out_of_range, whole.out_of_range)
