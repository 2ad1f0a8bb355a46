import numpy as np
import pytest

from helpers import invoke, read_raster, write_raster
from scene_files import noise, stack


@pytest.mark.parametrize(
    ("labels", "said"), [(["B1", "B2"], "by their numbers"), ([None] * 7, "in order")]
)
def test_match_admits_it_if_colours_are_not_known(tmp_path, labels, said):
    other = "unknown" if labels[0] else "LC08"
    image, reference = (stack(tmp_path / f"{name}.tif", labels) for name in ("LT05", other))
    assert said in invoke("match", image, tmp_path / "out.tif", "--to", reference)


def test_match_pairs_bands_by_colour_and_keeps_a_false_alpha(tmp_path):
    tm = stack(tmp_path / "LT05.tif", [f"B{n}" for n in "123457"])
    invoke(
        "match",
        tm,
        tmp_path / "a.tif",
        "--to",
        stack(tmp_path / "LC08.tif", [f"B{n}" for n in "1234567"]),
    )
    assert read_raster(tmp_path / "a.tif", None)[:, 0, 0].tolist() == list(range(1002, 1008))
    pixels = noise(4)
    pixels[3, :5] = 0
    photo = write_raster(tmp_path / "photo.tif", pixels)
    invoke("match", photo, tmp_path / "b.tif", "--to", photo)
    assert np.array_equal(read_raster(tmp_path / "b.tif", None), pixels)
