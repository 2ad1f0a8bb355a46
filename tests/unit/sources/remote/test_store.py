"""Copies of remote files: the right pixels from few bytes, whatever the server does."""

import logging
import math
import os
from datetime import timedelta
from urllib.parse import parse_qs

import numpy as np
import pytest
import rasterio
import shapely
import tifffile

from helpers import read_raster, write_raster
from histocover.errors import HistocoverError
from histocover.sources.remote import web
from histocover.sources.remote.addresses import Service
from histocover.sources.remote.remote_file import Link
from histocover.sources.remote.signing import Signer
from histocover.sources.remote.store import Store, Want
from web_server import Fault, WebServer

pytestmark = pytest.mark.usefixtures("impatient")

PIXELS = np.random.default_rng(0).integers(1, 255, (3, 300, 400), np.uint8)
AREA, WINDOW = shapely.box(70.5, 130.5, 189.5, 249.5), np.s_[..., 130:250, 70:190]
TILED = {"tiled": True, "blockxsize": 64, "blockysize": 64}
BLOCKS = r"bytes=[1-9]"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with WebServer(tmp_path_factory.mktemp("served")) as server:
        # GDAL itself gives wrong pixels for an uncompressed file whose range fails.
        write_raster(server.folder / "plain.tif", PIXELS, **TILED)
        yield server


@pytest.fixture
def server(running):
    return running.reset()


def fetch(server, folder, name="plain.tif", area=AREA, bands=(), connections=4, **more):
    """As a new run would. Return the copy."""
    client = web.Web(connections)
    signer = Signer(client, Service(*server.service()), more.pop("requester_pays", False))
    address = name if "://" in name else f"{server.url}/files/{name}"
    link = Link(signer.remember(address), "scene A", "Leave it out", signer, **more)
    store = Store(folder, client, lambda: None)
    store.fetch(store.start([link]), lambda size: None)
    store.fetch(store.lacking([Want(link, area, bands)]), lambda size: None)
    return store.path(link.address)


def is_right(copy):
    return np.array_equal(read_raster(copy, None)[WINDOW], PIXELS[WINDOW])


