import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from affine import Affine

from helpers import UTM, invoke, write_raster
from histocover.config.reference import Labels, Reference
from histocover.errors import HistocoverError
from histocover.labels.assessment import assess_map
from histocover.labels.drawn_sample import write_sample
from histocover.labels.gis import write_sidecars
from histocover.labels.legend import FormerName, Legend, LegendClass
from histocover.labels.matching import name_clusters, with_label_names
from histocover.labels.strata import recorded_strata
from histocover.raster.access import grid_of
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

CRS = "EPSG:32633"
GRID = Grid(pyproj.CRS(CRS).to_wkt(), UTM)
# Forest on the left and water on the right, above a strip of nodata.
HALVES = np.ones((80, 80), np.uint8)
HALVES[:, 40:], HALVES[70:] = 2, 0


def legend_of(*names):
    return Legend(tuple(LegendClass(n, name, "#000000", (n,)) for n, name in enumerate(names, 1)))


LEGEND = legend_of("Forêt", "Water")


def placed(codes, grid, corner=(0, 0)):
    window = Window(*corner, corner[0] + codes.shape[0], corner[1] + codes.shape[1])

    def read(part):
        assert part.overlap(window) == part
        return codes[part.within(window)]

    return grid, window, read


def assess(path, codes=HALVES, legend=LEGEND, grid=GRID, corner=(0, 0), **settings):
    pixels = np.bincount(codes.ravel(), minlength=256)
    hectares = pixels * 0.09 if grid.crs else None
    reference = Reference(path=path, **settings)
    found = assess_map(reference, *placed(codes, grid, corner), legend, pixels, hectares)
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    return found


def name(path, codes=HALVES, grid=GRID, **settings):
    return name_clusters(Reference(path=path, **settings), *placed(codes, grid))


def counted(found):
    return {reason: count for reason, count in found["samples"].items() if count}


def at(row, column):
    return shapely.Point(UTM @ (column + 0.5, row + 0.5))


def plot(top, left, bottom, right):
    return shapely.box(*UTM @ (left, bottom), *UTM @ (right, top))


def vectors(path, samples, crs=CRS, **options):
    shapes, labels = (np.array(column, object) for column in zip(*samples, strict=True))
    move = pyproj.Transformer.from_crs(CRS, crs, always_xy=True).transform
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(move(*xy.T.tolist())))
    options = {"geometry_type": "Unknown", "crs": crs, **options}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), [labels], ["Class"], **options)
    return path


POINTS = [
    *[(at(n, 39), "Forêt") for n in range(3)],
    (at(5, 0), " water"),
    *[(at(n, 40), "WATER") for n in range(2)],
    (at(75, 5), "Water"),
    (at(-1, 5), "Water"),
    (at(9, 9), "Swamp"),
    (at(9, 9), None),
    (None, "Water"),
]


@pytest.mark.parametrize(
    ("file", "crs"), [("a b'$.gpkg", CRS), ("a.shp", "EPSG:3857"), ("a.geojson", "EPSG:4326")]
)
def test_points_in_any_format_and_crs(tmp_path, file, crs):
    found = assess(vectors(tmp_path / file, POINTS, crs))
    assert found["matrix"] == [[3, 1, 1], [0, 2, 0], [0, 0, 0]]
    reasons = ("outside", "nodata", "unlabelled", "no_location")
    assert counted(found) == {"total": 11, "used": 7, **dict.fromkeys(reasons, 1)}
    assert found["unknown_classes"] == {"Swamp": 1}
    assert found["overall"]["value"] == pytest.approx(0.8)
    assert found["classes"][1]["hectares"]["value"] == pytest.approx(2800 * 1.2 * 0.09)


def answered(path, left, right):
    """Points with these labels in the left and the right half of the map."""
    halves = ((5, left), (45, right))
    points = [(at(n, x), label) for x, labels in halves for n, label in enumerate(labels)]
    return vectors(path, points)


def test_a_cover_that_the_map_lacks_is_an_error_and_has_an_area(tmp_path):
    path = answered(tmp_path / "a.gpkg", ["Forêt"] * 6 + ["Grass"] * 4, ["Water"] * 9 + ["Unknown"])
    found = assess(path)
    assert found["overall"]["value"] == pytest.approx((0.6 + 1) / 2)
    assert counted(found) == {"total": 20, "used": 19, "unknown_class": 1}
    grass = found["classes"][2]
    assert (grass["name"], grass["codes"], grass["producers"]["value"]) == ("Grass", [], 0)
    assert grass["hectares"]["value"] == pytest.approx(0.4 * 252)
    assert "'Grass', so those 4 samples count as errors" in " ".join(found["warnings"])


