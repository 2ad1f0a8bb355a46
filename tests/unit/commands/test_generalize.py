import json
from functools import partial

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.control import GroundControlPoint
from scipy import ndimage

from helpers import converted, histocover, read_raster, write_raster
from histocover.commands.arrays.generalize import generalize
from histocover.errors import HistocoverError
from histocover.raster.categories import Categories

NAMES = """<PAMDataset><PAMRasterBand band="1"><CategoryNames>
<Category/><Category>Forêt</Category><Category>&lt;b&gt;=1+1</Category>
</CategoryNames></PAMRasterBand></PAMDataset>"""

run = partial(converted, "generalize")


def island(sea=1, land=2, dtype=np.uint8):
    """A region of nine pixels."""
    classes = np.full((20, 20), sea, dtype)
    classes[5:8, 5:8] = land
    return classes


def test_nodata_255_keeps_its_tag_and_pixels(tmp_path):
    classes = island(land=255)
    classes[15, 15] = 0
    with rasterio.open(run(write_raster(tmp_path / "in.tif", classes, nodata=255))) as raster:
        assert raster.nodata == 255
        assert np.array_equal(raster.read(1), island(land=255))


def test_undeclared_fill_is_kept_and_becomes_the_tag(tmp_path):
    source = write_raster(tmp_path / "in.tif", island(land=0))
    assert read_raster(run(source)).all()
    with rasterio.open(run(source, "--nodata", 0)) as raster:
        assert raster.nodata == 0
        assert np.array_equal(raster.read(1), island(land=0))


@pytest.mark.parametrize(("sea", "land"), [(0, 255), (255, 0)])
def test_without_a_nodata_tag_every_code_is_a_class(tmp_path, sea, land):
    with rasterio.open(run(write_raster(tmp_path / "in.tif", island(sea, land)))) as raster:
        assert raster.nodata is None
        assert (raster.read(1) == sea).all()


def test_wide_codes_palette_and_place_are_kept(tmp_path):
    classes = island(10, 20, np.uint16)
    classes[:, 12:] = 300
    palette = {10: (1, 2, 3, 255), 20: (4, 5, 6, 255), 300: (7, 8, 9, 255)}
    path = write_raster(tmp_path / "in.tif", classes)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, palette)
    with rasterio.open(path) as source, rasterio.open(run(path)) as raster:
        assert np.array_equal(raster.read(1), np.where(classes == 300, 300, 10))
        assert palette.items() <= raster.colormap(1).items()
        assert raster.meta == source.meta


@pytest.mark.parametrize(
    ("dtype", "sea", "nodata"),
    [("int8", -5, -128), ("int16", -5, -9999), ("int32", 70_000, -1), ("float32", 3, -3.4e38)],
)
def test_other_types(tmp_path, dtype, sea, nodata):
    classes, expected = island(sea, 2, dtype), island(sea, sea, dtype)
    classes[0, 0] = expected[0, 0] = nodata
    if dtype == "float32":
        classes[9, 9] = expected[9, 9] = np.nan
    result = read_raster(run(write_raster(tmp_path / "in.tif", classes, nodata=nodata)))
    np.testing.assert_array_equal(result, expected, strict=True)


def test_mask_is_kept(tmp_path):
    path = write_raster(tmp_path / "in.tif", island())
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(island() == 1)
    with rasterio.open(run(path)) as raster:
        assert np.array_equal(raster.read_masks(1) > 0, island() == 1)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_control_points_are_kept(tmp_path):
    points = [GroundControlPoint(r, c, 500 + c, 900 - r) for r, c in [(0, 0), (0, 9), (9, 0)]]
    path = write_raster(tmp_path / "in.tif", island(), transform=None, gcps=points)
    with rasterio.open(run(path)) as raster:
        assert [point.x for point in raster.gcps[0]] == [500, 509, 500]
        assert raster.gcps[1] == "EPSG:32633"


