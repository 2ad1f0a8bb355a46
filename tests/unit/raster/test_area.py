import numpy as np
import pyproj
import pytest
from affine import Affine

from histocover.raster.area import (
    HECTARES_PER_UNIT,
    change_areas,
    class_areas,
    pixel_area,
    pixel_units,
)
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m"
GRIDS = {
    "degrees at 60N": ("EPSG:4326", Affine(0.0003, 0, 10, 0, -0.0003, 60)),
    "web mercator at 60N": ("EPSG:3857", Affine(30, 0, 1.1e6, 0, -30, 8.4e6)),
    "feet": ("EPSG:2264", Affine(100, 0, 2.1e6, 0, -100, 7.4e5)),
    "sinusoidal": (SINUSOIDAL, Affine(463.3, 0, -8e6, 0, -463.3, 4.4e6)),
    "utm, rotated": ("EPSG:32633", Affine(28, 9, 3e5, 9, -28, 4e6)),
    "across the antimeridian": ("EPSG:32660", Affine(30, 0, 832_000, 0, -30, 1e5)),
    "over the pole": ("EPSG:3031", Affine(100, 0, -5000, 0, -100, 5000)),
    "grads": ("EPSG:27572", Affine(20, 0, 6e5, 0, -20, 2.2e6)),
}
BOX = Window(-37, -21, 140, 150)


def grid_named(name):
    crs, transform = GRIDS[name]
    return Grid(pyproj.CRS(crs).to_wkt(), transform)


def geodesic_area(grid, window):
    top, left, bottom, right = window
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)
    ring = np.concatenate([np.linspace(corners[i - 1], corners[i], 50) for i in range(4)])
    to_degrees = pyproj.Transformer.from_crs(grid.crs, 4326, always_xy=True)
    degrees = to_degrees.transform(*(grid.transform @ tuple(ring.T)))
    return abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*degrees)[0])


def random_codes(seed):
    return np.random.default_rng(seed).choice(np.uint8([0, 1, 7, 254, 255]), BOX.shape)


@pytest.mark.parametrize("name", GRIDS)
def test_areas_are_those_of_the_geodesic_outline(name):
    grid = grid_named(name)
    pixels, areas = class_areas(np.ones(BOX.shape, np.uint8), grid, BOX)
    assert pixels[1] == pixels.sum() == BOX.shape[0] * BOX.shape[1]
    assert areas[1] * HECTARES_PER_UNIT == pytest.approx(geodesic_area(grid, BOX) / 1e4, rel=2e-4)
    assert pixel_area(grid, 5, -9) == pytest.approx(geodesic_area(grid, Window(5, -9, 6, -8)), 2e-4)


@pytest.mark.parametrize("name", GRIDS)
def test_any_tiling_gives_the_same_sums(name):
    grid, codes = grid_named(name), random_codes(0)
    parts = [class_areas(codes[part.within(BOX)], grid, part) for part in BOX.blocks(53, 31)]
    assert np.array_equal(np.sum(parts, axis=0), class_areas(codes, grid, BOX))


def test_kernels_match_plain_sums():
    grid, before, after = grid_named("web mercator at 60N"), random_codes(1), random_codes(2)
    pixels, areas = np.zeros((2, 256, 256), np.int64)
    np.add.at(pixels, (before, after), 1)
    np.add.at(areas, (before, after), pixel_units(grid, BOX))
    assert np.array_equal(change_areas(before, after, grid, BOX), [pixels, areas])
    assert np.array_equal(class_areas(before, grid, BOX), [pixels.sum(1), areas.sum(1)])


def test_the_whole_earth_does_not_overflow():
    grid = Grid(pyproj.CRS(4326).to_wkt(), Affine(1, 0, -180, 0, -1, 90))
    _, areas = class_areas(np.ones((180, 360), np.uint8), grid, Window(0, 0, 180, 360))
    assert areas[1] * HECTARES_PER_UNIT == pytest.approx(51_006_562_172, rel=1e-4)


@pytest.mark.parametrize("crs", [None, 'LOCAL_CS["site",UNIT["metre",1]]'])
def test_without_a_place_on_earth_only_pixels_are_counted(crs):
    grid, codes = Grid(crs, Affine.identity()), random_codes(3)
    pixels, areas = class_areas(codes, grid, BOX)
    assert pixel_area(grid, 0, 0) is None
    assert pixels[7] == (codes == 7).sum()
    assert not areas.any()
