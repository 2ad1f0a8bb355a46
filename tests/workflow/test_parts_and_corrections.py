"""Parts, classes that are nodata, and corrections, in whole runs."""

import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely

from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.labels.corrections import Corrections, with_corrected_classes
from histocover.labels.legend import Legend, LegendClass
from histocover.model.model import Model
from histocover.model.saved import read_saved_model
from histocover.plan.planner import make_plan
from report_pages import chromium, map_colours, opened
from runs import Project, example_part

LEGEND = """cluster,part,name,colour,code
1,,Cloud,,0
2,,Soil,,20
2,a,Roof,,21
2,abb,Field,,30
3,,Field,,30
4,,Forest,,40
none,,Quarry,#aa00aa,50
"""
# The top, left, bottom and right of each, its class and its `from`. They cross the tiles' borders.
PATCHES = [
    ((10, 10, 80, 80), "Quarry", ""),
    ((60, 60, 110, 110), "forest", "Quarry"),
    ((90, 0, 120, 50), "Pond", "30"),
    ((0, 100, 10, 120), "Cloud", ""),
    ((500, 500, 510, 510), "Forest", ""),
]


def write_patches(folder, patches):
    with rasterio.open(folder / "scene.tif") as scene:
        at = scene.transform
    rows = [
        f'"{shapely.box(*at @ (left, top), *at @ (right, bottom))}",{name},{source}'
        for (top, left, bottom, right), name, source in patches
    ]
    (folder / "fixes.csv").write_text("\n".join(["wkt,class,from", *rows]))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The map with parts; then the project with corrections too, and in smaller tiles."""
    folder = tmp_path_factory.mktemp("parts")
    (folder / "legend.csv").write_text(LEGEND)
    write_patches(example_part(folder / "scene.tif", 100, 100).parent, PATCHES)
    project = Project(folder, scenes=["scene.tif"], cluster={"classes": 4}, legend="legend.csv")
    plain = project.set(generalize={"min_area": 0, "order": 0}).run().pixels()
    project.set(corrections={"path": "fixes.csv", "crs": "map"}, grid={"tile": 64})
    return plain, project.run()


def test_parts_divide_their_cluster_and_code_0_is_nodata(runs):
    plain, project = runs
    clusters = project.pixels("clusters")
    codes = {k: set(plain[clusters == k].tolist()) for k in (1, 2, 3, 4)}
    assert codes == {1: {0}, 2: {20, 21, 30}, 3: {30}, 4: {40}}
    legend = {entry["name"]: entry for entry in project.summary["legend"]}
    assert "Cloud" not in legend
    assert (legend["Field"]["parts"], legend["Quarry"]["colour"]) == (["2abb"], "#aa00aa")


def test_corrections_apply_in_order_and_are_counted(runs):
    plain, project = runs
    pond = next(entry["code"] for entry in project.summary["legend"] if entry["name"] == "Pond")
    expected = plain.copy()
    expected[10:80, 10:80] = 50
    expected[60:80, 60:80] = 40
    expected[90:, :50][plain[90:, :50] == 30] = pond
    expected[:10, 100:] = 0
    assert (project.pixels() == expected).all()

    counted = project.summary["corrections"]
    assert counted["changed_pixels"] == np.count_nonzero(expected != plain)
    assert counted["changed_hectares"] == pytest.approx(counted["changed_pixels"] * 0.0812, 0.01)
    assert counted["pixels_by_polygon"][:3] == [4900, 400, np.count_nonzero(expected == pond)]
    for move in counted["moves"]:
        assert move["pixels"] == ((plain == move["from"]) & (expected == move["to"])).sum()
    warnings = " ".join(project.summary["warnings"])
    assert "polygon 5 changed no pixel" in warnings
    assert "add the class Pond to the map" in warnings


def test_the_report_shows_such_a_map(runs):
    with chromium() as browser, opened(browser, runs[1].results / "report.html") as page:
        assert "#aa00aa" in map_colours(page)


def planned(folder, **config):
    return make_plan(load_config(Project(folder, **config).config))


def test_a_model_of_format_1_has_no_parts_and_says_so(runs, tmp_path):
    project = runs[1]
    old = replace(Model.read(project.results / "model.json"), cuts=None, format=1)
    (tmp_path / "model.json").write_text(old.text())
    config = {"scenes": [project.folder / "scene.tif"], "model": "model.json"}
    assert not planned(tmp_path, **config).choices["assigned"]
    with pytest.raises(HistocoverError, match="a model of format 1, which has none"):
        planned(tmp_path, **config, legend=project.folder / "legend.csv")


def test_a_model_with_edited_parts_is_refused(runs, tmp_path):
    stored = json.loads(runs[1].model)
    stored["parts"]["cuts"][0][0] += 1
    (tmp_path / "model.json").write_text(json.dumps(stored))
    with pytest.raises(HistocoverError, match="edited or damaged"):
        read_saved_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('wkt,name\n"POINT (1 1)",A', r"corrections: .* has no field 'class'"),
        ('wkt,class\n"POINT (1 1)",A\n"POINT (2 2)",', "feature 2 of .* has no class"),
        ('wkt,class\n"LINESTRING (1 1, 2 2)",A', "feature 1 of .* is a line"),
        ('wkt,class,map\n"POINT (1 1)",A,june', "has june, which is no map"),
    ],
)
def test_faulty_corrections_are_refused_before_any_work(runs, tmp_path, text, message):
    (tmp_path / "fixes.csv").write_text(text)
    scenes = [runs[1].folder / "scene.tif"]
    with pytest.raises(HistocoverError, match=message):
        planned(tmp_path, scenes=scenes, corrections={"path": "fixes.csv", "crs": "map"})


def test_a_from_that_is_no_class_is_refused():
    legend = Legend((LegendClass(1, "Water", "#0000ff", (1,)),))
    misspelt = Corrections(None, np.array([None]), ["Water"], ["Watter"], [""])
    with pytest.raises(HistocoverError, match=r"`from` is 'Watter'.*Choose from: Water"):
        with_corrected_classes(legend, misspelt, legend)
