"""The limits that docs/limits.md states, and the refusals beyond those of the inputs."""

import re
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

from helpers import UTM, write_raster
from histocover.config import generalize, load, root
from histocover.config.problems import validated
from histocover.errors import HistocoverError
from histocover.labels import corrections, samples, workbook
from histocover.labels.legend import MOST_CLASSES, Legend
from histocover.labels.legend_csv import read_legend
from histocover.methods.histogram3d.cube import most_cells, terms
from histocover.model import saved
from histocover.plan import fitting, footprints, scenes, tiling
from histocover.plan.planner import make_plan
from histocover.raster.grid import Grid
from histocover.sources.covariates import find as surfaces
from histocover.sources.remote.search import MOST_ITEMS

PAGE = (Path(__file__).parents[3] / "docs" / "limits.md").read_text(encoding="utf-8")
STATED = {
    what: int(number.replace(",", ""))
    for what, number in re.findall(r"^\| (.+?) \| ([\d,]+) \|", PAGE, re.MULTILINE)
}
IN_CODE = {
    "Scenes in a run": root.MOST_SCENES,
    "Maps in a run": tiling.MOST_MAPS,
    "Bands in use": scenes.MOST_BANDS,
    "Periods times bands": fitting.MOST_LAYERS,
    "Items that one search": MOST_ITEMS,
    "Pixels along a map's": tiling.LONGEST_SIDE,
    "Tiles in a run": tiling.MOST_TILES,
    "Pairs of tiles": tiling._MOST_NEIGHBOURS,
    "How many times finer": footprints.MOST_ENLARGED,
    "Files of the elevation": surfaces.MOST_FILES,
    "Points or polygons": samples.LABELS.most,
    "Samples in `reference`": samples.REFERENCE.most,
    "The same cells": workbook.MOST_SPARSE_CELLS,
    "Different labels": samples.MOST_LABELS,
    "Polygons in `corrections`": samples.CORRECTIONS.most,
    "Classes with the code 0": MOST_CLASSES,
    "Cells of a workbook": workbook.MOST_CELLS,
    "Rows of a workbook": workbook.MOST_ROWS,
    "Occupied cells": most_cells(terms(7)),
    "Pixels of the minimum": generalize.LARGEST_MINIMUM,
    "Megabytes of a config": load.LARGEST_BYTES >> 20,
    "Values in a config": load.MOST_VALUES,
    "Levels of nesting": load.DEEPEST,
    "Megabytes of a `model": saved.LARGEST_BYTES >> 20,
}
IN_CONFIG = {
    "Periods of a composite": lambda n: {"composite": {"periods": n}},
    "Connections": lambda n: {"fetch": {"connections": n}},
    "Pixels along a tile's": lambda n: {"grid": {"tile": n}},
    "Layers in": lambda n: {"features": {"layers": {f"a{k}": "a.tif" for k in range(n)}}},
    "Entries in `labels`": lambda n: {"labels": ["a.csv"] * n},
    "Classes of a map": lambda n: {"cluster": {"classes": n}},
    "Levels of an axis": lambda n: {"quantize": {"method": "linear", "levels": n}},
    "Pixels along the side": lambda n: {"texture": {"window": n}},
    "Detectors": lambda n: {"scenes": {"path": "a.tif", "destripe": {"detectors": n}}},
    "Corners": lambda n: {"cluster": {"method": "polygons", "polygons": {"a": [[0, 0]] * n}}},
    "Order of": lambda n: {"generalize": {"order": n}},
    "Characters of the `title`": lambda n: {"title": "a" * n},
    "Characters of a layer": lambda n: {"features": {"layers": {"a" * n: "a.tif"}}},
    "Characters of a season": lambda n: {"composite": {"periods": {"a" * n: "01-01/03-31"}}},
}


def stated(start):
    (number,) = [number for what, number in STATED.items() if what.startswith(start)]
    return number


def config_of(folder=Path(), **keys):
    return validated(root.Config, {"scenes": "a.tif", **keys}, folder)


def test_each_stated_limit_is_that_of_the_code():
    assert {start: stated(start) for start in IN_CODE} == IN_CODE
    assert len(STATED) == len(IN_CODE) + len(IN_CONFIG)


