import math

import pyproj
import pytest
from affine import Affine

from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.report.summary.classes import describe_bearings


@pytest.mark.parametrize(
    ("epsg", "x", "y", "centre", "north"),
    [
        (32633, 500_000, 0, [15, 0], [0, -1]),
        (4326, 190, 40, [-170, 40], [0, -1]),
        # Seen from the South Pole, north is outwards.
        (3031, 1e6, 0, [90, -80.815], [1, 0]),
    ],
)
def test_north_is_true_north(epsg, x, y, centre, north):
    grid = Grid(pyproj.CRS(epsg).to_wkt(), Affine(1, 0, x - 5, 0, -1, y + 5))
    bearings = describe_bearings(grid, Window(0, 0, 10, 10))
    assert bearings["centre"] == pytest.approx(centre, abs=0.01)
    assert math.dist(bearings["north"], north) < 1e-4


@pytest.mark.parametrize("crs", [None, pyproj.CRS(3031).to_wkt()])
def test_there_is_no_north_at_a_pole_or_without_a_crs(crs):
    grid = Grid(crs, Affine(1, 0, -5, 0, -1, 5))
    assert describe_bearings(grid, Window(0, 0, 10, 10))["north"] is None
