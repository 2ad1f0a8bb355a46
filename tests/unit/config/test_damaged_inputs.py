"""Whatever is done to a file or a name, it is read into something usable or refused in words."""

import io
import json
import zipfile
from datetime import date
from functools import cache
from random import Random

import numpy as np
import pyogrio.raw
import pytest
import shapely
from affine import Affine

from damage import damaged_bytes, damaged_json, damaged_text
from helpers import write_raster
from histocover.config.catalogue import RasterSearch
from histocover.config.composite import CompositeSettings
from histocover.config.problems import validated
from histocover.config.reference import CorrectionFile, Labels
from histocover.config.scenes import SceneEntry
from histocover.errors import HistocoverError
from histocover.labels.by_map import RowMaps
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrector, with_corrected_classes
from histocover.labels.legend import default_legend
from histocover.labels.legend_csv import read_legend, write_legend
from histocover.labels.training import sample_labels
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.projection import DEGREES
from histocover.sources import dates
from histocover.sources.remote import items
from histocover.sources.remote.class_mosaic import class_mosaic
from histocover.sources.remote.credits import credit_for
from histocover.sources.remote.pins import Pin
from histocover.sources.remote.scenes import RemoteItem
from histocover.sources.remote.store import Store
from histocover.sources.scene import Choices
from histocover.stack.periods import Composite
from scene_files import find

LANDSAT = "LT05_L1TP_090084_19980308_20200909_02_T1"
MTL = {
    "PRODUCT_CONTENTS": {f"FILE_NAME_BAND_{n}": f"{LANDSAT}_B{n}.TIF" for n in (3, 4)},
    "IMAGE_ATTRIBUTES": {"SPACECRAFT_ID": "LANDSAT_5", "SUN_ELEVATION": "41.5", "CLOUD_COVER": "3"},
    "LEVEL1_RADIOMETRIC_RESCALING": {
        f"{kind}_{term}_BAND_{n}": number
        for kind in ("REFLECTANCE", "RADIANCE")
        for term, number in (("MULT", "2.2E-03"), ("ADD", "-0.004"))
        for n in (3, 4)
    },
}
SAFE = (
    "<a><PRODUCT_START_TIME>2023-07-14T10:00:31.024Z</PRODUCT_START_TIME>"
    "<IMAGE_FILE>GRANULE/a/IMG_DATA/T33TVM_20230714T100031_B04</IMAGE_FILE>"
    "<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>"
    '<BOA_ADD_OFFSET band_id="3">-1000</BOA_ADD_OFFSET></a>'
)
NAMES = (
    *(LANDSAT + "_{}", "LE70410272007125EDC00_{}", "L71041027_02720070505_{}0"),
    *("LC08_CU_029005_20210711_20210725_02_SR_{}", "T33TVM_20230714T100031_{}_10m"),
    *("HLS.S30.T15PVT.2021190T162300.v2.0.{}", "MOD09A1.061_sur_refl_{}_doy2020177"),
    *("2023-07-14-00_00_Sentinel-2_L2A_{}_(Raw)", "14 June 2021/{}", "{}/L8_B2-4_2021-06"),
)
BANDS = ("B3", "B4", "B04", "B8A", "B61", "red", "nir", "SCL", "QA_PIXEL", "Fmask", "cloud", "TCI")
SPECTRA = {n: {"red": 0.03 * n, "nir": 0.5 - 0.1 * n} for n in (1, 2, 3)}
DEFAULT = default_legend(SPECTRA, "reflectance")
LEGEND = (
    "cluster,part,name,colour,code\n1,,Water,#3579bd,7\n2,,Forêt,green,\n2,ab,Road,,9\n"
    "3,,Cloud,,0\nnone,,Quarry,tan,\n"
)
TABLES = (
    "lon,lat,class,stratum,stratum_px\n1.5,2.5,a,1,9\n3.5,4.5,2,1,9\n5.5,1.5,b,2,7\n",
    "sep=;\nlon;lat;class\n1,5;2,5;a\n3,5;4,5;Forêt\n",
    'wkt,class,from\n"POLYGON ((1 1, 4 1, 4 4, 1 1))",a,Water\nPOINT (6 6),7,\n',
    '.geo,class\n"{""type"":""Point"",""coordinates"":[1,2]}",a\n'
    '"{""type"":""Point"",""coordinates"":[3,4]}",b\n',
)
SHAPES = (
    "EMPTY",
    " Z ",
    "MULTI",
    "GEOMETRYCOLLECTION (",
    "LINESTRING (0 0, 1 1)",
    "e300",
    "inf",
    "CURVE",
)
GRID, BOX = Grid(DEGREES, Affine(1, 0, 0, 0, -1, 8)), Window(0, 0, 8, 8)
ITEM = {
    "type": "Feature",
    "id": "S2A_33TVM_20230714_0_L2A",
    "geometry": shapely.box(0, 0, 1, 1).__geo_interface__,
    "properties": {
        "datetime": "2023-07-14T10:00:31Z",
        "platform": "sentinel-2a",
        "s2:processing_baseline": "05.09",
        "storage:schemes": {"aws": {"type": "aws-s3", "region": "us-west-2"}},
    },
    "assets": {
        key: {
            "href": f"s3://made-up/{key}.tif",
            "roles": ["data"],
            "storage:refs": ["aws"],
            "eo:bands": [{"name": key}],
            "raster:bands": [{"scale": 1e-4, "nodata": 0}],
            "classification:classes": [{"value": 1, "name": "a", "color_hint": "00ff00"}],
            "file:values": [{"values": [2], "summary": "b"}],
        }
        for key in ("red", "nir")
    },
}


