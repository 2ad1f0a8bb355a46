"""A series of years: one made of the example with painted change, and two real ones."""

import csv
import json
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from rasterio.warp import transform

from helpers import read_raster
from runs import Project, example_part, small_regions

SHAPE, YEARS = (72, 96), ("2020", "2021", "2022", "2023")
# Woods fill the first 44 rows. The clearing lies across a border between tiles.
CLEARING, UNDONE, CLOUDED = np.s_[6:22, 56:74], np.s_[26:38, 8:20], np.s_[6:18, 6:18]
SPECK, BURNT, DRAWN = np.s_[30:32, 40:43], np.s_[28:40, 70:84], np.s_[56:68, 60:80]
BARE, WOODS = np.uint8([120, 110, 130, 80, 150, 130]), np.uint8([50, 35, 25, 130, 50, 20])


def inner(place):
    return tuple(slice(side.start + 2, side.stop - 2) for side in place)


def scene(folder, year):
    """Each year has other light. The second is partly under cloud, and narrower."""

    def painted(pixels):
        pixels = pixels.astype(float)
        pixels[:, :44], pixels[:, 44:52] = WOODS[:, None, None], BARE[:, None, None]
        cleared = {2021: [CLEARING, UNDONE, SPECK], 2022: [CLEARING, CLOUDED]}
        for place in cleared.get(min(year, 2022), []):
            pixels[:, *place] = BARE[:, None, None]
        if year == 2023:
            pixels[:, *BURNT] = np.uint8([45, 28, 18, 175, 35, 12])[:, None, None]
        pixels += np.random.default_rng(year).normal(0, 1.5, pixels.shape)
        pixels = (pixels * (1 - (year - 2020) / 10) + 9 * (year - 2020)).clip(1, 255)
        if year == 2021:
            pixels[:, :22, :22] = 0
        return pixels.astype(np.uint8)[..., : 88 if year == 2021 else None]

    return example_part(folder / f"{year}-06-10.tif", 100, 100, *SHAPE, painted)


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def maps_of(project):
    maps = [project.pixels(map=year) for year in YEARS]
    return [np.pad(classes, [(0, 0), (0, SHAPE[1] - classes.shape[1])]) for classes in maps]


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    """Town is labelled in the baseline, and bare ground only in the third year."""
    folder = tmp_path_factory.mktemp("series")
    (folder / "scenes").mkdir()
    paths = [scene(folder / "scenes", int(year)) for year in YEARS]
    with rasterio.open(paths[0]) as first:
        rows = [(r, c, "Woods", 2020) for r in range(3, 42, 9) for c in (26, 34, 48)]
        rows += [(r, c, "Town", 2020) for r in (56, 62, 68) for c in range(5, 55, 9)]
        rows += [
            (r, c, "Bare", 2022) for r, c in ((47, 10), (48, 40), (47, 70), (12, 62), (16, 68))
        ]
        lines = [",".join(map(str, [*first.xy(r, c), name, year])) for r, c, name, year in rows]
        corners = [first.xy(s.start, t.start, offset="ul") for s, t in [DRAWN]]
        corners += [first.xy(s.stop, t.stop, offset="ul") for s, t in [DRAWN]]
    (folder / "labels.csv").write_text("\n".join(["x,y,class,year", *lines]))
    outline = shapely.box(*corners[0], *corners[1]).wkt
    (folder / "fixes.csv").write_text(f'wkt,class,map\n"{outline}",Woods,2022\n')
    return Project(
        folder,
        scenes=["scenes"],
        years=True,
        labels={"path": "labels.csv", "crs": "map"},
        corrections={"path": "fixes.csv", "crs": "map"},
        publish={"confidence": True},
    ).run()


def test_only_what_changed_differs_from_the_baseline(series):
    codes = {entry["name"]: entry["code"] for entry in series.summary["legend"]}
    first, second, third, fourth = maps_of(series)
    assert (first[:40] == codes["Woods"]).all()
    for classes, bare in ((second, [CLEARING, UNDONE]), (fourth, [CLEARING, CLOUDED])):
        assert all((classes[inner(place)] == codes["Bare"]).all() for place in bare)
        untouched = classes > 0
        for rows, columns in (*bare, UNDONE, DRAWN):
            untouched[rows.start - 2 : rows.stop + 2, columns.start - 2 : columns.stop + 2] = False
        assert np.array_equal(classes[untouched], first[untouched])
    assert not second[CLOUDED].any() and (third[inner(UNDONE)] == codes["Woods"]).all()
    assert (third[DRAWN] == codes["Woods"]).all() and (second[DRAWN] == codes["Town"]).all()
    assert np.array_equal(series.pixels("confidence", "2021") > 0, series.pixels(map="2021") > 0)
    assert [
        described["follows"] and described["follows"]["map"] for described in series.summary["maps"]
    ] == [None, *YEARS[:3]]


def test_change_is_the_difference_of_two_maps_and_its_rows_add_up(series):
    maps, looks = dict(zip(YEARS, maps_of(series), strict=True)), set()
    assert len(series.summary["changes"]) == 6
    for pair in series.summary["changes"]:
        folder = series.results / "changes" / pair["from"] / pair["to"]
        change = read_raster(folder / "change.tif")
        before, after = (maps[pair[end]][:, : change.shape[1]] for end in ("from", "to"))
        assert np.array_equal(change == 0, (before == 0) | (after == 0))
        assert np.array_equal((change > 1) & (change < 251), (before != after) & (change > 0))
        net, rows = Counter(), table(folder / "change.csv")
        for row in rows:
            net[row["to"]] += float(row["hectares"])
            net[row["from"]] -= float(row["hectares"])
            assert row["code"] == "0" or int(row["pixels"]) == np.sum(change == int(row["code"]))
        areas = (table(series.path("areas.csv", pair[end])) for end in ("from", "to"))
        for old, new in zip(*areas, strict=True):
            grown = float(new["hectares"]) - float(old["hectares"])
            assert net[old["name"]] == pytest.approx(grown, abs=1e-3)
        style = ElementTree.parse(folder / "change.qml").iter("paletteEntry")
        looks |= {(entry.get("value"), entry.get("label"), entry.get("color")) for entry in style}
    assert len(looks) == len({look[0] for look in looks}) == len({look[1] for look in looks})
    last = read_raster(series.results / "changes/2022/2023/change.tif")
    assert (last[inner(BURNT)] == 251).all()
    assert small_regions(np.minimum(last, 2), 10) == 0