@pytest.mark.parametrize("start", IN_CONFIG)
def test_a_config_may_reach_a_limit_but_not_pass_it(start):
    most, keys = stated(start), IN_CONFIG[start]
    config_of(**keys(most))
    with pytest.raises(HistocoverError, match=rf"^{next(iter(keys(1)))}\b.*\b{most}\b"):
        config_of(**keys(most + 1))


@pytest.mark.parametrize("key", ["labels", "corrections"])
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.gpkg", "a.geojson"])
def test_too_many_labels_or_corrections(tmp_path, monkeypatch, key, name):
    columns, fields = [np.array([*"abc"], object), np.ones(3), np.ones(3)], ["class", "lon", "lat"]
    shapes = None if name in ("a.csv", "a.xlsx") else shapely.to_wkb(shapely.points([(1, 1)] * 3))
    placed = {} if shapes is None else {"geometry_type": "Point", "crs": "EPSG:4326"}
    pyogrio.raw.write(tmp_path / name, shapes, columns, fields, **placed)
    config, use = config_of(tmp_path, **{key: name}), getattr(samples, key.upper())
    file, reader = (
        (config.labels[0], samples) if config.labels else (config.corrections, corrections)
    )
    monkeypatch.setattr(reader, key.upper(), use._replace(most=3))
    assert len(file.read().shapes) == 3
    monkeypatch.setattr(reader, key.upper(), use._replace(most=2))
    with pytest.raises(HistocoverError, match=rf"^{key}: .*{name} has too many .* limit is 2\. "):
        file.read()


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_a_long_table_is_refused_before_it_is_parsed(tmp_path, end):
    (tmp_path / "a.csv").write_bytes((b'"no table' + end) * (stated("Points or polygons") + 2))
    config = config_of(tmp_path, labels="a.csv", reference={"path": "a.csv"})
    for file in (config.labels[0], config.reference):
        with pytest.raises(HistocoverError, match="too many lines; the limit is 1,000,000"):
            file.read()


def test_too_many_rasters_are_refused_before_any_is_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(surfaces, "MOST_FILES", 2)
    for name in "abc":
        (tmp_path / f"{name}.tif").touch()
    with pytest.raises(HistocoverError, match="3 rasters; the limit is 2"):
        surfaces.find_covariate([tmp_path], Grid(None, UTM))


@pytest.mark.parametrize("code", ["", "0"])
def test_too_many_classes_in_a_legend(tmp_path, code):
    rows = [f"none,class {number},{code}" for number in range(MOST_CLASSES + 1)]
    (tmp_path / "a.csv").write_text("\n".join(["cluster,name,code", *rows]))
    with pytest.raises(HistocoverError, match="more than 250 classes"):
        read_legend(tmp_path / "a.csv", Legend(()), "a")


def test_too_many_dates_or_too_many_layers_of_periods(tmp_path, monkeypatch):
    for month in (3, 6, 9):
        write_raster(tmp_path / f"2024-0{month}-01.tif", np.ones((17, 4, 4), "u1"))
    with pytest.raises(HistocoverError, match=r"16 periods of 17 bands .* limit is 256"):
        make_plan(config_of(tmp_path, scenes=".", composite={"periods": 16}))
    monkeypatch.setattr(scenes, "MOST_SCENES", 2)
    with pytest.raises(HistocoverError, match="scenes: the limit is 2"):
        make_plan(config_of(tmp_path, scenes="."))


def test_a_huge_file_is_not_read_as_a_model(tmp_path):
    with (tmp_path / "model.json").open("wb") as file:
        file.truncate(saved.LARGEST_BYTES + 1)
    with pytest.raises(HistocoverError, match="larger than 256 MB"):
        saved.read_saved_model(tmp_path / "model.json")


def polygon(corners):
    return {"cluster": {"method": "polygons", "polygons": {"a": corners}}}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"title": "a" * 201}, "title: has 201 characters; the limit is 200. Shorten it."),
        (polygon([[0, 0, 0]] * 3), "a[3]: has 3 entries; the limit is 2. Remove some."),
        (polygon([[0, 0]]), "cluster.polygons.a: has 1 entry, and needs at least 3."),
        (polygon([]), "cluster.polygons.a: should not be empty."),
        ({"labels": [{"path": "a", "classes": {"b": " "}}]}, "classes.b: should not be blank."),
    ],
)
def test_a_wrong_length_is_told_in_plain_words(keys, said):
    with pytest.raises(HistocoverError) as refusal:
        config_of(**keys)
    assert str(refusal.value).endswith(said)