@pytest.mark.parametrize("names", [("Forêt", "Scrub", "Water"), ("41", "52", "11")])
def test_a_merge_in_the_config_equals_one_in_the_legend(tmp_path, names):
    forest, scrub, water = names
    path = answered(tmp_path / "a.gpkg", [forest] * 5 + [scrub] * 4 + [water], [water, scrub])
    legend = legend_of(forest, water)
    in_legend = assess(path, legend=replace(legend, former=(FormerName(scrub, heir=forest),)))
    # The user's legend still lists the class, which the map has lost.
    legend = replace(legend, former=(FormerName(scrub),))
    labels = Labels(path=answered(tmp_path / "b.gpkg", names, []), classes={scrub: forest})
    assert assess(path, legend=with_label_names(legend, [labels])) == in_legend
    assert in_legend["matrix"] == [[9, 1], [1, 1]]


def test_a_guess_that_hits_one_name_gives_no_figure(tmp_path):
    guesses = [replace(entry, suggested=True) for entry in legend_of("Vegetation", "Water").classes]
    path = answered(tmp_path / "a.gpkg", ["Forêt"] * 6, ["Water"] * 4)
    found = assess(path, legend=Legend(tuple(guesses)))
    assert found["overall"]["value"] is None
    assert "Name them in a legend" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("text", "encoding", "crs"),
    [
        ("x,y,class\n500015.5,3999985,Forêt\n501515,3999985,Forêt", "utf-8", CRS),
        ("Plots;;\n\nX;Y;Class\n500.015,5;3.999.985;Forêt\n;;\n501515;3999985;1", "cp1252", "map"),
        ("lat\tlon\tclass\n36,14\t15,001\tForêt\n36,14\t15,02\tForêt", "utf-16", "auto"),
        ("WKT,class\nPOINT (15.001 36.14),Forêt\nPOINT Z (15.02 36.14 7),1.0", "utf-8", "4326"),
    ],
)
def test_csv_as_spreadsheets_save_it(tmp_path, text, encoding, crs):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert assess(tmp_path / "a.csv", crs=crs)["matrix"] == [[1, 0], [1, 0]]


def test_chosen_points_get_no_intervals(tmp_path):
    found = assess(vectors(tmp_path / "a.gpkg", POINTS), probability_sample=False)
    assert (found["method"], found["covered_share"]) == ("plain", None)
    assert found["overall"] == {"value": 5 / 7, "margin": None, "low": None, "high": None}


def test_a_class_without_points_is_not_guessed_at(tmp_path):
    found = assess(vectors(tmp_path / "a.gpkg", POINTS[:4]))
    sampled, other = found["classes"]
    assert sampled["hectares"]["value"] == pytest.approx(252 * 3 / 4)
    assert {*other["hectares"].values(), *other["producers"].values()} == {None}
    assert found["covered_share"] == 0.5
    assert "50% of the map" in " ".join(found["warnings"])


def test_nothing_to_compare_is_said_and_does_not_stop_the_run(tmp_path):
    path = vectors(tmp_path / "a.gpkg", POINTS)
    found = assess(path, legend=legend_of("Cluster 1", "Cluster 2"))
    assert found["overall"]["value"] is None
    assert "Name them in a legend" in " ".join(found["warnings"])
    assert assess(path, corner=(500, 500))["samples"]["outside"] == 9


def test_polygons_count_each_pixel_once(tmp_path):
    samples = [
        (plot(0, 35, 2, 45), "Water"),
        (plot(0, 40, 2, 50), "Water"),
        (plot(2, 35, 3, 40), "Forêt"),
        (plot(-2, 0, 1, 3), "Forêt"),
        (plot(0, 0, 1, 1), "Water"),
        (plot(68, 0, 72, 1), "Forêt"),
        (plot(20.1, 20.1, 20.3, 20.3), "Forêt"),
        (at(30, 30), "Forêt"),
        (plot(50, 50, 52, 52), ""),
    ]
    found = assess(vectors(tmp_path / "a.gpkg", samples, "EPSG:4326"))
    assert found["matrix"] == [[11, 10], [0, 20]]
    left_out = {"outside": 6, "nodata": 2, "unlabelled": 4, "conflicting": 1}
    assert counted(found) == {"total": 54, "used": 41, **left_out}
    assert found["method"] == "plain" and "not a probability sample" in found["reason"]
    assert found["classes"][0]["hectares"]["value"] is None