def image(path):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_raster(path, np.arange(1, 5, dtype="u2").reshape(2, 2))
    return path


def assert_usable(scenes):
    for scene in scenes:
        assert scene.date is None or date.fromisoformat(scene.date).isoformat() == scene.date
        assert np.isfinite([(band.scale, band.offset) for band in scene.bands]).all()


def mtl(random, folder):
    groups = damaged_json(random, MTL) if random.randrange(2) else MTL
    groups = {name: keys for name, keys in groups.items() if isinstance(keys, dict)}

    def joined(group, key):
        texts = {
            name: "".join(key.format(*p) for p in keys.items()) for name, keys in groups.items()
        }
        return "".join(group.format(*pair) for pair in texts.items())

    text = random.choice(
        [
            joined("GROUP = {0}\n{1}END_GROUP = {0}\n", ' {0} = "{1}"\n'),
            f"<a>{joined('<{0}>{1}</{0}>', '<{0}>{1}</{0}>')}</a>",
            json.dumps({"LANDSAT_METADATA_FILE": groups}),
        ]
    )
    image(folder / f"{LANDSAT}_B3.TIF"), image(folder / f"{LANDSAT}_B4.TIF")
    text = damaged_text(random, text) if groups == MTL else text
    (folder / f"{LANDSAT}_MTL.txt").write_text(text, random.choice(("utf-8", "utf-16")))
    assert_usable(find(folder))


def safe(random, folder):
    image(folder / "GRANULE/a/IMG_DATA/T33TVM_20230714T100031_B04.tif")
    (folder / "MTD_MSIL2A.xml").write_text(damaged_text(random, SAFE), "utf-8")
    assert_usable(find(folder))


def stac_item(random, folder):
    image(folder / "red.tif"), image(folder / "nir.tif")
    (folder / "item.json").write_text(json.dumps(damaged_json(random, ITEM)))
    assert_usable(find(folder / "item.json"))


def file_names(random, folder):
    pattern, own = random.choice(NAMES), folder / str(random.random())
    pattern = damaged_text(random, pattern, NAMES) if random.randrange(2) else pattern
    for band in random.sample(BANDS, random.randint(1, 4)):
        name = pattern.replace("{}", band)
        name = damaged_text(random, name, BANDS) if random.random() < 0.3 else name
        parts = [part.strip(".")[:60] or "a" for part in name.replace("\0", "").split("/")[:3]]
        path = own.joinpath(*parts[:-1], f"{parts[-1]}.tif")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(image(folder / "image.tif").read_bytes())
    assert_usable(find(own))


def dates_and_periods(random, folder):
    spelt = ("2024-03-01/2024-10-31", "14 June 2021", "doy2020177", "11-01/03-31", "1718323200000")
    text = damaged_text(random, random.choice(spelt), spelt)
    units = damaged_text(random, "days since 2021-01-01 00:00:00")
    found = dates.date_in_tags({"system:time_start": text}), dates.moment(random.random(), units)
    assert all(date.fromisoformat(day[:10]) for day in found if day)
    if (kind := random.randrange(3)) == 0:
        day = validated(SceneEntry, {"path": "a.tif", "date": text}).date
        assert date.fromisoformat(day)
    elif kind == 1:
        search = {"catalogue": "earth-search", "collection": "a", "dates": text}
        first, last = map(date.fromisoformat, validated(RasterSearch, search).dates.split("/"))
        assert first <= last
    else:
        typed = {
            "periods": random.choice((text, {"wet": text, "dry": "04-01/10-31"}, {text: text}))
        }
        settings = validated(
            CompositeSettings, damaged_json(random, typed) if len(text) % 2 else typed
        )
        if seasons := settings.seasons():
            assert Composite("first", seasons).assign([f"2024-{seasons[0].season[0]}"]) != [None]


