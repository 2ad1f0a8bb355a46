import numpy as np
import pytest

from helpers import write_raster
from scene_files import doubts, find, one, values, write_bands


def test_values_that_cannot_be_right(tmp_path):
    folder = tmp_path / "S2B_MSIL2A_20230714T162839_N0509_R083_T15PVT"
    write_bands(folder, "T15PVT_20230714T162839_B{}.tif", {"04": 400, "08": 3000})
    assert "removed twice" in doubts(one(folder)) and not doubts(one(folder, offset=0))
    assert values(one(folder, offset=0), "red") == pytest.approx(0.04)
    assert "far above 1" in doubts(one(folder, scale=1))
    holes = write_raster(tmp_path / "a.tif", np.float32([[[0, 0.1]], [[0, 0.3]]]), ["red", "nir"])
    assert "`nodata: 0`" in doubts(one(holes)) and not doubts(find(holes, nodata=0)[0])
    unknown = write_raster(tmp_path / "b.tif", np.int16([[[-600]], [[900]]]), ["B4", "B8"])
    assert "removed twice" in doubts(one(unknown))
