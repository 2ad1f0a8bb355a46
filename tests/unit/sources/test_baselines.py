import json

import numpy as np
import pytest

from helpers import write_raster
from histocover.config.load import load_config
from histocover.plan.planner import make_plan

GROUND = np.random.default_rng(0).integers(150, 4000, (4, 20, 20))
BANDS, COLOURS = ["B2", "B3", "B4", "B8"], ["blue", "green", "red", "nir"]


def warnings(folder, files, labels=BANDS, dtype="uint16", divisor=1, keys=({}, {}, {})):
    """`files` has what was added to the same ground, by each file's name."""
    entries = []
    for (name, added), more in zip(files.items(), keys, strict=False):
        write_raster(folder / f"{name}.tif", ((GROUND + added) / divisor).astype(dtype), labels)
        entries.append({"path": f"{name}.tif", **more})
    (folder / "config.yaml").write_text(json.dumps({"scenes": entries}))
    return " ".join(make_plan(load_config(folder / "config.yaml")).warnings)


@pytest.mark.parametrize(
    ("early", "late", "options"),
    [
        ("2022-01-20", "2022-01-30", {}),
        ("a_2021", "a_2023", {"labels": COLOURS}),
        ("s2_2021-07-14", "s2_2022-07-19", {"labels": None}),
        ("2021-07-14", "2022-07-19", {"dtype": "float32", "divisor": 10_000}),
        ("2021-07-14", "2022-07-19", {"keys": [{"scale": 0.0001}] * 2}),
        ("before", "after", {}),
    ],
)
def test_scenes_from_both_sides_of_the_offset(tmp_path, early, late, options):
    assert f"Scene {late} seems to hold the offset" in warnings(
        tmp_path, {early: 0, late: 1000}, **options
    )
    assert "offset" not in warnings(tmp_path, {early: 0, late: 100}, **options)


def test_neither_haze_nor_an_offset_that_is_set_gets_a_warning(tmp_path):
    assert "offset" not in warnings(
        tmp_path, {"2021-07-14": 0, "2022-06-01": 1000, "2022-07-19": 0}
    )
    keys = [{"scale": 0.0001}, {"scale": 0.0001, "offset": -0.1}]
    assert "offset" not in warnings(tmp_path, {"2021-07-14": 0, "2022-07-19": 1000}, keys=keys)
