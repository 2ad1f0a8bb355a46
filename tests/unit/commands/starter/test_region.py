"""`histocover init` for a region and dates."""

import re

import pytest
import shapely
import yaml

from helpers import invoke
from histocover.errors import HistocoverError
from histocover.sources.remote import addresses
from searching import REGION, write_region

pytestmark = pytest.mark.usefixtures("impatient")


def init(folder, *options, region=REGION):
    region = ",".join(map(str, region)) if isinstance(region, list) else region
    said = invoke("init", "--region", region, "--dates", "2024", "--dir", folder, *options)
    return said, yaml.safe_load((folder / "config.yaml").read_text())


def test_init_writes_seasons_a_dem_and_labels_and_says_the_size(catalogue, tmp_path, monkeypatch):
    for name in addresses.SERVICES:
        monkeypatch.setitem(addresses.SERVICES, name, addresses.Service(*catalogue.service()))
    region = write_region(tmp_path / "my area.geojson", shapely.box(*REGION))
    said, config = init(tmp_path / "project", "--catalogue", "earth-search", region=region)
    assert re.search(r"2 scenes; about [\d.]+ MB to fetch", said)
    assert config["grid"] == {"region": "../my area.geojson"}
    assert config["composite"] == {"method": "median", "periods": "auto"}
    assert config["features"]["elevation"] == {
        "catalogue": "earth-search",
        "collection": "cop-dem-glo-30",
    }
    assert config["labels"] == {"catalogue": "planetary-computer", "collection": "esa-worldcover"}
    assert {each.span for each in catalogue.requests} == {"", "bytes=0-8191"}


def test_init_leaves_out_the_maps_that_a_catalogue_lacks(catalogue, tmp_path):
    catalogue.items = catalogue.items[:3]
    said, config = init(tmp_path, "--catalogue", catalogue.api)
    assert said.count("The config leaves it out") == 2
    assert not {"features", "labels"} & config.keys()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--dates", "1999"], "finds nothing"),
        (["--dates", "last year"], "--dates: 'last year' gives no clear dates"),
        (["--region", "15,1,36,1,15,2,36,2"], "needs four numbers"),
        (["--region", "county.gpkg"], "county.gpkg does not exist"),
        (["scene.tif"], "Give either scenes"),
    ],
)
def test_init_writes_no_config_for_a_mistake(catalogue, tmp_path, options, message):
    with pytest.raises(HistocoverError, match=message):
        init(tmp_path, "--catalogue", catalogue.api, *options)
    assert not (tmp_path / "config.yaml").exists()
