import csv
import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from helpers import missing, write_raster
from histocover.labels.gis import write_areas, write_sidecars
from histocover.labels.legend import Legend, LegendClass

NAMES = ['<b>=1+1 & "é"', "=1+1", "Water (suggested)"]
LEGEND = Legend(
    (
        LegendClass(1, NAMES[0], "#102030", (1,)),
        LegendClass(2, NAMES[1], "#405060", (2, 3)),
        LegendClass(254, "Water", "#708090", (4,), suggested=True),
    )
)
PIXELS = np.zeros(256, np.int64)
PIXELS[[0, 1, 2, 254]] = 7, 6 * 10**9, 2 * 10**9, 0


@pytest.mark.parametrize("hectares", [PIXELS * 0.09, None])
def test_gdal_reads_the_names_and_the_attribute_table(tmp_path, hectares):
    if not shutil.which("gdalinfo"):
        missing("gdalinfo is not installed")
    tif = write_raster(tmp_path / "map.tif", np.ones((2, 2), np.uint8))
    write_sidecars(
        tif.with_suffix(".tif.aux.xml"), tif.with_suffix(".qml"), LEGEND, PIXELS, hectares
    )
    done = subprocess.run(["gdalinfo", "-json", tif], capture_output=True, check=True)
    info = json.loads(done.stdout)
    band = info["bands"][0]
    assert [band["categories"][code] for code in (1, 2, 254)] == NAMES
    rows = [row["f"] for row in band.get("rat", info.get("rat"))["row"]]
    assert rows[0] == [1, NAMES[0], 16, 32, 48, 6e9, *([] if hectares is None else [5.4e8])]
    assert not done.stderr


def test_the_style_holds_names_as_text(tmp_path):
    write_sidecars(tmp_path / "map.tif.aux.xml", tmp_path / "map.qml", LEGEND, PIXELS, None)
    entries = ElementTree.parse(tmp_path / "map.qml").findall(
        "pipe/rasterrenderer/colorPalette/paletteEntry"
    )
    assert [entry.get("label") for entry in entries] == NAMES
    assert (entries[1].get("value"), entries[1].get("color")) == ("2", "#405060")


def test_areas(tmp_path):
    write_areas(tmp_path / "areas.csv", LEGEND, PIXELS, PIXELS * 0.09)
    rows = list(csv.reader((tmp_path / "areas.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["code", "name", "pixels", "hectares", "share"]
    assert rows[2] == ["2", "'=1+1", "2000000000", "180000000.0", "0.25"]
