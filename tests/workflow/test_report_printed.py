"""The report on paper, and its map as a PNG or a PDF."""

import zlib
from math import ceil

import numpy as np
import pytest
import rasterio
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from report_pages import (
    TITLE,
    opened,
    printed_text,
    rebuilt,
    saved,
)


def test_it_fits_a_phone_and_prints_the_whole_map(browser, region):
    with opened(browser, region.results / "report.html", width=360) as page:
        page.click("#class-1")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.pdf()
        page.emulate_media(media="print")
        expect(page.locator("#plates canvas:visible")).to_have_count(6)
        expect(page.locator("#viewer")).to_be_hidden()


def test_the_printed_map_is_true_to_scale_and_gives_its_credits(browser, region, tmp_path):
    credit = {"source": "Archive", "credit": "Contains modified data", "licence": "CC BY 4.0"}
    path = rebuilt(region, tmp_path / "work", lambda summary, _: summary.update(credits=[credit]))
    with opened(browser, path) as page:
        expect(page.locator("#sources")).to_contain_text("Contains modified data (CC BY 4.0)")
        text = printed_text(page, tmp_path)
        pdf = saved(page, "#save-pdf", tmp_path / "map.pdf").read_bytes()
    legend, sheet = region.summary["legend"], Image.open(tmp_path / "map.png")
    assert sheet.size == (3508, 2480) and round(sheet.info["dpi"][0]) == 300
    for part in (TITLE, legend[0]["name"], "Contains modified data", "95% interval", "0 500 m"):
        assert part in text
    sheet = sheet.convert("RGB")
    assert zlib.decompress(pdf.split(b"stream\n")[1]) == sheet.tobytes()
    assert pdf[int(pdf.split()[-2]) :].startswith(b"xref")

    counts = {"#" + bytes(rgb).hex(): count for count, rgb in sheet.getcolors(2**24)}
    drawn = np.array([counts.get(entry["colour"], 0) for entry in legend])
    shares = [each["share"] for each in region.summary["maps"][0]["classes"]]
    assert drawn / drawn.sum() == pytest.approx(shares, abs=0.005)
    # The dark half of the bar is the only block of ink.
    ink = (np.array(sheet)[-600:, :800] == (30, 42, 44)).all(axis=2)
    half_bar = ndimage.binary_opening(ink, np.ones((12, 40))).sum(axis=1).max()
    assert half_bar / np.sqrt(drawn.sum()) == pytest.approx(250 / (120 * 28.5), rel=0.03)


def test_the_sheet_gives_estimates_where_it_has_them_and_places_the_map(browser, region, tmp_path):
    (described, *_), assessment = region.summary["maps"], region.summary["assessment"]
    with opened(browser, region.results / "report.html") as page:
        assessed = printed_text(page, tmp_path)
        page.select_option("#map-choice", index=1)
        counted = printed_text(page, tmp_path)
    hectares = assessment["classes"][0]["hectares"]
    low, value, high = (f"{hectares[key]:.0f} ha" for key in ("low", "value", "high"))
    assert f"{low} to {high} {value}" in assessed
    assert "estimated from the reference" in assessed and "counts of the map" not in assessed
    assert "counts of the map" in counted and f"{low} to {high}" not in counted

    longitude, latitude = described["centre"]
    assert f"Centre: {latitude:.4f}° N, {-longitude:.4f}° W" in assessed and " N " in assessed
    with rasterio.open(region.path(map="a")) as raster:
        assert raster.lnglat() == pytest.approx((longitude, latitude), abs=1e-4)
        left, bottom, right, top = raster.bounds
    for first, last in ((left, right), (bottom, top)):
        assert all(
            f" {mark} " in assessed for mark in range(ceil(first / 1e3) * 1000, int(last), 1000)
        )


def test_the_report_gives_no_figure_while_answers_await_review(browser, region, tmp_path):
    def withhold(summary, _):
        nothing = dict.fromkeys(("value", "margin", "low", "high"))
        review = {"answers": 80, "classes": ["Scrub"]}
        summary["assessment"] |= {"review": review, "method": "plain", "overall": nothing}

    with opened(browser, rebuilt(region, tmp_path / "work", withhold)) as page:
        expect(page.locator("#verdict")).to_contain_text("newer than 80 answers")
        expect(page.locator("#accuracy")).not_to_contain_text("%")
        assert "counts of the map" in printed_text(page, tmp_path)
