"""Naming and merging classes in the report, and the legend that it gives."""

import shutil
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio
from playwright.sync_api import expect

from histocover.labels.new_colours import usual_colour
from histocover.methods.colours import cover_colour
from histocover.methods.covers import Cover
from histocover.raster.categories import Categories
from report_pages import (
    MARKUP,
    broad_name,
    downloaded,
    map_colours,
    name_class,
    opened,
    rebuilt,
)
from runs import Project


def test_names_given_in_the_page_reach_the_map(browser, region, tmp_path):
    names = {1: MARKUP, 2: '=1+1; "Forêt", dense', 3: "Fields", 4: " FIELDS "}
    path = region.folder / "named.csv"
    with opened(browser, region.results / "report.html") as page:
        page.press("#swipe", "Home")
        for cluster, name in names.items():
            name_class(page, cluster, name)
        page.fill("#class-colour", "#ff00ff")
        page.click("#class-5")
        page.select_option("#merge-target", label="Fields")
        page.click("#merge")
        page.keyboard.press("Escape")
        assert "#ff00ff" in map_colours(page)
        expect(page.locator("#legend li")).to_have_count(6)
        expect(page.locator("#apply")).to_contain_text("legend: legend.csv")
        rows = downloaded(page, path)
    assert rows[1]["name"] == f"'{names[2]}"
    assert {row["model"] for row in rows} == {f"id-{region.summary['model']['id']}"}

    # The other tests need the run as it was.
    shutil.copytree(region.results, tmp_path / "before")
    before = region.pixels("clusters", "a")
    again = Project(region.folder, **region.settings).set(legend=path.name)
    try:
        again.run()
        legend = {entry["name"]: entry for entry in again.summary["legend"]}
        assert [legend[names[k]]["clusters"] for k in (1, 2, 3)] == [[1], [2], [3, 4, 5]]
        assert np.array_equal(again.pixels("clusters", "a"), before)
        assert 3 in again.pixels(map="a") and not np.isin(again.pixels(map="a"), [4, 5]).any()
        with rasterio.open(again.path(map="a")) as raster:
            assert raster.colormap(1)[3] == (255, 0, 255, 255)
        assert ">Fields<" in again.path("landcover.tif.aux.xml", "a").read_text("utf-8")
        with opened(browser, again.results / "report.html") as page:
            expect(page.locator("#class-1 .name")).to_have_text(MARKUP)
            page.click("#class-3")
            page.get_by_label("Split off cluster 4").click()
            found = [row["name"] for row in downloaded(page, tmp_path / "split.csv")]
            assert found[2:5] == ["Fields", "Cluster 4", "Fields"]
    finally:
        shutil.rmtree(region.results)
        shutil.move(tmp_path / "before", region.results)


def test_a_name_counts_without_enter_and_edits_can_be_undone(browser, region, tmp_path):
    legend = region.summary["legend"]
    legend[3]["cover"] = Cover.LOW.value
    path = rebuilt(region, tmp_path / "work", lambda summary, _: summary.update(legend=legend))
    with opened(browser, path) as report:
        names = [entry["name"] for entry in legend]
        report.click("#class-1")
        report.fill("#class-name", "Lake")
        assert downloaded(report, tmp_path / "legend.csv")[0]["name"] == "Lake"
        report.click("#merge-alike")
        covers = {"Lake", *map(broad_name, legend[1:])}
        assert sorted(report.locator("#legend .name").all_inner_texts()) == sorted(covers)
        rows = downloaded(report, tmp_path / "legend.csv")
        assert [row["suggested"] for row in rows] == ["", *(row["name"] for row in rows[1:])]
        given = {row["name"].lower(): row["colour"] for row in rows[1:]}
        in_the_workbench = {cover: cover_colour(cover) for cover in Cover if cover in given}
        assert Cover.LOW in given and in_the_workbench.items() <= given.items()
        report.click("#undo")
        report.click("#undo")
        expect(report.locator("#legend .name")).to_have_text(names)


