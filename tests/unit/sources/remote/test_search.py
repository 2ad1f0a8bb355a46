"""Asking a STAC API, and what can go wrong with it."""

import math
import re

import pytest
import shapely

from helpers import UTM
from histocover.errors import HistocoverError
from histocover.plan import scenes
from histocover.sources.remote import addresses, search, web
from searching import REGION, like, names, planned, project_of
from web_server import Fault

pytestmark = pytest.mark.usefixtures("impatient")


def test_replies_are_checked_against_the_search(catalogue, tmp_path):
    far = like(catalogue.items[0], "far")
    far["geometry"] = shapely.box(20, 20, 21, 21).__geo_interface__
    catalogue.items += [far, like(catalogue.items[0], "old", datetime="2023-12-31T23:59:00Z")]
    assert names(planned(project_of(catalogue, tmp_path, max_cloud=60))) == ["S3", "S6"]
    (asked,) = catalogue.searches
    assert asked["query"] == {"eo:cloud_cover": {"lte": 60}}
    assert asked["datetime"] == "2024-01-01T00:00:00Z/2024-12-31T23:59:59Z"
    assert shapely.geometry.shape(asked["intersects"]).contains(shapely.box(*REGION))


def test_a_box_in_metres_needs_its_crs(catalogue, tmp_path):
    window = [*UTM @ (140, 240), *UTM @ (240, 140)]
    with pytest.raises(HistocoverError, match=r"is not in degrees.*grid.crs"):
        planned(project := project_of(catalogue, tmp_path, region=window))
    assert len(planned(project.set(grid={"region": window, "crs": "EPSG:32633"})).listed) == 3


@pytest.mark.parametrize("kind", [429, 503, "cut", "unsized cut", "drop", "stall"])
def test_a_search_outlasts_a_fault_or_pins_nothing(catalogue, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(search, "_PAGE_SIZES", (2,))
    project = project_of(catalogue, tmp_path, bands=["red"])
    with monkeypatch.context() as patch, pytest.raises(HistocoverError) as raised:
        patch.setattr(web, "SILENCE", 0.2 if kind == "stall" else 5)
        catalogue.reset(Fault(kind, "search 2", math.inf))
        planned(project)
    assert re.match(r"scenes\[1\]: http://.* cannot be asked: .*try again later", str(raised.value))
    assert not (tmp_path / "searches").exists()
    catalogue.reset(Fault(kind, "search 2" if kind == "stall" else "/stac"))
    assert names(planned(project)) == ["S3", "S6", "S9"]


def test_pages_shrink_until_the_server_can_send_them(catalogue, tmp_path):
    catalogue.largest_page = 30
    assert len(planned(project_of(catalogue, tmp_path)).listed) == 3
    assert [each["limit"] for each in catalogue.searches] == [100, 50, 25]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"collection": "sentinel2-l2a"}, "Write 'sentinel-2-l2a' if that is what you meant"),
        ({"collection": "radar"}, "Choose from cop-dem-glo-30, esa-worldcover, sentinel-2-l2a"),
        ({"dates": 1999}, "finds nothing in the region, at longitude 15.04"),
        ({"exclude": ["S3", "S6", "S9"]}, "`exclude` leaves no scene"),
        ({"bands": ["thermal"]}, "scene S3: `bands` asks for band thermal"),
        ({"catalogue": "earthsearch"}, r"scenes\[1\].catalogue: should be earth-search"),
        ({"dates": "03/04/2024"}, "gives no clear dates"),
        ({"dates": "2024/2023"}, "ends before it starts"),
        ({"maxcloud": 5}, "maxcloud: unknown key. Write 'max_cloud'"),
        ({"region": None}, "grid.region is missing"),
        ({"config": {"labels": {"catalog": "x", "collection": "y"}}}, "Write 'catalogue'"),
        (
            {"config": {"features": {"elevation": {"catalogue": "earth-search"}}}},
            "collection: is miss",
        ),
    ],
)
def test_a_mistake_gets_its_remedy(catalogue, tmp_path, keys, message):
    with pytest.raises(HistocoverError, match=message):
        planned(project_of(catalogue, tmp_path, **keys))
    assert not catalogue.images