@pytest.mark.parametrize("classes", [np.zeros((9, 9), np.uint8), np.full((1, 1), 4, np.uint8)])
def test_empty_map_and_single_pixel_are_unchanged(tmp_path, classes):
    path = write_raster(tmp_path / "in.tif", classes, nodata=0)
    assert np.array_equal(read_raster(run(path, "--tables", tmp_path / "t.json")), classes)


def test_names_choose_classes_and_are_kept(tmp_path):
    path = write_raster(tmp_path / "l'été $HOME {x}.tif", island())
    path.with_suffix(".tif.aux.xml").write_text(NAMES, encoding="utf-8")
    with rasterio.open(run(path, "--class-min-area", "<b>=1+1=9px", "--order", 0)) as raster:
        assert np.array_equal(raster.read(1), island())
        assert Categories.of(raster).names == {1: "Forêt", 2: "<b>=1+1"}
    with rasterio.open(run(write_raster(tmp_path / "unnamed.tif", island()))) as raster:
        assert Categories.of(raster).names == {}


def test_a_suggested_name_chooses_its_class(tmp_path):
    path = write_raster(tmp_path / "in.tif", island())
    path.with_suffix(".tif.aux.xml").write_text(
        NAMES.replace("&lt;b&gt;=1+1", "Water (suggested)"), encoding="utf-8"
    )
    assert np.array_equal(read_raster(run(path, "--protect", "Water", "--order", 0)), island())


@pytest.mark.parametrize(
    ("crs", "transform", "hectares"),
    [
        # At 60°N, a degree is 111,412 m along the meridian and 55,800 m along the parallel.
        ("EPSG:4326", Affine(0.001, 0, 10, 0, -0.001, 60.01), 9 * 111.412 * 55.8 / 1e4),
        ("EPSG:3857", Affine(100, 0, 0, 0, -100, 8_400_738), 9 * 50.04 * 50.13 / 1e4),
    ],
)
def test_hectares_are_true_at_60_north(tmp_path, crs, transform, hectares):
    path = write_raster(tmp_path / "in.tif", island(), crs=crs, transform=transform)
    for factor, left in ((0.99, 9), (1.01, 0)):
        output = run(path, "--min-area", f"{hectares * factor}ha", "--order", 0)
        assert (read_raster(output) == 2).sum() == left


def test_tables_use_the_codes_of_the_map(tmp_path):
    run(write_raster(tmp_path / "in.tif", island(40, 7)), "--tables", tmp_path / "t.json")
    tables = json.loads((tmp_path / "t.json").read_text())
    assert tables["codes"] == [7, 40]
    assert tables["conversion_matrix"] == [[0, 9], [0, 391]]
    small = tables["small_regions"]
    assert small["before"][0] == {"code": 7, "count": 1, "total_pixels": 9, "mean_pixels": 9}
    assert small["after"][0]["count"] == 0


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("--min-area 0 --order 0", {"min_area": 0, "order": 0}),
        ("--min-area 0 --order 1 --weights a", {"min_area": 0, "order": 1, "weights": "a"}),
        ("--weights 0,1,0;2,3,0;0,1,1", {"weights": np.array([[0, 1, 0], [2, 3, 0], [0, 1, 1]])}),
        ("--connectivity 4 --min-area 4", {"connectivity": 4, "min_area": 4}),
        ("--protect 1 --protect 3", {"protect": [1, 3]}),
        ("--class-weights 2=1.5", {"class_weights": {2: 1.5}}),
        ("--class-min-area 2=3px", {"class_min_area": {2: 3}}),
    ],
)
def test_each_option_acts_as_in_the_array_function(tmp_path, options, settings):
    classes = np.random.default_rng(0).integers(0, 5, (60, 70)).astype(np.uint8)
    result = read_raster(run(write_raster(tmp_path / "in.tif", classes), *options.split()))
    assert np.array_equal(result, generalize(classes, **settings))
    assert not np.array_equal(result, generalize(classes))


