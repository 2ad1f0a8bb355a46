import json

import pytest

from histocover.config.scenes import SceneEntry
from histocover.errors import HistocoverError
from scene_files import cut, find, names, one, read, values, write_bands


def stac_item(folder, assets, **properties):
    properties = {"platform": "sentinel-2b", "datetime": "2023-06-01T10:00:00Z", **properties}
    item = {"type": "Feature", "stac_version": "1.0.0", "id": "item", "properties": properties}
    (folder / "item.json").write_text(json.dumps({**item, "assets": assets}))
    return folder / "item.json"


@pytest.mark.parametrize(
    ("stated", "properties", "number"),
    [
        ({"raster:bands": [{"scale": 1e-4, "offset": -0.1}]}, {}, 2500),
        (
            {"raster:bands": [{"scale": 1e-4, "offset": -0.1}]},
            {"earthsearch:boa_offset_applied": True},
            1500,
        ),
        ({"raster:scale": 1e-4, "raster:offset": -0.1, "bands": [{"name": "B04"}]}, {}, 2500),
        ({}, {"s2:processing_baseline": "05.00", "datetime": "2018-01-01T00:00:00Z"}, 2500),
        ({}, {"s2:processing_baseline": "02.14"}, 1500),
    ],
)
def test_stac_items_state_the_offset_in_several_ways(tmp_path, stated, properties, number):
    write_bands(tmp_path / "my data", "{}.tif", {"x": number})
    item = stac_item(tmp_path, {"B04": {"href": "./my%20data/x.tif", **stated}}, **properties)
    for path in (item, tmp_path):
        assert values(one(path), "red") == pytest.approx(0.15)


def test_an_asset_that_is_a_url_must_have_been_downloaded(tmp_path):
    assets = {name: {"href": f"https://example.invalid/{name}.tif"} for name in ("red", "nir")}
    item = stac_item(tmp_path, assets)
    with pytest.raises(HistocoverError, match=r"Scene item: .*red\.tif\. Download"):
        find(item)
    write_bands(tmp_path, "{}.tif", {"red": 1})
    with pytest.raises(HistocoverError, match=r"missing: nir\.tif"):
        find(item)
    write_bands(tmp_path, "{}.tif", {"nir": 1})
    assert [band.source for band in one(item).bands] == [str(tmp_path / f"{n}.tif") for n in assets]


def test_a_landsat_stac_item_has_a_nir_band(tmp_path):
    write_bands(tmp_path, "{}.tif", {"a": 18639, "b": 1 << 3})
    band = {
        "eo:bands": [{"common_name": "nir08"}],
        "raster:bands": [{"scale": 2.75e-5, "offset": -0.2}],
    }
    assets = {
        "nir08": {"href": "a.tif", **band},
        "qa_pixel": {"href": (tmp_path / "b.tif").as_uri()},
    }
    scene = one(stac_item(tmp_path, assets, platform="landsat-8"))
    assert values(scene, "nir") == pytest.approx(0.313, abs=5e-4)
    assert read(scene).masked.all()


@pytest.mark.parametrize("assets", [[], {"red": 1}, {"red": {}}, {"red": {"href": 1}}])
def test_a_malformed_stac_item_is_named(tmp_path, assets):
    item = stac_item(tmp_path, assets)
    with pytest.raises(HistocoverError, match=r"item\.json is not a valid STAC item"):
        find(item)
    with pytest.raises(HistocoverError, match=r"item\.json is damaged"):
        find(cut(item))


def test_json_that_is_no_stac_item_is_refused(tmp_path):
    (tmp_path / "search.json").write_text('{"type": "FeatureCollection", "features": []}')
    with pytest.raises(HistocoverError, match=r"search\.json is not a STAC item"):
        find(tmp_path / "search.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_stac_item_saved_by_an_editor(tmp_path, encoding):
    write_bands(tmp_path, "{}.tif", {"x": 1})
    item = stac_item(tmp_path, {"red": {"href": "x.tif", "title": "TITLE"}})
    item.write_text(item.read_text().replace("TITLE", "été"), encoding)
    assert names(one(item)) == ["red"]


def test_the_red_edge_bands_of_the_second_eo_extension(tmp_path):
    named = {"B4": "red", "B5": "rededge071", "B7": "rededge078"}
    write_bands(tmp_path, "{}.tif", dict.fromkeys(named, 1))
    assets = {k: {"href": f"{k}.tif", "bands": [{"eo:common_name": n}]} for k, n in named.items()}
    (tmp_path / "a.json").write_text(json.dumps({"type": "Feature", "assets": assets}))
    assert names(one(tmp_path / "a.json")) == ["red", "rededge1", "rededge3"]
    (scene,) = SceneEntry(path=tmp_path / "a.json").find(known_bands=["red", "B5"])
    assert "B5" in names(scene)
