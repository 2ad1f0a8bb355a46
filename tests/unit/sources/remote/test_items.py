"""What is made of a catalogue's items."""

import json
import re
import shutil
from pathlib import PurePosixPath

import numpy as np
import pytest
import shapely
from affine import Affine

from helpers import UTM, write_raster
from histocover.errors import HistocoverError
from histocover.sources.remote.items import newest_cover, without_reprocessed
from searching import names, planned, project_of

pytestmark = pytest.mark.usefixtures("impatient")


SIX = ["blue", "green", "red", "nir", "swir1", "swir2"]


SENTINEL, LANDSAT = (
    ("B02 B03 B04 B08 B11 B12", ["scl"]),
    ("B2 B3 B4 B5 B6 B7", ["qa_pixel", "saturation"]),
)


REAL_ITEMS = {
    "earthsearch-s2-offset-applied": (*SENTINEL, 1e-4, 0),
    "earthsearch-s2-c1-offset-not-applied": (*SENTINEL, 1e-4, -0.1),
    "planetary-s2": (*SENTINEL, 1e-4, -0.1),
    "cdse-s2": (*SENTINEL, 1e-4, -0.1),
    "earthsearch-landsat": (*LANDSAT, 2.75e-5, -0.2),
    "planetary-landsat": (*LANDSAT, 2.75e-5, -0.2),
    "usgs-landsat-l2": (*LANDSAT, 2.75e-5, -0.2),
    "usgs-landsat-stac07": (*LANDSAT, 2.75e-5, -0.2),
}


def real_item(catalogue, data, name):
    """Moved onto the region, with each address replaced by one of a made-up image on loopback."""
    item = json.loads((data / "catalogue" / f"{name}.json").read_text())
    item |= {"geometry": catalogue.items[0]["geometry"], "links": []}
    image = write_raster(
        catalogue.folder / "real.tif", np.full((8, 8), 4, "u2"), transform=UTM @ Affine.scale(64)
    )
    (catalogue.folder / name).mkdir(exist_ok=True)
    for asset in item["assets"].values():
        own = f"{name}/{PurePosixPath(asset['href'].partition('?')[0]).name}"
        asset["href"] = f"{catalogue.url}/files/{own}"
        asset.pop("alternate", None)
        shutil.copy(image, catalogue.folder / own)
    catalogue.items = [item]
    return {"collection": item["collection"], "dates": "2019/2026"}


@pytest.mark.parametrize("name", REAL_ITEMS)
def test_real_items_give_the_right_bands_scales_and_masks(catalogue, data, tmp_path, name):
    keys = real_item(catalogue, data, name)
    (listed,) = planned(
        project_of(catalogue, tmp_path, bands=SIX, requester_pays=True, **keys)
    ).listed
    numbers, schemes, scale, offset = REAL_ITEMS[name]
    assert (listed.scene.band_names, listed.scene.units) == (SIX, "reflectance")
    for band, number in zip(listed.scene.bands, numbers.split(), strict=True):
        assert re.search(
            rf"[/_]{number}(_[12]0m)?\.(tif|TIF|{'jp2' if 'cdse' in name else 'tif'})$", band.source
        )
        assert (band.scale, band.offset, 0 in band.fill) == (scale, pytest.approx(offset), True)
    assert sorted(mask.scheme for mask in listed.scene.masks) == schemes
    assert len(catalogue.images) == 6 + len(schemes)


def test_requester_pays_is_refused_before_any_image_is_asked_for(catalogue, data, tmp_path):
    keys = real_item(catalogue, data, "earthsearch-landsat")
    with pytest.raises(HistocoverError, match=r"scene LC08_.*bill you.*requester_pays: true"):
        planned(project_of(catalogue, tmp_path, **keys))
    assert not catalogue.images


def test_a_providers_own_storage_is_not_looked_for_on_aws(catalogue, data, tmp_path):
    keys = real_item(catalogue, data, "cdse-s2")
    catalogue.items[0]["assets"]["B04_10m"]["href"] = "s3://made-up/B04_10m.jp2"
    with pytest.raises(HistocoverError, match="own storage, which needs an account"):
        planned(project_of(catalogue, tmp_path, **keys))


