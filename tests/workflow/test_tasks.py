"""The tasks in docs/tasks/, followed to the letter. tests/slurm/ runs on a cluster."""

import csv
import re
import shutil

import numpy as np
import pytest
import rasterio
import shapely
import yaml

from doc_pages import Terminal, shown, task
from helpers import UTM, read_raster
from histocover.config.load import read_yaml
from histocover.raster.vectors import new_geopackage
from runs import EXAMPLE, example_part, label_all, rules
from stac_items import COVERS, cover_items, degrees_of, dem_items, made_up_scene
from web_server import WebServer

SIDE = 90
CLEARING = np.s_[30:50, 30:50]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with WebServer(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture
def terminal(tmp_path, server):
    return Terminal(tmp_path, server)


@pytest.fixture(scope="module")
def first_task(tmp_path_factory, server):
    """The folder in which the first task was done, and what its first run gave."""
    terminal = Terminal(folder := tmp_path_factory.mktemp("first"), server)
    with task("map-a-scene", terminal) as page:
        page.follow("Get the example")
        page.follow("Write a config")
        first = page.follow("Make the map").summary
        last = page.follow("Change a setting")
    return folder, first, last.summary, rules(last.jobs())


def draw(path, shape, crs, **fields):
    with new_geopackage(path, "drawn", "Polygon", crs) as append:
        append(np.array([shape]), {key: np.array([text], object) for key, text in fields.items()})


def example_box(top, left, bottom, right):
    with rasterio.open(EXAMPLE) as scene:
        corners = *scene.transform @ (left, bottom), *scene.transform @ (right, top)
        return shapely.box(*corners), scene.crs.to_wkt()


def download(folder, *dates, cleared=False, left=20):
    """Scenes of the example's ground, each with noise and a gap of its own."""
    folder.mkdir(parents=True)
    for date in dates:

        def change(pixels, date=date):
            random = np.random.default_rng(list(date.encode()))
            pixels = pixels + random.integers(0, 4, pixels.shape)
            if cleared:
                pixels[:, *CLEARING] = np.reshape([150, 140, 170, 90, 170, 150], (6, 1, 1))
            pixels[:, random.integers(20), :20] = 0
            return pixels.clip(0, 255).astype(np.uint8)

        example_part(folder / f"{date}.tif", 110, left, SIDE, SIDE, change)


def names(summary):
    return [entry["name"] for entry in summary["legend"]]


def test_map_a_scene(first_task):
    _, first, last, redone = first_task
    assert (first["model"]["clusters"], last["model"]["clusters"]) == (16, 12)
    assert all(entry["suggested"] for entry in first["legend"])
    assert "Dense vegetation 2" in names(first)
    assert "cluster" in redone
    assert "ingest" not in redone


def test_teach_with_labels(first_task, terminal):
    shutil.copytree(first_task[0] / "demo" / "example", terminal.folder / "demo" / "example")

    def find_an_old_map(folder):
        def classify(bands):
            codes = np.uint8([11, 90, 41, 42])[np.digitize(bands[3], [35, 60, 70])]
            return np.where(bands[3] > 0, codes, 0)

        example_part(folder / "old-map.tif", 120, 60, change=classify, names=None)

    with task("teach-with-labels", terminal) as page:
        points = (page.follow("").folder / "labels.csv").read_text()
        assert points.startswith(*shown(page.sections["Gather labels"], "csv"))
        classes = {row["class"] for row in csv.DictReader(points.splitlines())}
        assert set(names(page.follow("Teach").summary)) == classes
        project = page.follow("Teach with an older map", find_an_old_map)
    assert set(names(project.summary)) == classes
    assert [each["kind"] for each in project.summary["learning"]["files"]] == ["raster", "points"]
    assert not {"ingest", "cluster", "classify"} & set(rules(project.jobs()))


def test_finish_and_assess(first_task, terminal):
    terminal.folder = first_task[0] / "raleigh"

    def edit_the_legend(folder):
        (edits,) = shown(page.sections["Name the classes"], "csv")
        rows = list(csv.DictReader((folder / "legend.csv").read_text("utf-8-sig").splitlines()))
        for row, edit in zip(rows, csv.DictReader(edits.splitlines()), strict=False):
            row.update(edit)
        with (folder / "legend.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])

    def draw_a_lake(folder):
        draw(folder / "fixes.gpkg", *example_box(20, 20, 40, 40), **{"class": "Lake"})

    with task("finish-and-assess", terminal) as page:
        page.follow("Keep the model")
        page.follow("Open the workbench")
        lake, forest, *_ = page.follow("Name the classes", edit_the_legend).summary["legend"]
        assert (lake["name"], forest["name"], forest["clusters"]) == ("Lake", "Forest", [2, 3])
        assert page.follow("Correct wrong patches", draw_a_lake).pixels()[30, 30] == lake["code"]
        project = page.follow(
            "Assess the accuracy", lambda folder: label_all(folder / "sample.gpkg", "Forest")
        )
    assessment = project.summary["assessment"]
    assert assessment["method"] == "stratified"
    sizes = [each["pixels"] for each in project.summary["maps"][0]["classes"]]
    assert assessment["samples"]["used"] == sum(min(size, 50) for size in sizes)


def test_map_a_region(terminal, server):
    home, bounds = terminal.folder, (*UTM @ (0, 128), *UTM @ (128, 0))
    scenes = [made_up_scene(server, f"S{n}", f"2024-0{n}-10", side=128) for n in (3, 6)]
    server.items = [*scenes, *dem_items(server, bounds), *cover_items(server, bounds, 2021)]
    draw(home / "county.gpkg", shapely.box(*degrees_of(10, 10, 110, 110)), "EPSG:4326")
    with task("map-a-region", terminal) as page:
        found = page.follow("Let histocover find the scenes").summary
        assert names(found) == [name for name, _ in COVERS.values()]
        assert [each["name"] for each in found["layers"]] == ["height", "slope"]

        def compare_with_the_page(folder):
            (whole,) = shown(page.sections["Or use scenes that you have"], "yaml")
            region = {"grid": {"region": "county.gpkg"}}
            written = read_yaml(folder / "config.yaml") | region
            assert written == {"output": "results", **yaml.safe_load(whole)}

        terminal.folder = home
        (home / "county.gpkg").unlink()
        draw(home / "county.gpkg", *example_box(120, 25, 200, 140))
        download(home / "downloads/2024", "2024-04-15", "2024-08-15")
        project = page.follow("Or use scenes that you have", compare_with_the_page)
        assert len(project.summary["composite"]["periods"]) == 2


def test_monitor(terminal):
    downloads = terminal.folder / "downloads"
    download(downloads / "2022", "2022-04-15", "2022-08-15")
    download(downloads / "2023", "2023-04-20", "2023-08-10", cleared=True)
    with task("monitor", terminal) as page:
        project = page.follow("Map the years")
        before = {name: content for name, content in project.public_files().items() if "/" in name}
        changed = read_raster(project.results / "changes/2022/2023/change.tif") > 1
        assert changed[CLEARING].mean() > 0.9
        assert changed.sum() < 1.25 * changed[CLEARING].sum()

        download(downloads / "2024", "2024-04-18", "2024-08-12", cleared=True)
        page.follow("Add a new year")
        assert before.items() <= project.public_files().items()
        assert not [job for job in project.jobs() if re.search(r" 202[23]_(r0|land|clus)", job)]
        assert "cluster" not in project.jobs()
        years = read_raster(project.results / "changes/history.tif")
        assert np.mean(years[CLEARING] == 2023) > 0.9

        page.follow("Find more change, or less")
    assert "follow" in rules(project.jobs()) and "classify" not in rules(project.jobs())
