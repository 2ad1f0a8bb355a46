"""The report of a map from many dates."""

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from report_pages import map_colours, opened, page_data, unpacked
from runs import Project, example_part

SIDE = 64
SEASONS = {"<b>wet": "11-01/03-31", "spring": "04-01/06-30", "dry": "07-01/10-31"}
# Each date's cloudy rows, and its brightness from red onwards.
DATES = {
    "2019-12-01": (0, 0.5),
    "2020-02-01": (16, 0.5),
    "2020-05-01": (0, 1),
    "2020-08-01": (32, 0.8),
    "2020-09-01": (0, 0.8),
    "2020-10-01": (SIDE, 0.8),
}


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    for date, (cloudy, brightness) in DATES.items():

        def change(pixels, cloudy=cloudy, brightness=brightness):
            pixels[2:] = np.maximum(pixels[2:] * brightness, 1)
            pixels[:, :cloudy] = 0
            return pixels

        example_part(folder / f"{date}.tif", 100, 100, SIDE, SIDE, change)
    example_part(folder / "dem.tif", 100, 100, SIDE, SIDE, lambda bands: bands[:1], ["height"])
    return Project(
        folder,
        scenes=[f"{date}.tif" for date in DATES],
        composite={"method": "median", "periods": SEASONS},
        features={"elevation": "dem.tif", "layers": {"clusters 1": "dem.tif"}},
        cluster={"classes": 5, "p": 2},
        publish={"composite": True, "out_of_range": True},
    ).run()


@pytest.fixture(scope="module")
def page(browser, series):
    with opened(browser, series.results / "report.html") as shown:
        yield shown


def test_the_layers_are_those_of_the_published_rasters(series):
    ((view,),) = page_data(series.results / "report.html")["pictures"]["maps"]
    with rasterio.open(series.path("composite.tif")) as composite:
        assert np.array_equal(unpacked(view, "clear"), composite.read(composite.count))
    assert np.array_equal(unpacked(view, "out_of_range"), series.pixels("out_of_range") == 2)


def test_the_calendar_has_every_date_but_only_those_in_use_are_sources(page):
    assert page.locator("#calendar .date title").all_text_contents()[1::2] == [
        "1 Feb 2020: 75.0% clear, in <b>wet (1 Nov – 31 Mar)",
        "1 Aug 2020: 50.0% clear, in dry (1 Jul – 31 Oct)",
        "1 Oct 2020: 0.0% clear, in dry (1 Jul – 31 Oct)",
    ]
    expect(page.locator("#facts")).to_contain_text("5 scenes")
    expect(page.locator("header")).to_contain_text("1 Dec 2019 – 1 Sep 2020")
    expect(page.locator("#scene-table")).not_to_contain_text("2020-10-01")
    expect(page.locator("#unused-table")).to_contain_text("2020-10-01")


def test_each_period_and_the_count_can_be_seen_on_the_map(page):
    seen = []
    for image in page.locator("#period-images button").all():
        image.click()
        seen.append(map_colours(page))
    page.select_option("#left-layer", label="Clusters 1")
    seen.append(map_colours(page))
    assert len(seen) == 4 and all(seen.count(colours) == 1 for colours in seen)
    page.select_option("#left-layer", "clear")
    expect(page.locator("#layer-key")).to_have_text("35 clear dates")
    page.hover("#map", position={"x": page.locator("#map").bounding_box()["width"] / 3, "y": 60})
    expect(page.locator("#readout")).to_contain_text("3 clear dates")


def test_a_curve_is_the_mean_of_its_class_in_each_period(page, series):
    page.click("#show-clusters")
    page.select_option("#quantity", "nir")
    with rasterio.open(series.path("composite.tif")) as composite:
        nir = composite.read([composite.descriptions.index(f"nir@{name}") + 1 for name in SEASONS])
    for entry in series.summary["legend"]:
        chart = page.get_by_label(f"nir of {entry['name']} through the periods")
        shown = [float(text.split()[-1]) for text in chart.locator("title").all_text_contents()]
        own = np.isin(series.pixels("clusters"), entry["clusters"])
        assert shown == pytest.approx(nir[:, own].mean(axis=1), rel=0.006)