LAYOUTS = {
    "cog": {"driver": "COG", "blocksize": 128, "compress": "deflate", "predictor": 2},
    "strips": {"blockysize": 7, "compress": "lzw"},
    "raw strips": {"blockysize": 1},
    "one strip": {"blockysize": 300, "compress": "deflate"},
    "planes": {**TILED, "interleave": "band", "compress": "zstd"},
    "big": {**TILED, "bigtiff": "yes", "endianness": "big", "dtype": "float32"},
    "jpeg": {**TILED, "compress": "jpeg", "photometric": "ycbcr"},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_copy_says_what_the_file_says_and_has_the_area(server, tmp_path, layout):
    path = write_raster(server.folder / f"{layout}.tif", PIXELS, nodata=0, **LAYOUTS[layout])
    if layout != "cog":
        # An edit moves the directory to the end of the file.
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as raster:
            raster.descriptions, raster.scales = ("red", "green", "blue"), (2, 3, 4)
            raster.write_mask(PIXELS[0] > 50)
    with rasterio.open(fetch(server, tmp_path, path.name)) as copy, rasterio.open(path) as whole:
        for what in ("crs", "transform", "shape", "dtypes", "nodata", "descriptions", "scales"):
            assert getattr(copy, what) == getattr(whole, what)
        assert np.array_equal(copy.read()[WINDOW], whole.read()[WINDOW])
        assert np.array_equal(copy.read_masks()[WINDOW], whole.read_masks()[WINDOW])
    assert layout == "one strip" or server.image_bytes < 0.6 * path.stat().st_size


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("kind", ["one strip", "of a page", "for each band", "in a SubIFD"])
def test_a_copy_has_every_kind_of_mask_that_gdal_reads(server, tmp_path, kind):
    path, layout = server.folder / f"{kind}.tif", {} if kind == "one strip" else {"tile": (64, 64)}
    planes = {"photometric": "minisblack", "planarconfig": "separate", **layout}
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(PIXELS, subifds=int(kind == "in a SubIFD"), metadata=None, **planes)
        # tifffile refuses to mark anything but a plane of bits as a mask.
        flags = [(253, "I", 1, 6 if kind == "of a page" else 4)]
        mask, keys = (PIXELS, planes) if kind == "for each band" else (PIXELS[0], layout)
        tiff.write(np.uint8(255) * (mask > 50), extratags=flags, metadata=None, **keys)
    path.write_bytes(path.read_bytes().replace(b"\xfd\0\4\0\1\0\0\0", b"\xfe\0\4\0\1\0\0\0"))
    with rasterio.open(fetch(server, tmp_path, path.name)) as copy, rasterio.open(path) as whole:
        assert np.array_equal(copy.read()[WINDOW], PIXELS[WINDOW])
        assert not whole.read_masks()[WINDOW].all()
        assert np.array_equal(copy.read_masks()[WINDOW], whole.read_masks()[WINDOW])


def test_a_copys_values_are_aligned_as_bigtiff_asks(server, tmp_path):
    with tifffile.TiffFile(fetch(server, tmp_path)) as copy:
        tags = copy.pages.first.tags
        assert {tag.valueoffset % 8 for tag in tags if tag.valuebytecount > 8} == {0}


def test_only_the_blocks_and_planes_in_use_are_fetched_and_only_once(server, tmp_path):
    write_raster(server.folder / "planar.tif", PIXELS, interleave="band", **TILED)
    fetch(server, tmp_path, "planar.tif", bands=[2])
    assert [each.sent for each in server.requests] == [8192, 2 * 64**2, 2 * 64**2]
    fetch(server.reset(), tmp_path, "planar.tif", bands=[2])
    assert not server.requests
    copy = fetch(server, tmp_path, "planar.tif", area=None)
    assert server.image_bytes == (3 * 5 * 7 - 4) * 64**2
    assert np.array_equal(read_raster(copy, None), PIXELS)


FAULTS = [429, 500, 503, "cut", "unsized cut", "short range", "shifted", "drop", "stall"]


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_that_passes_changes_no_pixel(server, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(web, "SILENCE", 0.3 if kind == "stall" else 5)
    assert is_right(fetch(server.reset(Fault(kind, times=1 + (kind != "stall"))), tmp_path))
    assert min(server.tries.values()) > 1


@pytest.mark.parametrize("kind", [*FAULTS, 403, 404, "whole"])
def test_a_fault_that_lasts_names_the_scene_and_loses_nothing(server, tmp_path, monkeypatch, kind):
    fetch(server, tmp_path / "trial", connections=1)
    last = server.requests[-1].span
    with monkeypatch.context() as patch, pytest.raises(HistocoverError) as raised:
        patch.setattr(web, "SILENCE", 0.2 if kind == "stall" else 5)
        fetch(server.reset(Fault(kind, last, math.inf)), tmp_path / "fetched", connections=1)
    remedy = "Leave it out" if kind in (403, 404) else "run the same command later"
    assert str(raised.value).startswith("scene A: ")
    assert remedy in str(raised.value)
    assert is_right(fetch(server.reset(), tmp_path / "fetched"))
    assert [each.span for each in server.requests] == [last]


def test_a_failure_within_the_header_is_not_taken_for_a_missing_tag(server, tmp_path):
    path = write_raster(server.folder / "edited.tif", PIXELS, **TILED)
    with rasterio.open(path, "r+") as raster:
        raster.nodata = 7
    with pytest.raises(HistocoverError, match="503"):
        fetch(server.reset(Fault(503, BLOCKS, math.inf)), tmp_path, path.name)
    with rasterio.open(fetch(server.reset(), tmp_path, path.name)) as copy:
        assert copy.nodata == 7


def test_parts_of_two_versions_are_never_mixed(server, tmp_path):
    write_raster(server.folder / "changing.tif", 255 - PIXELS, **TILED)
    fetch(server, tmp_path, "changing.tif")
    write_raster(server.folder / "changing.tif", PIXELS, **TILED)
    with pytest.raises(HistocoverError, match="has changed on the server"):
        fetch(server, tmp_path, "changing.tif", area=None)
    assert is_right(fetch(server, tmp_path, "changing.tif"))


def test_a_copy_that_was_cut_short_is_mended(server, tmp_path):
    copy = fetch(server, tmp_path)
    os.truncate(copy, copy.stat().st_size - 20_000)
    fetch(server, tmp_path, area=shapely.box(0, 0, 399, 60))
    assert is_right(fetch(server, tmp_path))
    os.truncate(copy, 100)
    with pytest.raises(HistocoverError, match=r"is damaged. Delete it"):
        fetch(server, tmp_path)


@pytest.mark.parametrize("faults", [[], [Fault("cut", r"bytes=0-\d{5}")]])
def test_a_server_without_ranges_gives_the_whole_file(server, tmp_path, faults):
    server.reset(*faults).has_ranges = False
    assert fetch(server, tmp_path).read_bytes() == (server.folder / "plain.tif").read_bytes()


def test_a_whole_file_carries_on_where_it_stopped(server, tmp_path):
    (server.folder / "scene.tar").write_bytes(content := PIXELS.tobytes() * 8)
    with pytest.raises(HistocoverError, match="503"):
        server.reset(Fault("cut", r"bytes=0-\d{5}"), Fault(503, BLOCKS, math.inf))
        fetch(server, tmp_path, "scene.tar", is_typed=True)
    assert fetch(server.reset(), tmp_path, "scene.tar", is_typed=True).read_bytes() == content
    assert server.image_bytes < 0.7 * len(content)


def test_a_catalogue_cannot_pass_off_a_file_that_opens_others(server, tmp_path):
    (server.folder / "virtual.tif").write_text('<VRTDataset rasterXSize="1" rasterYSize="1"/>')
    with pytest.raises(HistocoverError, match="neither a GeoTIFF nor"):
        fetch(server, tmp_path, "virtual.tif")
    with rasterio.open(write_raster(server.folder / "linked.tif", PIXELS), "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(server.folder / "plain.tif"))
    with pytest.raises(HistocoverError, match="names another file"):
        fetch(server, tmp_path, "linked.tif")


def test_a_login_page_is_not_kept_in_place_of_an_image(server, tmp_path):
    (server.folder / "private.tif").write_text("<!DOCTYPE html><title>Log in</title>")
    with pytest.raises(HistocoverError, match="a web page"):
        fetch(server, tmp_path, "private.tif", is_typed=True)
    assert not [*tmp_path.rglob("*.tif")]


def test_a_folder_of_the_users_own_is_left_alone(server, tmp_path):
    (tmp_path / "notes.txt").touch()
    with pytest.raises(HistocoverError, match="holds files that no run fetched"):
        fetch(server, tmp_path)


def blob(server):
    return f"{server.url}/blobs/account/container/plain.tif"


def test_a_token_is_shared_until_it_is_nearly_due(server, tmp_path):
    before = len(server.tokens)
    assert is_right(fetch(server, tmp_path / "one", blob(server)))
    assert len(server.tokens) == before + 1
    server.token_life = timedelta(seconds=30)
    assert is_right(fetch(server, tmp_path / "other", blob(server)))
    assert len(server.tokens) == before + 4


def test_a_token_that_expires_early_is_renewed_and_never_shown(server, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    server.reset(Fault(429, "/tokens")).token_uses = 1
    assert is_right(fetch(server, tmp_path, blob(server)))
    server.token_uses = 0
    with pytest.raises(HistocoverError, match=r"scene A.*403") as refused:
        fetch(server, tmp_path, blob(server), area=None)
    with pytest.raises(HistocoverError, match="cannot be reached") as dropped:
        fetch(server.reset(Fault("drop", "/blobs", math.inf)), tmp_path, blob(server), area=None)
    stored = b"".join(file.read_bytes() for file in tmp_path.rglob("*.*") if file.is_file())
    seen = f"{refused.value} {dropped.value} {caplog.text} {stored} {[*tmp_path.rglob('*')]}"
    assert "/blobs/account" in caplog.text
    assert not any(token in seen for token in server.tokens)


def test_a_token_service_that_is_down_is_named(server, tmp_path):
    with pytest.raises(HistocoverError, match=r"scene A.*no token is given.*503"):
        fetch(server.reset(Fault(503, "/tokens", math.inf)), tmp_path, blob(server))


def test_s3_is_signed_only_if_the_config_agrees_to_pay(server, tmp_path, monkeypatch):
    own = {
        "ACCESS_KEY_ID": "made-up",
        "SECRET_ACCESS_KEY": "made-up",
        "ENDPOINT_URL_S3": server.url,
    }
    own |= dict.fromkeys(["CONFIG_FILE", "SHARED_CREDENTIALS_FILE"], os.devnull)
    for name, value in own.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    assert is_right(fetch(server, tmp_path / "free", "s3://files/plain.tif"))
    assert {(each.query, each.payer) for each in server.requests} == {("", None)}
    paid = {"requester_pays": True, "region": "us-west-2"}
    assert is_right(fetch(server.reset(), tmp_path / "paid", "s3://files/plain.tif", **paid))
    query = parse_qs(server.requests[-1].query)
    assert {each.payer for each in server.requests} == {"requester"}
    assert "/us-west-2/s3/" in query["X-Amz-Credential"][0]