@pytest.mark.parametrize("path", ["/nothing", "/files/S3/red.tif", "/stac/collections"])
def test_an_address_that_is_no_api_is_told(catalogue, tmp_path, path):
    with pytest.raises(HistocoverError, match=r"scenes\[1\]: http.*a STAC API"):
        planned(project_of(catalogue, tmp_path, catalogue=catalogue.url + path))


def test_a_huge_result_is_refused_at_its_first_page_or_at_the_limit(
    catalogue, tmp_path, monkeypatch
):
    catalogue.matched = 80_000
    with pytest.raises(HistocoverError, match=r"finds 80,000 items.*Shorten `dates`"):
        planned(project_of(catalogue, tmp_path))
    assert len(catalogue.searches) == 1
    monkeypatch.setattr(search, "MOST_ITEMS", 2)
    with pytest.raises(HistocoverError, match="finds over 2 items"):
        planned(project_of(catalogue.reset(), tmp_path))


def test_tokens_reach_no_file(catalogue, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(
        addresses.SERVICES, "planetary-computer", addresses.Service(*catalogue.service())
    )
    for asset in (asset for item in catalogue.items for asset in item["assets"].values()):
        asset["href"] = asset["href"].replace("/files/", "/blobs/account/container/")
    catalogue.uses_left["sig=given-by-the-catalogue"] = catalogue.uses_left[
        "sig=typed-by-the-user"
    ] = 99
    signed = like(
        catalogue.items[0], "signed", note=f"{catalogue.url}/a?sig=given-by-the-catalogue"
    )
    for asset in signed["assets"].values():
        asset["href"] = asset["href"].replace("S3", "S6/../S3") + "?sig=given-by-the-catalogue"
    catalogue.items.append(signed | {"collection": "own"})
    typed = f"{catalogue.url}/blobs/a/b/S9/red.tif?sig=typed-by-the-user"
    project = project_of(catalogue, tmp_path, catalogue="planetary-computer", bands=["red"])
    own = {
        "catalogue": f"{catalogue.api}?api_key=typed-by-the-user",
        "collection": "own",
        "dates": 2024,
    }
    project.set(
        scenes=[*project.settings["scenes"], own, {"path": typed, "scale": 1e-4, "bands": ["red"]}]
    )
    planned(project).write()
    files = [file for file in tmp_path.rglob("*") if file.is_file() and file != project.config]
    seen = f"{files} {capsys.readouterr()} {[file.read_bytes() for file in files]}"
    assert catalogue.tokens
    assert not any(s in seen for s in (*catalogue.tokens, "given-by-the", "typed-by-the"))
    assert [r.query for r in catalogue.requests if r.body][-1] == "api_key=typed-by-the-user"


def test_a_password_in_the_address_may_be_escaped(catalogue, tmp_path, monkeypatch):
    sent, reply = set(), web.Web.reply

    def noting(self, address, method="GET", **options):
        sent.add(options.get("auth"))
        return reply(self, address, method, **options)

    monkeypatch.setattr(web.Web, "reply", noting)
    address = catalogue.api.replace("://", "://me:a%40b@")
    planned(project_of(catalogue, tmp_path, catalogue=address), "estimate")
    assert sent - {None} == {("me", "a@b")}


def test_too_many_scenes_of_several_searches_are_refused_unfetched(
    catalogue, tmp_path, monkeypatch
):
    monkeypatch.setattr(scenes, "MOST_SCENES", 5)
    project = project_of(catalogue, tmp_path)
    with pytest.raises(HistocoverError, match="scenes: the limit is 5"):
        planned(project.set(scenes=project.settings["scenes"] * 2))
    assert not catalogue.images
