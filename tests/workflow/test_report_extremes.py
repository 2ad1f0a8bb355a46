"""The report of the smallest, the largest and the most oddly named runs."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from helpers import write_raster
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileFile, TileReader
from histocover.report.page import LARGEST_BYTES
from report_pages import (
    MARKUP,
    downloaded,
    map_colours,
    name_class,
    opened,
    page_data,
    printed_text,
    rebuilt,
    unpacked,
)
from runs import CHECKOUT, EXAMPLE, Project


def test_every_name_stays_text(browser, region, tmp_path):
    text = f"{MARKUP}<!-- plotly --><img src=x>{{{{ 1 }}}}"

    def rename(summary, maps):
        summary |= json.loads(json.dumps(summary).replace('"swir1"', json.dumps(text)))
        for each in (*summary["scenes"], *summary["maps"], *summary["legend"], summary["grid"]):
            each["name"] = text
        summary["warnings"] = [f"{text} `{text}`"] * 3
        summary["inputs"][0]["path"] = summary["config"]["output"] = text
        summary["assessment"]["file"] = summary["changes"][0]["to"] = text
        summary["model"]["saved"] = True
        summary["config"]["title"] = text
        summary["credits"] = [{"source": text, "credit": text, "licence": None}]

    with opened(browser, rebuilt(region, tmp_path / "work", rename), webgl=True) as page:
        page.click("#class-1")
        page.locator("#cube").scroll_into_view_if_needed()
        page.wait_for_selector("#cube canvas")
        assert "<b>" not in page.evaluate("JSON.stringify(document.getElementById('cube').data)")
        for part in (
            "#legend",
            "#warnings",
            "#scene-table",
            "#methods",
            "#inputs",
            "h1",
            "#credits",
        ):
            assert text in page.text_content(part)
        expect(page.locator("img, b:text-is('x')")).to_have_count(0)
        assert "earlier run" in page.inner_text("#methods")


def test_one_unnamed_band_without_a_crs_and_with_polygons(browser, tmp_path):
    with rasterio.open(EXAMPLE) as scene:
        write_raster(tmp_path / "band.tif", scene.read(4)[50:200, 50:200], crs=None)
    polygons = {
        "Dark": [[0, 0], [55, 0], [55, 1e9], [0, 1e9]],
        MARKUP: [[55, 0], [255, 0], [55, 9000]],
    }
    cluster = {"method": "polygons", "polygons": polygons, "p": 30}
    project = Project(tmp_path, scenes=["band.tif"], cluster=cluster).run()
    with opened(browser, project.results / "report.html") as page:
        expect(page.locator("#planes .polygon")).to_have_text([*polygons])
        expect(page.locator("#p-value")).to_have_text("30")
        expect(page.locator("#class-1 .area")).to_contain_text("px")
        expect(page.locator("#scale")).to_be_hidden()
        page.click("#class-254")
        expect(page.locator("#class-name")).to_be_hidden()
        name_class(page, 1, "unclassified")
        page.keyboard.press("Escape")
        rows = downloaded(page, tmp_path / "legend.csv")
        assert [(row["cluster"], row["name"]) for row in rows] == [("1", "Dark"), ("2", MARKUP)]


def test_one_pixel_without_texture(browser, tmp_path):
    write_raster(tmp_path / "pixel.tif", np.full((1, 1), 7, np.uint8))
    project = Project(tmp_path, scenes=["pixel.tif"], texture={"band": "none"}).run()
    with opened(browser, project.results / "report.html") as page:
        assert project.summary["legend"][0]["colour"] in map_colours(page)
        page.click("#class-1")
        expect(page.locator("#planes > svg")).to_have_count(1)
        expect(page.locator("#texture")).to_have_count(0)


def _enlarge(summary, maps):
    """200 maps of noise, which compresses worst, with 250 classes and thousands of scenes."""
    random, side, codes = np.random.default_rng(0), 1400, list(range(1, 251))
    window, (tile, *others) = Window(0, 0, side, side), sorted(Path("tiles").glob(f"{maps[0]}/*"))
    for other in others:
        shutil.rmtree(other)
    for path in tile.glob("[bclt]*.tile"):
        file = replace(TileFile.open(path), core=window, window=window)
        with file.create() as write:
            write(window, random.integers(1, 251, (len(file.names), side, side), file.dtype))
    first, matrix = summary["maps"][0], random.integers(0, 10**6, (250, 250)).tolist()
    small = first["generalization"]["small_regions"]
    first["generalization"] |= {
        "codes": codes,
        "conversion_matrix": matrix,
        "small_regions": {moment: rows[:1] * 250 for moment, rows in small.items()},
    }
    first |= {"box": window, "classes": [{**first["classes"][0], "code": code} for code in codes]}
    entry, cluster = summary["legend"][0], summary["clusters"][0]
    maps[:] = maps[:1] * 200
    summary["maps"] = [first] * 30 + [{}] * 170
    summary["legend"] = [{**entry, "code": k, "name": f"C{k}", "clusters": [k]} for k in codes]
    summary["clusters"] = [{**cluster, "cluster": code, "code": code} for code in codes]
    assessed = summary["assessment"]["classes"][0]
    classes = [{**assessed, "name": f"C{code}", "codes": [code]} for code in codes]
    summary["assessment"] |= {"classes": classes, "matrix": matrix}
    summary["separability"] = random.random((250, 250)).round(4).tolist()
    summary["changes"][0] |= {"codes": codes, "pixels": matrix, "hectares": matrix}
    for items in (summary["scenes"], summary["inputs"], summary["config"]["scenes"]):
        items[:] = items[:1] * 5000
    summary["warnings"] = ["Scene a is cloudy."] * 5000


def test_a_huge_run_stays_small_and_says_what_is_left_out(browser, region, tmp_path):
    path = rebuilt(region, tmp_path / "work", _enlarge)
    assert path.stat().st_size <= LARGEST_BYTES == 15_000_000
    overview, *extracts = page_data(path)["pictures"]["maps"][0]
    cover = TileReader.open(*(tmp_path / "work").glob("tiles/a/*/landcover.tile"))
    whole = cover.first(cover.window)
    assert overview["step"] > 1 and [extract["step"] for extract in extracts] == [1, 1, 1]
    for view in (overview, *extracts):
        (top, left, bottom, right), step = view["box"], view["step"]
        assert np.array_equal(unpacked(view, "landcover"), whole[top:bottom:step, left:right:step])
    with opened(browser, path) as page:
        page.get_by_text("Extract 2").click()
        page.click("#class-250")
        assert page.locator("#legend li").count() == 250
        assert "smaller classes" in printed_text(page, tmp_path)
        notes = " ".join(page.locator(".omitted").all_text_contents())
        for left_out in (
            "200 maps",
            "5,000 scenes",
            "5,000 warnings",
            "5,000 input",
            "250 classes",
        ):
            assert f"of {left_out}" in notes


@pytest.mark.parametrize(
    ("stage", "slow"),
    [
        ("summarize", {"histocover.config.root"}),
        ("report", {"numba", "rasterio", "scipy", "plotly"}),
    ],
)
def test_the_stages_import_nothing_slow(stage, slow):
    script = CHECKOUT / "scripts" / f"{stage}.py"
    code = "import runpy, sys; runpy.run_path(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, script], text=True).split()
    assert not slow & set(loaded)
