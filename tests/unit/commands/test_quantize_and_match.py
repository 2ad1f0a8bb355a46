"""`histocover quantize`, `match` and `compare`."""

import numpy as np
import pytest
import rasterio
from rasterio.enums import ColorInterp

from helpers import UTM, histocover, invoke, read_raster, write_raster
from histocover.commands.arrays.match import destripe, match_histogram
from histocover.commands.arrays.quantize import quantize
from histocover.errors import HistocoverError

TYPES = [("uint8", 0), ("int16", -9999), ("uint16", 65535), ("float32", -3.4e38), ("f8", np.nan)]


def image(dtype="uint8", nodata=0, shape=(2, 60, 50), mean=100):
    pixels = np.random.default_rng(mean).normal(mean, 15, shape).clip(1, 250).astype(dtype)
    pixels[0, 5:9, :20] = nodata
    return pixels


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out é $x.tif"


@pytest.mark.parametrize(("dtype", "nodata"), TYPES)
def test_files_equal_arrays_and_keep_their_place(tmp_path, out, dtype, nodata):
    pixels, other = image(dtype, nodata), image(dtype, nodata, mean=140)
    source = write_raster(tmp_path / "in.tif", pixels, ["red", "nir"], nodata=nodata)
    reference = write_raster(tmp_path / "ref.tif", other, nodata=nodata)
    for arguments, expected, tag in [
        (["quantize"], lambda i: quantize(pixels[i], nodata=nodata), 0),
        (["quantize", "--means"], lambda i: quantize(pixels[i], means=True, nodata=nodata), np.nan),
        (["match", "--detectors", 6], lambda i: destripe(pixels[i], 6, nodata=nodata), nodata),
        (
            ["match", "--to", reference],
            lambda i: match_histogram(pixels[i], other[i], nodata=nodata),
            nodata,
        ),
    ]:
        invoke(*arguments, source, out)
        with rasterio.open(out) as raster:
            assert (raster.crs, raster.transform) == ("EPSG:32633", UTM)
            assert raster.descriptions == ("red", "nir")
            assert raster.nodata == pytest.approx(tag, nan_ok=True)
            assert (raster.read_masks() == 0).sum(axis=(1, 2)).tolist() == [80, 0]
            np.testing.assert_allclose(raster.read(), [expected(0), expected(1)], 1e-6)


def test_blocks_leave_no_seams(tmp_path, out):
    pixels = image("float32", np.nan, (1, 530, 2060))[0]
    pixels[1::6] *= 1.2
    source = write_raster(tmp_path / "in.tif", pixels)
    invoke("quantize", source, out)
    assert (read_raster(out) == quantize(pixels)).all()
    invoke("match", source, out, "--detectors", 6, "--to-detector", 2)
    np.testing.assert_array_equal(read_raster(out), destripe(pixels, 6, to=2))


@pytest.mark.parametrize(
    "settings",
    [
        {"peak": "80,125", "a": 30, "b": 2, "c": 2, "d": 3},
        {"order": 1, "cutoff": 4, "window": "70,140"},
        {"method": "regrade", "levels": 200, "smoothing": "v", "lambda_": 0.7},
    ],
)
def test_each_option_reaches_the_method(tmp_path, out, settings):
    source = write_raster(tmp_path / "in.tif", image(), ["red", "nir"])
    options = [f"--{key.rstrip('_')}={value}" for key, value in settings.items()]
    printed = invoke("quantize", source, out, "--band", "nir", *options)
    assert (read_raster(out) == quantize(image()[1], **settings)).all()
    assert printed.startswith(f"Band nir: levels 1 to {read_raster(out).max()}, error ")


def test_undeclared_fill_becomes_nodata(tmp_path, out):
    source = write_raster(tmp_path / "in.tif", image())
    for arguments in (["quantize"], ["match", "--detectors", 2]):
        invoke(*arguments, source, out, "--nodata", 0)
        with rasterio.open(out) as raster:
            assert ((raster.read_masks() == 0) == (image() == 0)).all()