def test_the_history_has_the_first_lasting_change(series):
    codes = {entry["name"]: entry["code"] for entry in series.summary["legend"]}
    with rasterio.open(series.results / "changes/history.tif") as raster:
        history = raster.read()
        assert raster.descriptions == ("year", "from", "to", "count")
    clearing = [codes["Woods"], codes["Bare"], 1]
    for place, expected in (CLEARING, [2021, *clearing]), (CLOUDED, [2022, *clearing]):
        assert (expected == history[:, *inner(place)].T).all()
    assert (history[:, *inner(UNDONE)].T == [0, 0, 0, 2]).all()
    rows = table(series.results / "changes/history.csv")
    assert sum(int(row["pixels"]) for row in rows) == np.count_nonzero(history[0])
    assert rows[0]["status"] == "confirmed"
    assert all(row["status"] == "unconfirmed" for row in rows if row["year"] == "2023")


def test_other_tiles_give_the_same_maps(series, tmp_path):
    settings = json.loads(json.dumps(series.settings))
    for key in ("labels", "corrections"):
        settings[key]["path"] = series.folder / settings[key]["path"]
    settings |= {"scenes": [series.folder / "scenes"], "grid": {"tile": 64}}
    tiled = Project(tmp_path, **settings).run()
    for raster in series.results.glob("[mc]*/**/*.tif"):
        other = tiled.results / raster.relative_to(series.results)
        assert np.array_equal(read_raster(raster), read_raster(other)), raster
    for key in ("maps", "changes", "corrections"):
        assert tiled.summary[key] == series.summary[key]
    histories = (table(project.results / "changes/history.csv") for project in (series, tiled))
    assert next(histories) == next(histories)


def test_a_forbidden_change_is_forbidden_in_the_order_of_time(series, tmp_path):
    """The baseline is the later map, and the saved model's own is not in the run."""
    scenes = [series.folder / "scenes" / f"{year}-06-10.tif" for year in (2021, 2022)]
    change = {"baseline": 2022, "forbid": [{"from": "bare", "to": "Woods"}]}
    model = series.results / "model.json"
    project = Project(tmp_path, scenes=scenes, years=True, model=model, change=change).run()
    (pair,) = project.summary["changes"]
    assert "Bare → Woods" not in [entry["name"] for entry in pair["classes"]]
    assert (
        read_raster(project.results / "changes/2021/2022/change.tif")[inner(UNDONE)] == 251
    ).all()
    assert any("by the saved model alone" in warning for warning in project.summary["warnings"])


def test_taizhou_without_labels(data, tmp_path):
    folder = data / "years/taizhou-2000-2003"
    settings = {"years": True, "generalize": {"min_area": "0.5 ha"}}
    project = Project(tmp_path, scenes=sorted(folder.glob("2*.tif")), **settings).run()
    changed = read_raster(project.results / "changes/2000/2003/change.tif") > 1
    truth = read_raster(folder / "labels.tif")
    hits = np.sum(changed & (truth == 2))
    assert 2 * hits / (np.sum(truth == 2) + np.sum(changed & (truth > 0))) >= 0.92


def test_mato_grosso_is_taught_by_half_of_the_places_in_all_years(data, tmp_path):
    folder = data / "years/matogrosso-6years"
    about, _, shapes, fields = pyogrio.raw.read(folder / "labels.gpkg")
    fields, places = dict(zip(about["fields"], fields, strict=True)), shapely.from_wkb(shapes)
    with rasterio.open(folder / "2007-09-14.tif") as first:
        x, y = transform(about["crs"], first.crs, shapely.get_x(places), shapely.get_y(places))
        pixels = np.array(rasterio.transform.rowcol(first.transform, x, y)).T
    place = np.unique(pixels, axis=0, return_inverse=True)[1].ravel()
    teaches = np.random.default_rng(0).permutation(place.max() + 1)[place] % 2 == 0
    rows = np.array(list(zip(x, y, fields["class"], fields["year"], strict=True)), object)
    lines = [",".join(map(str, row)) for row in rows[teaches]]
    (tmp_path / "labels.csv").write_text("\n".join(["x,y,class,year", *lines]))
    project = Project(
        tmp_path,
        scenes=[f"{folder}/2*.tif"],
        years={"start": "09-01"},
        composite={"method": "median", "periods": "auto"},
        labels={"path": "labels.csv", "crs": "map"},
    ).run()
    names = {entry["code"]: entry["name"] for entry in project.summary["legend"]}
    maps = {year: project.pixels(map=str(year)) for year in range(2007, 2013)}
    judged = zip(pixels[~teaches], rows[~teaches], strict=True)
    right = [names[maps[int(year)][*at]] == name for at, (_, _, name, year) in judged]
    assert np.mean(right) >= 0.97
    (pair,) = (p for p in project.summary["changes"] if (p["from"], p["to"]) == ("2007", "2012"))
    assert sum(row["hectares"] for row in pair["classes"] if row["from"] == "Forest") > 500