def write_table(random, path, text, words=()):
    raw = damaged_text(random, text, words).encode(
        random.choice(("utf-8", "utf-8", "utf-16", "cp1252")), "ignore"
    )
    path.write_bytes(damaged_bytes(random, raw) if random.random() < 0.2 else raw)
    return path


def legend(random, folder):
    path = write_table(
        random, folder / "legend.csv", LEGEND, ("hsl(", "rgb(300,0,0)", "aaaa", "250")
    )
    first = read_legend(path, DEFAULT, "a")
    write_legend(path, first, "a", {}, None, SPECTRA)
    try:
        again = read_legend(path, DEFAULT, "a")
    except HistocoverError as error:
        pytest.fail(f"A legend that was written is refused: {error}")
    codes = [index.codes[index.of_subclusters] for index in map(ClassIndex, (first, again))]
    assert np.array_equal(*codes)


def samples(random, folder):
    path = write_table(random, folder / "a.csv", random.choice(TABLES), SHAPES)
    keys, ones = {"path": path, "crs": random.choice(("auto", "map"))}, np.ones(BOX.shape, "u1")
    if random.randrange(2):
        drawn = sample_labels(
            [(validated(Labels, keys), RowMaps("a"))],
            GRID,
            {"a": (BOX, lambda b: ones[b.within(BOX)])},
        )
        assert all(0 <= row < 8 and 0 <= column < 8 for _, row, column, *_ in drawn.pixels)
    else:
        found = validated(CorrectionFile, keys).read()
        classes = with_corrected_classes(DEFAULT, found, DEFAULT)
        Corrector(found, classes, "region", GRID, BOX)(ones, ones > 0, BOX)
        assert set(ClassIndex(classes).codes[ones].flat) <= {0, *(e.code for e in classes.classes)}


@cache
def sound_workbook(path):
    columns = [np.array([1.5, 2.5]), np.array([2.5, 3.5]), np.array(["a", "b"], object)]
    pyogrio.raw.write(path, None, columns, ["lon", "lat", "class"])
    with zipfile.ZipFile(path) as book:
        return {name: book.read(name).decode() for name in book.namelist()}


def workbook(random, folder):
    path = folder / random.choice(("a.xlsx", "a.ods"))
    parts, packed = sound_workbook(path), io.BytesIO()
    chosen = random.choice([*parts, *[n for n in parts if "sheet1" in n or "content" in n] * 9])
    with zipfile.ZipFile(packed, "w") as book:
        for name, text in parts.items():
            book.writestr(
                name, damaged_text(random, text, ("999999", "XFD")) if name == chosen else text
            )
    raw = packed.getvalue()
    path.write_bytes(damaged_bytes(random, raw) if random.random() < 0.2 else raw)
    assert any(validated(Labels, path).read().labels)


def pinned_search(random, folder):
    stored = {
        "format_version": 1,
        "source": {"title": "Some images", "providers": ["A maker"]},
        "area": ITEM["geometry"],
        "features": [ITEM, ITEM | {"id": "other"}],
    }
    text = json.dumps(damaged_json(random, stored))
    (folder / "pin").write_text(
        damaged_text(random, text) if random.random() < 0.2 else text, "utf-8"
    )
    pin, area = Pin.read(folder / "pin"), shapely.box(0, 0, 1, 1)
    assert pin.area is None or pin.area.covers(area) in (True, False)
    if not (found := [item for item in pin.items if (items.footprint(item) & area).area]):
        return
    assert credit_for("own", pin.source, items.newest_cover(found, area)).credit
    for item in items.without_reprocessed(found):
        asset = items.only_image(item, "red")
        class_mosaic([(image(folder / "image.tif"), BOX)], GRID, BOX, asset, folder)
        check = lambda asset: items.check_address(item, asset, "https://made.up", False)  # noqa: B023, E731
        assert RemoteItem(item, Choices(), Store(folder, None, None), check).links


PARSERS = (
    *(mtl, safe, stac_item, file_names, dates_and_periods),
    *(legend, samples, workbook, pinned_search),
)


@pytest.mark.parametrize("parse", PARSERS)
def test_damage_is_survived_or_refused(tmp_path, parse):
    refused = 0
    for seed in range(40):
        try:
            parse(Random(seed), tmp_path)
        except HistocoverError as error:
            refused += 1
            # The damage holds words of 3,000 letters and more.
            assert len(str(error)) < 2000
    assert refused < 40