def test_a_cluster_takes_the_usual_colour_of_its_name(report, tmp_path):
    name_class(report, 2, "Old town")
    name_class(report, 3, "New town")
    rows = downloaded(report, tmp_path / "legend.csv")
    assert rows[1]["colour"] == usual_colour("town") != rows[2]["colour"]


def test_without_a_legend_it_opens_on_the_broad_covers(browser, region, tmp_path):
    summary, shares = region.summary, Counter()
    for entry, measured in zip(summary["legend"], summary["maps"][0]["classes"], strict=True):
        shares[broad_name(entry)] += measured["share"]
    path = rebuilt(region, tmp_path / "work", lambda summary, _: summary.update(assessment=None))
    with opened(browser, path) as page:
        names, sizes = zip(*shares.most_common(), strict=True)
        expect(page.locator("#legend .name")).to_have_text(list(names))
        expect(page.locator("#legend .share")).to_have_text([f"{size:.1%}" for size in sizes])
        assert len(map_colours(page).keys() - {"#e7e6e0"}) == len(names) < 8
        page.click("#legend .row")
        expect(page.locator("#class-name")).to_be_hidden()
        page.click("#show-clusters")
        expect(page.locator("#legend .name")).to_have_text([e["name"] for e in summary["legend"]])


def test_the_download_keeps_the_rows_that_the_page_cannot_edit(browser, region, tmp_path):
    first = region.summary["legend"][0]

    def add_rows(summary, maps):
        rows = f"2,ab,{first['name']},{first['colour']},\n3,b,=Cloud,#ffffff,0\n"
        Path("staged/legend.csv").write_text(f"cluster,part,name,colour,code\n{rows}")

    with opened(browser, rebuilt(region, tmp_path / "work", add_rows)) as page:
        name_class(page, 1, "Lake")
        rows = downloaded(page, tmp_path / "legend.csv")
    parts = [[row[key] for key in ("cluster", "part", "name", "code")] for row in rows[8:]]
    assert parts == [["2", "ab", "Lake", ""], ["3", "b", "'=Cloud", "0"]]


def test_a_setting_follows_a_class_that_is_renamed_in_the_page(browser, seasonal):
    guess = seasonal.summary["legend"][0]["name"]
    settings = f"{seasonal.config.read_text()}generalize: {{protect: [{guess}]}}\n"
    seasonal.config.write_text(settings)
    before = seasonal.run().pixels()
    with opened(browser, seasonal.results / "report.html") as page:
        page.click("#show-clusters")
        name_class(page, 1, "Woods")
        rows = downloaded(page, seasonal.folder / "named.csv")
    assert [row["known_as"] for row in rows] == [guess, *[""] * 5]
    seasonal.config.write_text(f"{settings}legend: named.csv\n")
    assert np.array_equal(seasonal.run().pixels(), before)
    assert seasonal.summary["legend"][0]["name"] == "Woods"


def test_a_class_cannot_take_the_name_of_one_that_is_nodata(browser, region, tmp_path):
    def add_row(summary, maps):
        Path("staged/legend.csv").write_text("cluster,part,name,code\n3,b,Cloud,0\n")

    with opened(browser, rebuilt(region, tmp_path / "work", add_row)) as page:
        name_class(page, 1, "cloud")
        assert "nodata" in page.locator("#class-name").evaluate("field => field.validationMessage")
        rows = downloaded(page, tmp_path / "legend.csv")
    assert rows[0]["name"] == region.summary["legend"][0]["name"]


def test_the_clusters_have_a_style_of_their_own(region):
    with rasterio.open(region.path("clusters.tif", "a")) as raster:
        colours, names = raster.colormap(1), Categories.of(raster).names
    entries = list(ElementTree.parse(region.path("clusters.qml", "a")).iter("paletteEntry"))
    assert [int(entry.get("value")) for entry in entries] == list(range(1, 9))
    for cluster, entry in enumerate(entries, 1):
        assert entry.get("color") == "#" + bytes(colours[cluster][:3]).hex()
        assert entry.get("label") == names[cluster] and names[cluster].startswith(f"{cluster}: ")