@pytest.mark.parametrize("shape", [at, lambda r, c: plot(r, c, r + 1, c + 1)])
def test_only_the_surroundings_of_samples_are_read(tmp_path, shape):
    path = vectors(tmp_path / "a.gpkg", [(shape(-9000, -7), "a"), (shape(90_000, 80_000), "b")])
    asked = []

    def read(window):
        asked.append(window.shape)
        return np.full(window.shape, 1 + (window.top > 0), np.uint8)

    window = Window(-10_000, -10_000, 100_000, 100_000)
    assert name_clusters(Reference(path=path, use="name"), GRID, window, read)[0] == {
        1: "a",
        2: "b",
    }
    assert len(asked) == 2 and np.max(asked) <= 3


def test_a_finer_raster_with_names_beside_a_map_off_the_origin(tmp_path):
    labels = np.full((40, 200), 2, np.uint8)
    labels[:, :70], labels[:10] = 1, 255
    path = write_raster(tmp_path / "a.tif", labels, transform=UTM @ Affine.scale(0.5), nodata=255)
    write_sidecars(
        path.with_suffix(".tif.aux.xml"),
        tmp_path / "style.qml",
        legend_of("Water", "Forêt"),
        np.zeros(256),
        None,
    )
    found = assess(path, corner=(-3, -10))
    assert found["matrix"] == [[0, 30 * 15], [35 * 15, 5 * 15]]
    assert found["samples"]["outside"] == 30 * 15
    assert len(Reference(path=path).files()) == 2


@pytest.mark.parametrize(
    "tags", [{"CLASSES": '["Water", "Forêt"]'}, {"legend": "1 Water\n2 Forêt"}]
)
def test_a_raster_has_the_names_that_labels_read_from_it(tmp_path, tags):
    path = write_raster(tmp_path / "a.tif", np.uint8([0, 2, 1])[HALVES], nodata=0)
    with rasterio.open(path, "r+") as raster:
        raster.update_tags(**tags)
    assert assess(path)["overall"]["value"] == 1
    assert assess(path, legend=legend_of("2", "1"))["overall"]["value"] == 1
    assert name(path, use="name")[0] == {1: "Forêt", 2: "Water"}


def test_a_raster_without_a_nodata_tag_counts_only_where_it_lies(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.array([[1, 0], [2, 1]], np.int16))
    found = assess(path)
    assert counted(found) == {"total": 4, "used": 3, "unknown_class": 1}
    assert "nodata value to 0" in found["warnings"][0]
    with pytest.raises(HistocoverError, match="no class map"):
        assess(write_raster(path, np.array([[0.5]], np.float32)))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_map_without_a_crs(tmp_path):
    plain = Grid(None, Affine.identity())
    path = write_raster(tmp_path / "a.tif", HALVES, crs=None, transform=plain.transform, nodata=0)
    assert assess(path, grid=plain, crs="map")["matrix"] == [[2800, 0], [0, 2800]]
    with pytest.raises(HistocoverError, match="the map has no CRS"):
        assess(vectors(tmp_path / "a.gpkg", POINTS), grid=plain)