def granule(name, west, east, baseline="05.00", start="100000", time="10:00", tile="33TVM"):
    strip = f"S2A_OPER_MSI_L2A_DS_2APS_20240101T130000_S20240101T{start}_N{baseline}"
    about = {"s2:processing_baseline": baseline, "s2:datastrip_id": strip, "s2:mgrs_tile": tile}
    return {
        "id": name,
        "geometry": shapely.box(west, 0, east, 1).__geo_interface__,
        "properties": {"datetime": f"2024-01-01T{time}:00Z", **about},
    }


@pytest.mark.parametrize(
    ("other", "kept"),
    [
        (granule("b", 0, 0.99, baseline="05.10", start="100002"), "b"),
        (granule("b", 0, 1, baseline="02.14"), "a"),
        (granule("b", 0, 1), "b"),
        (granule("b", 0.9, 2, start="100930"), "ab"),
        (granule("b", 0, 1.05, start="100930"), "ab"),
        (granule("b", 0, 0.5, baseline="05.10"), "ab"),
        (granule("b", 0, 1, time="11:40"), "ab"),
        (granule("b", 0, 1, tile="34TCS"), "ab"),
    ],
)
def test_a_reprocessing_replaces_a_scene_but_another_part_does_not(other, kept):
    assert "".join(item["id"] for item in without_reprocessed([granule("a", 0, 1), other])) == kept


def test_the_newest_edition_of_a_map_is_used_unless_dates_say(catalogue, tmp_path):
    labels = {"catalogue": catalogue.api, "collection": "esa-worldcover"}
    for keys, year in [({}, 2021), ({"dates": 2020}, 2020)]:
        planned(project_of(catalogue.reset(), tmp_path, config={"labels": labels | keys}))
        assert {name[:9] for name in catalogue.images if "cover" in name} == {f"cover{year}"}
    with pytest.raises(HistocoverError, match=r"labels\[1\]: item .*set `asset`.*are: map"):
        planned(project_of(catalogue, tmp_path, config={"labels": labels | {"asset": "classes"}}))


@pytest.mark.parametrize(
    "href",
    ["{file}", "file://{file}", "/vsicurl/{url}", "/vsizip/a.zip/b.tif", "C:\\a.tif", "~/a.tif"],
)
def test_an_item_cannot_point_at_a_local_file_or_a_virtual_path(catalogue, tmp_path, href):
    red = catalogue.items[1]["assets"]["red"]
    red["href"] = href.format(file=catalogue.folder / "S6/red.tif", url=red["href"])
    catalogue.items[1]["links"] = [{"rel": "self", "href": f"{catalogue.api}/items/S6"}]
    with pytest.raises(HistocoverError, match=r"scene S6: it points at .* no web address"):
        planned(project_of(catalogue, tmp_path))
    assert not catalogue.images


def test_an_items_text_stays_text(catalogue, tmp_path):
    catalogue.items[0]["id"] = "../../$(touch x)\x1b[2J{tile}"
    catalogue.items[0]["assets"]["red"]["href"] = f"{catalogue.url}/files/S3/%2E%2E/S3/red.tif"
    catalogue.items[1]["links"] = [{"rel": "self", "href": f"{catalogue.url}/files/S6/item.json"}]
    catalogue.items[1]["assets"]["red"]["href"] = "./red.tif"
    plan = planned(project_of(catalogue, tmp_path / "a" / "b"))
    assert names(plan)[0] == "../../$(touch x)?[2J{tile}"
    assert [path.name for path in (*tmp_path.iterdir(), *(tmp_path / "a").iterdir())] == ["a", "b"]


def test_an_image_without_a_suffix_is_known_by_its_type(catalogue, tmp_path):
    shutil.copy(catalogue.folder / "S3/red.tif", catalogue.folder / "S3/download")
    catalogue.items = catalogue.items[:1]
    red = catalogue.items[0]["assets"]["red"]
    red |= {"href": f"{catalogue.url}/files/S3/download", "type": "image/tiff; application=geotiff"}
    assert "red" in planned(project_of(catalogue, tmp_path)).listed[0].scene.band_names


def test_an_older_tile_fills_only_what_newer_ones_leave():
    tiles = [granule("old", 0, 1), granule("gap", 1, 3), granule("new", 0, 2, time="12:00")]
    assert [item["id"] for item in newest_cover(tiles, shapely.box(0, 0, 3, 1))] == ["new", "gap"]