def test_an_alpha_band_stays_a_mask(tmp_path, out):
    pixels = image(shape=(4, 60, 50))
    pixels[3] = np.where(pixels[0] == 0, 0, 255)
    source = write_raster(tmp_path / "in.tif", pixels, photometric="rgb", alpha="yes")
    invoke("match", source, out, "--detectors", 3)
    with rasterio.open(out) as raster:
        assert raster.colorinterp == (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
        assert (raster.read_masks(2) == pixels[3]).all()


def test_a_fourth_band_does_not_become_alpha(tmp_path, out):
    source = write_raster(tmp_path / "in.tif", image(shape=(4, 9, 9)), photometric="minisblack")
    for arguments in (["quantize"], ["match", "--detectors", 2]):
        invoke(*arguments, source, out)
        with rasterio.open(out) as raster:
            assert raster.count == 4
            assert ColorInterp.alpha not in raster.colorinterp


def test_scale_and_offset_are_honoured(tmp_path, out):
    pixels = image("uint16")[1]
    plain, scaled = (write_raster(tmp_path / name, pixels) for name in ("plain.tif", "scaled.tif"))
    with rasterio.open(scaled, "r+") as raster:
        raster.scales, raster.offsets = [0.01], [-0.2]
    invoke("quantize", scaled, out, "--means")
    assert read_raster(out).mean() == pytest.approx(pixels.mean() * 0.01 - 0.2)
    invoke("match", plain, out, "--to", scaled)
    np.testing.assert_allclose(read_raster(out), pixels * 0.01 - 0.2, 1e-6)
    invoke("match", scaled, out, "--to", scaled)
    with rasterio.open(out) as raster:
        assert (raster.scales, raster.offsets) == ((0.01,), (-0.2,))
        assert (raster.read(1) == pixels).all()


def test_bands_pair_by_name(tmp_path, out):
    source = write_raster(tmp_path / "in.tif", image(), ["red", "nir"])
    flat = np.array([10, 20, 30], np.uint8).reshape(3, 1, 1)
    invoke(
        "match", source, out, "--to", write_raster(tmp_path / "r.tif", flat, ["NIR", "x", "Red"])
    )
    assert [np.unique(read_raster(out, band)).tolist() for band in (1, 2)] == [[30], [10]]


def test_an_empty_band_beside_a_single_pixel(tmp_path, out):
    source = write_raster(tmp_path / "in.tif", np.array([[[0]], [[7]]], np.uint8), nodata=0)
    assert "Band 1: all nodata" in invoke("quantize", source, out)
    assert [read_raster(out, band).item() for band in (1, 2)] == [0, 1]
    assert "in.tif:1 is all nodata" in invoke("compare", source)


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("quantize in.tif in.tif", "is the input"),
        ("quantize in.tif link.tif", "is the input"),
        ("quantize in.tif out.png", "End its name in .tif"),
        ("quantize . out.tif", "is a folder"),
        ("quantize in.tif one.tif", "one.tif exists"),
        ("match in.tif one.tif --detectors 6", "one.tif exists"),
        ("texture in.tif one.tif", "one.tif exists"),
        ("generalize classes.tif one.tif", "one.tif exists"),
        ("quantize in.tif out.tif --levels 9", "--levels cannot be set for fhq"),
        ("quantize in.tif out.tif --method linear --levels 256", "--levels: should be less"),
        ("quantize in.tif out.tif --method kmeans", "--method: should be 'fhq'"),
        ("quantize in.tif out.tif --method scale --a 30", "--a is for fhq"),
        ("quantize in.tif out.tif --peak 900", "900 lies outside band 1"),
        ("quantize cut.tif out.tif", "cut.tif is damaged"),
        ("quantize classes.tif out.tif", "colour palette"),
        ("match in.tif out.tif", "either --to"),
        ("match in.tif out.tif --to one.tif --detectors 6", "either --to"),
        ("match in.tif in.tif --detectors 6", "is the input"),
        ("match in.tif empty.tif --to empty.tif", "is the input"),
        ("match in.tif out.tif --to one.tif", "cannot be paired"),
        ("match in.tif out.tif --to empty.tif", "empty.tif is all nodata"),
        ("match in.tif out.tif --to absent.tif", "absent.tif does not exist"),
        ("match in.tif out.tif --to in.tif --to-detector 1", "is for destriping"),
        ("match in.tif out.tif --detectors 1", "--detectors: should be greater"),
        ("match in.tif out.tif --detectors 99", "fewer rows"),
        ("match in.tif out.tif --detectors 6 --to-detector 7", "--to-detector: there is no"),
        ("match in.tif out.tif --detectors 6 --smoothing v", "--smoothing has no effect"),
        ("match cut.tif out.tif --detectors 6", "cut.tif is damaged"),
        ("compare empty.tif", "no pixels to compare"),
    ],
)
def test_a_refusal_gives_its_reason_and_writes_nothing(tmp_path, monkeypatch, command, reason):
    monkeypatch.chdir(tmp_path)
    source = write_raster(tmp_path / "in.tif", image())
    (tmp_path / "link.tif").symlink_to(source)
    (tmp_path / "cut.tif").write_bytes(source.read_bytes()[:3000])
    write_raster("one.tif", image()[0])
    write_raster("empty.tif", image() * 0, nodata=0)
    with rasterio.open(write_raster("classes.tif", image()[0]), "r+") as raster:
        raster.write_colormap(1, {1: (255, 0, 0)})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(HistocoverError, match=reason):
        invoke(*command.split())
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_refusal_reaches_the_terminal(tmp_path):
    source = write_raster(tmp_path / "in.tif", image())
    assert "is the input" in histocover("quantize", source, source, ok=False).stderr


def test_fhq_has_few_levels_and_the_lowest_error_on_real_bands(data):
    folders = ["olinda-*", "amazon-*", "pennsylvania-*", "raleigh-*"]
    paths = [path for each in folders for path in data.glob(f"delivered/{each}/*.[tT][iI][fF]")]
    lines = invoke("compare", *paths).splitlines()
    assert lines[0].split()[2:] == ["fhq", "equalize", "normal", "linear", "scale"]
    levels, *errors = ([float(x) for x in line.split()[-5:]] for line in lines[-5:])
    assert levels[0] <= 32
    for fhq, *others in errors:
        assert fhq < min(others)