def test_longitudes_are_taken_round_the_antimeridian(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,class\n179.9,0.5,Forêt\n-179.9,0.5,Water", "utf-8")
    grid = Grid(pyproj.CRS(4326).to_wkt(), Affine(0.01, 0, 179.6, 0, -0.01, 1))
    assert assess(tmp_path / "a.csv", grid=grid)["matrix"] == [[1, 0], [0, 1]]


def test_the_majority_names_a_cluster(tmp_path):
    names, evidence = name(vectors(tmp_path / "a.gpkg", POINTS), use="name")
    assert (names[1], names[2].lower()) == ("Forêt", "water")
    assert evidence["clusters"][0]["share"] == 0.6
    assert "'Swamp'" in evidence["warnings"][-1]


@pytest.mark.parametrize("kind", ["points", "polygons", "raster"])
def test_no_pixel_both_names_and_assesses(tmp_path, kind):
    # Each pixel of the diagonal is a class of its own, so the results show which were used.
    codes = np.diag(np.arange(1, 81, dtype=np.uint8))[::-1].copy()
    samples = {
        "points": [(at(79 - n % 80, n % 80), "ab"[n % 2]) for n in range(120)],
        "polygons": [(plot(0, n, 80, n + 6), "a") for n in range(0, 75, 5)],
    }
    if kind == "raster":
        paths = [write_raster(tmp_path / "a.tif", np.ones_like(codes))]
    else:
        paths = [vectors(tmp_path / f"a{n}.gpkg", samples[kind][::n]) for n in (1, -1)]
    names, _ = name(paths[0], codes, use="both")
    found = assess(paths[-1], codes, legend_of(*(f"c{n}" for n in range(80))), use="both")
    tested = {code for c in found["classes"] if c["map_samples"] for code in c["codes"]}
    assert min(len(names), len(tested)) >= 20
    assert not tested & names.keys()
    assert found["overall"]["value"] == 0
    assert "count as errors" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("file", "text", "settings", "said"),
    [
        ("a.gpkg", None, {}, "does not exist"),
        ("a.gpkg", "nonsense", {}, "cannot be read"),
        ("a.csv", "x,y,class\n1,2,a", {}, "does not state its CRS"),
        ("a.csv", "x,y,class\n1,2,a", {"crs": "UTM"}, "no map CRS"),
        ("a.csv", "lon,lat,cover\n1,2,a", {}, "no field 'class'.*cover"),
        ("a.csv", "lon,lat,class\n1,2,", {}, "has a class"),
        ("a.csv", "lon,lat,class\n,,a", {}, "has a location"),
        ("a.csv", "lon,lat,class\n45,120,a", {}, "swapped"),
        ("a.csv", "lon,lat,class\n1,2,a\n1,north,a", {}, "line 3.*not a number"),
        ("a.csv", "lon,lat,class,stratum,stratum_px\n1,2,a,1,9\n1,2,a,,", {}, "added"),
        ("a.csv", "wkt,class\nhere,a", {}, "line 2.*no geometry"),
    ],
)
def test_mistakes_are_found_before_the_run(tmp_path, file, text, settings, said):
    if text:
        (tmp_path / file).write_text(text)
    with pytest.raises(HistocoverError, match=said):
        Reference(path=tmp_path / file, **settings).read()


@pytest.mark.parametrize("more", [[], [(plot(20, 20, 30, 50), "Water")]])
def test_shapes_give_the_same_result_in_batches(tmp_path, monkeypatch, more):
    path = vectors(tmp_path / "a.gpkg", POINTS + more)
    whole = assess(path, use="both")
    for module in ("shapes", "polygons"):
        monkeypatch.setattr(f"histocover.labels.overlay.{module}.BATCH", 2)
    assert assess(path, use="both") == whole


def test_paths_that_look_like_addresses_are_only_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = tmp_path / "new!old"
    odd.mkdir()
    for part in Reference(path=vectors(tmp_path / "a.shp", POINTS)).files():
        part.rename(odd / f"a;1{part.suffix}")
    assert assess(odd / "a;1.shp")["matrix"] == [[3, 1, 1], [0, 2, 0], [0, 0, 0]]
    write_sample(write_raster(odd / "map.tif", HALVES), odd / "b!c.gpkg", 2, 0)
    assert list(tmp_path.iterdir()) == [odd]
    with pytest.raises(HistocoverError, match=r"b!c\.gpkg has a class"):
        Reference(path=odd / "b!c.gpkg").read()


def test_layers_and_shapefile_parts(tmp_path):
    for layer in ("old", "new"):
        path = vectors(tmp_path / "a.gpkg", POINTS[: 2 + (layer == "new")], layer=layer)
    with pytest.raises(HistocoverError, match=r"reference\.layer.*old, new"):
        Reference(path=path).read()
    assert assess(path, layer="new")["samples"]["total"] == 3
    shapefile = Reference(path=vectors(tmp_path / "a.shp", POINTS))
    assert {path.suffix for path in shapefile.files()} >= {".shp", ".shx", ".dbf", ".prj"}
    for part, said in ((".prj", "CRS"), (".dbf", "dbf"), (".shx", "shx")):
        shapefile.path.with_suffix(part).unlink()
        with pytest.raises(HistocoverError, match=said):
            shapefile.read()


def real_labels(folder):
    with rasterio.open(folder / "labels.tif") as raster:
        return raster.read(1), legend_of(*json.loads(raster.tags()["CLASSES"])), grid_of(raster)