@pytest.mark.parametrize(
    ("classes", "options", "words"),
    [
        (island(1, 2.5, np.float32), "", "in.tif holds fractional values such as 2.5"),
        (np.arange(400, dtype=np.uint16).reshape(20, 20), "", "more than 254 classes"),
        (np.stack([island()] * 2), "", "has 2 bands"),
        (island(), "--min-area 3acres", "^--min-area: .*no area"),
        (island(), "--min-area 1ha", "^--min-area: 1 ha needs a map with a CRS"),
        (island(), "--class-min-area 2=1ha", "^--class-min-area: 1 ha needs"),
        (island(), "--class-min-area 2=99999", "^--class-min-area: .*limit"),
        (island(), "--order -1", "^--order: "),
        (island(), "--weights e", "^--weights: "),
        (island(), "--weights 1,x;2", "^--weights: .*no matrix"),
        (island(), "--weights 1,1,1;1,inf,1;1,1,1", "^--weights: the matrix needs"),
        (island(), "--connectivity 6", "^--connectivity: "),
        (island(), "--protect 3", "^--protect: the map has no class '3'. Choose from: 1, 2"),
        (island(), "--class-weights 2", "names no class"),
        (island(), "--class-weights 2=0", "^--class-weights"),
        (island(), "--tables in.tif", "is the input"),
        (island(), "--tables out.tif", "is the output"),
    ],
)
def test_refusals_leave_nothing(tmp_path, monkeypatch, classes, options, words):
    monkeypatch.chdir(tmp_path)
    path = write_raster(tmp_path / "in.tif", classes, crs=None)
    with pytest.raises(HistocoverError, match=words):
        run(path, *options.split())
    assert list(tmp_path.iterdir()) == [path]


def test_input_is_never_the_output_even_by_a_link(tmp_path):
    path = write_raster(tmp_path / "in.tif", island())
    (tmp_path / "link.tif").symlink_to(path)
    done = histocover("generalize", tmp_path / "link.tif", path, ok=False)
    assert "is the input" in done.output
    assert np.array_equal(read_raster(path), island())


def test_real_map_has_no_small_region_left(data, tmp_path):
    path = data / "maps/nlcd-zion/nlcd2011.tif"
    output = run(path, output=tmp_path / "out.tif")
    with rasterio.open(path) as source, rasterio.open(output) as raster:
        assert raster.meta == source.meta
        assert raster.colormap(1) == source.colormap(1)
        before, after = source.read(1), raster.read(1)
    assert (after == before).mean() > 0.7
    for code in np.unique(after):
        labels, _ = ndimage.label(after == code, np.ones((3, 3)))
        assert np.bincount(labels.ravel())[1:].min() >= 50


def test_array_function_keeps_type_mask_and_input():
    classes = np.ma.masked_array(island(-3, 900, ">i4"), mask=np.eye(20, k=10))
    result = generalize(classes)
    assert (result == -3).all()
    assert result.dtype == classes.dtype
    assert np.array_equal(result.mask, np.eye(20, k=10))
    assert classes[6, 6] == 900


def test_array_function_takes_nodata_areas_and_lists():
    assert np.array_equal(generalize(island(), nodata=2), island())
    assert np.array_equal(generalize(island(), "9 ha", 0, pixel_area=1e4), island())
    assert (generalize(island().tolist(), "10 ha", 0, pixel_area=1e4) == 1).all()
    assert not generalize(island() == 2).any()


@pytest.mark.parametrize(
    ("classes", "settings", "words"),
    [
        (island()[0], {}, "shape"),
        (island() / 3, {}, "fractional"),
        (island().astype(str), {}, "real numbers"),
        (island(), {"min_area": "1 ha"}, "pixel_area"),
    ],
)
def test_array_function_refuses(classes, settings, words):
    with pytest.raises(HistocoverError, match=words):
        generalize(classes, **settings)