def test_the_methods_describe_the_composite_and_the_layers(page):
    methods = page.inner_text("#methods")
    assert "from 5 scenes" in methods
    assert "median of its clear values in each of 3 seasons" in methods
    assert "1 Nov to 31 Mar" in methods
    assert "Height and slope" in methods and "raster clusters 1" in methods


def test_the_summary_has_only_the_public_fields_of_the_composite(series):
    periods = [{"name": name, "season": days.split("/")} for name, days in SEASONS.items()]
    assert series.summary["composite"] == {"method": "median", "periods": periods}
    assert "left_out" not in series.summary["scenes"][0]


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    """The second year is twice as bright, and lacks its spring. December is in no season."""
    folder, scenes = tmp_path_factory.mktemp("years"), []
    for date in (
        "2020-03-10",
        "2020-05-20",
        "2020-09-25",
        "2020-12-01",
        "2021-03-10",
        "2021-09-25",
    ):

        def change(pixels, gain=int(date[:4]) - 2019):
            return pixels[3:4].astype(np.uint16) * gain

        path = example_part(folder / f"{date}.tif", 100, 100, SIDE, SIDE, change, ["nir"])
        scenes.append({"path": path, "map": date[:4]})
    periods = {"early": "01-01/03-31", "spring": "04-01/06-30", "late": "07-01/10-31"}
    return Project(
        folder,
        scenes=scenes,
        composite={"method": "median", "periods": periods},
        cluster={"classes": 3, "p": 2},
        change={"consistent": False},
    ).run()


def test_a_scene_out_of_season_is_shown_and_a_composite_has_one_unfamiliar_share(
    browser, two_years
):
    summary = two_years.summary
    assert [scene["date"] for scene in summary["scenes_out_of_season"]] == ["2020-12-01"]
    assert {scene["unfamiliar_share"] for scene in summary["scenes"]} == {None}
    with opened(browser, two_years.results / "report.html") as page:
        expect(page.locator("#calendar .date").last).to_contain_text("1 Dec 2020: outside")
        expect(page.locator("#unused-table")).to_contain_text("2020-12-01Outside the seasons")
        expect(page.locator("#facts")).to_contain_text("10 Mar 2020 – 25 Sep 2020")
        expect(page.locator("#scene-table")).not_to_contain_text("Unfamiliar")
        expect(page.locator("#unfamiliar")).to_contain_text("% of map 2020")


def test_curves_are_of_one_map_and_have_dots_only_where_it_has_images(browser, two_years):
    entry = two_years.summary["legend"][0]
    with opened(browser, two_years.results / "report.html") as page:
        chart = page.locator("#curves").get_by_label(f"nir of {entry['name']} through the periods")
        for year, days in (("2020", [69, 140, 268]), ("2021", [69, 268])):
            page.select_option("#map-choice", index=int(year) - 2020)
            expect(page.locator("#curves-title")).to_have_text(
                f"Mean nir of each class in map {year}"
            )
            with rasterio.open(two_years.folder / f"{year}-03-10.tif") as scene:
                nir = scene.read(1)[np.isin(two_years.pixels("clusters", year), entry["clusters"])]
            shown = [float(text.split()[-1]) for text in chart.locator("title").all_text_contents()]
            assert shown == pytest.approx([nir.mean()] * len(days), rel=0.006)
            places = [float(dot.get_attribute("cx")) for dot in chart.locator("circle").all()]
            assert places == pytest.approx(np.interp(days, (0, 304), (52, 240)), abs=0.1)
            assert bool(chart.locator(".bridge").count()) == (year == "2021")