@pytest.mark.parametrize("scene", ["amazon-tm", "gewata-etm"])
def test_real_polygons_agree_with_their_own_raster(data, scene):
    folder = data / "labelled" / scene
    codes, legend, grid = real_labels(folder)
    found = assess(folder / "polygons.gpkg", codes, legend, grid)
    assert found["matrix"] == np.diag(np.bincount(codes.ravel())[1:]).tolist()
    names, _ = name(folder / "polygons.gpkg", codes, grid, use="both")
    assert names == {entry.code: entry.name for entry in legend.classes}


def test_real_points_in_another_crs(data):
    folder = data / "labelled" / "raleigh-etm"
    found = assess(folder / "points.shp", *real_labels(folder), field="label")
    assert found["samples"]["total"] == 1000
    assert found["overall"]["value"] > 0.85


def sample(*arguments):
    invoke("sample", *arguments)
    _, _, shapes, fields = pyogrio.raw.read(arguments[1])
    x, y = shapely.get_coordinates(shapely.from_wkb(shapes)).T
    columns, rows = np.floor(~UTM @ (x, y)).astype(int)
    return rows, columns, *fields


def test_a_sample_is_seeded_stratified_and_never_overwritten(tmp_path):
    codes = np.full((1100, 30), 10, np.uint16)
    codes[:, 20:], codes[:5], codes[600, :3] = 300, 9, 20
    tif = write_raster(tmp_path / "map.tif", codes, nodata=9)
    rows, columns, labels, strata, sizes, offers = sample(tif, tmp_path / "a.gpkg")
    assert set(offers) == {"10|20|300"}
    assert (codes[rows, columns] == strata).all() and set(labels) == {None}
    assert [np.count_nonzero(strata == code) for code in (10, 20, 300)] == [50, 3, 50]
    assert set(sizes) == {21_897, 3, 10_950}
    assert len(set(zip(rows, columns, strict=True))) == 103
    assert set(rows // 512) == {0, 1, 2}
    assert (sample(tif, tmp_path / "b.gpkg")[0] == rows).all()
    assert (sample(tif, tmp_path / "c.gpkg", "--seed", 1)[0] != rows).any()
    before = (tmp_path / "a.gpkg").read_bytes()
    with pytest.raises(HistocoverError, match="may hold labels"):
        sample(tif, tmp_path / "a.gpkg", "--seed", 1)
    assert (tmp_path / "a.gpkg").read_bytes() == before


def test_a_labelled_sample_keeps_its_weights_after_classes_are_merged(tmp_path):
    clusters = HALVES.copy()
    clusters[:7, :40] = 3
    path = tmp_path / "sample.gpkg"
    sample(write_raster(tmp_path / "map.tif", clusters, nodata=0), path)
    with pytest.raises(HistocoverError, match="Fill it in"):
        Reference(path=path).read()
    edit_sample(path, "UPDATE sample SET class = iif(stratum = 1, 'Forêt', 'Water') WHERE fid > 9")
    found = assess(path)
    assert counted(found) == {"total": 150, "used": 141, "unlabelled": 9}
    assert found["classes"][0]["users"]["value"] == pytest.approx(0.9, abs=1e-4)
    assert found["classes"][1]["hectares"]["value"] == pytest.approx(3080 * 0.09, rel=1e-4)
    grown = assess(path, np.vstack([HALVES, HALVES]))
    assert grown["classes"][1]["share"] == found["classes"][1]["share"]
    assert grown["classes"][1]["hectares"]["value"] is None
    assert (found["covered_share"], grown["covered_share"]) == (1, 0.5)
    assert "draw a new sample" in " ".join(grown["warnings"])


def edit_sample(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for function in ("IsEmpty", "MinX", "MaxX", "MinY", "MaxY"):
            database.create_function(f"ST_{function}", 1, lambda _: 0)
        for statement in statements:
            database.execute(statement)


@pytest.mark.parametrize("is_recorded", [True, False])
def test_a_class_that_is_newer_than_the_answers_leaves_no_figure(tmp_path, is_recorded):
    tif, path = write_raster(tmp_path / "map.tif", HALVES, nodata=0), tmp_path / "sample.gpkg"
    sidecars = tif.with_suffix(".tif.aux.xml"), tmp_path / "style.qml"
    write_sidecars(*sidecars, LEGEND, np.zeros(256), None)
    assert set(sample(tif, path)[-1]) == {"Forêt|Water"}
    edit_sample(path, "UPDATE sample SET class = iif(stratum = 1, 'Forêt', 'Water')")
    if not is_recorded:
        edit_sample(path, "ALTER TABLE sample DROP COLUMN offered")
    assert assess(path)["overall"]["value"] == 1

    codes, legend = HALVES.copy(), legend_of("Forêt", "Water", "Scrub")
    codes[:14, :40] = 3
    found = assess(path, codes, legend)
    assert found["review"] == {"answers": 100, "classes": ["Scrub"]}
    assert counted(found) == {"total": 100, "withheld": 100}
    estimates = [entry[key] for entry in found["classes"] for key in ("users", "hectares")]
    assert {estimate["value"] for estimate in [found["overall"], *estimates]} == {None}

    if not is_recorded:
        edit_sample(path, "ALTER TABLE sample ADD COLUMN offered TEXT")
    edit_sample(path, "UPDATE sample SET offered = 'Forêt|Water|Scrub' WHERE fid > 1")
    assert assess(path, codes, legend)["review"]["answers"] == 1
    edit_sample(path, "UPDATE sample SET offered = 'Forêt|Water|Scrub'")
    found = assess(path, codes, legend)
    assert found["review"] is None and found["classes"][2]["users"]["value"] == 0


def test_any_answer_of_a_class_that_was_split_leaves_no_figure(tmp_path):
    legend = replace(LEGEND, former=(FormerName("Wild", ("1", "2")),))
    found = assess(answered(tmp_path / "a.gpkg", ["Wild", "Forêt"], ["Water"]), legend=legend)
    assert (found["review"]["answers"], found["overall"]["value"]) == (1, None)


def stratified(path, header, row, separator=","):
    """Half of the points lie in a small stratum of water that the map takes for forest."""
    samples = [(n, 5, "Water", 1) for n in range(40)]
    samples += [(n, 20, "Forêt", 2) for n in range(20)] + [(n, 60, "Water", 2) for n in range(20)]
    lines = [separator.join(["x", "y", "class", *header])]
    for number, (top, left, label, stratum) in enumerate(samples):
        cells = [at(top, left).x, at(top, left).y, label, *row(number, stratum, left > 39)]
        lines.append(separator.join(f'"{cell}"' for cell in cells))
    path.write_text("\n".join(lines), "utf-8")
    return assess(path, crs="map")


@pytest.mark.parametrize("field", ["stratum", "Strata", "pl_stratum", "pl_change", "weight"])
def test_strata_without_sizes_give_no_estimates(tmp_path, field):
    found = stratified(tmp_path / "a.csv", [field], lambda n, stratum, is_water: [stratum])
    assert (found["method"], found["classes"][0]["share"]["value"]) == ("plain", None)
    assert f"'{field}' seems to hold strata" in " ".join(found["warnings"])


def test_strata_that_are_the_maps_classes_need_no_sizes(tmp_path):
    header = ["plotid", "sampleid", "stratum"]
    found = stratified(tmp_path / "a.csv", header, lambda n, stratum, is_water: [n, n, is_water])
    assert found["overall"]["value"] == pytest.approx((1 / 3 + 1) / 2)


def test_several_points_to_a_plot_give_no_estimates(tmp_path):
    found = stratified(tmp_path / "a.csv", ["plotid", "sampleid"], lambda n, *_: [n // 4, n])
    assert found["method"] == "plain"
    assert "several points in a plot" in " ".join(found["warnings"])


@pytest.mark.parametrize("prefix", ["", "pl_"])
@pytest.mark.parametrize(
    ("sizes", "separator"),
    [
        (("1,000", "4,600"), ","),
        (("1.000", "4.600"), ";"),
        (("1\xa0000,00", "4'600"), ";"),
        (("1,000.00", "4.6E+03"), ","),
        (("1000.000", "4600.000"), ","),
    ],
)
def test_sizes_of_strata_as_spreadsheets_show_them(tmp_path, prefix, sizes, separator):
    header = [f"{prefix}stratum", f"{prefix}stratum_px"]
    found = stratified(tmp_path / "a.csv", header, lambda n, s, _: [s, sizes[s - 1]], separator)
    assert found["overall"]["value"] == pytest.approx(4600 / 5600, abs=1e-4)
    assert not any("drawn from" in warning for warning in found["warnings"])


def test_a_stratum_typed_in_wide_digits_is_the_same_stratum():
    assert recorded_strata(["1", "\uff11"], [9, 9]).sizes.tolist() == [9]
