"""Choosing and painting the report's pictures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from helpers import stack_of
from histocover.methods.digital_numbers import NODATA
from histocover.model.feature_space import FeatureSpace
from histocover.report.pictures import Stretch, choose_pictures
from histocover.report.places import typical_places, varied_places
from histocover.stack.periods import Composite, Period
from histocover.stack.stack import Stack

MAPS = arrays(
    np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=60), elements=st.integers(0, 4)
)


def space(bands, axes=""):
    return FeatureSpace(stack_of(bands), tuple(axes.split()))


@pytest.mark.parametrize(
    ("bands", "axes", "expected"),
    [
        ("blue green red nir", "", ["red green blue", "nir red green"]),
        ("blue green red", "", ["red green blue"]),
        ("red nir swir1", "", ["swir1 nir red"]),
        ("b1 b2 b3 b4 b5 b6", "b3 b4 b5", ["b5 b4 b3"]),
        ("red nir", "ndvi", ["nir red red"]),
        ("pan", "pan", ["pan"]),
    ],
)
def test_pictures_suit_the_bands(bands, axes, expected):
    assert [" ".join(each.layers) for each in choose_pictures(space(bands, axes))] == expected


def test_clouds_do_not_leave_the_ground_dark():
    dn = np.random.default_rng(0).integers(1000, 3000, (100, 100), np.uint16)
    dn[:10], dn[-40:] = 12_000, NODATA
    layers, single = {"pan": dn}, space("pan")
    stretch = Stretch.fit(single, layers, dn != NODATA)
    painted = stretch.paint(*choose_pictures(single), layers)
    assert painted[:10].min() == 255 and 80 < np.median(painted[10:-40]) < 110


def test_the_periods_of_one_band_share_a_stretch():
    composite = Composite("median", (Period("1"), Period("2")))
    stack = Stack((replace(stack_of("ndvi").optical, composite=composite),))
    seasonal, dn = FeatureSpace(stack, ()), np.arange(1000, 2000, dtype=np.uint16)[None]
    layers = {"ndvi@1": dn, "ndvi@2": dn + 1000}
    stretch = Stretch.fit(seasonal, layers, dn > 0)
    _, low, high = (stretch.paint(picture, layers) for picture in choose_pictures(seasonal))
    assert low.min() == 0 and low.max() <= high.min() and high.max() == 255


@given(MAPS, st.integers(0, 20))
def test_every_cluster_has_a_place_within_it(clusters, radius):
    places = typical_places(clusters, radius)
    assert {cluster for cluster, _, _ in places} == set(np.unique(clusters)) - {0}
    assert all(clusters[row, column] == cluster for cluster, row, column in places)


def test_the_first_place_is_in_a_patch_and_not_on_a_speck():
    clusters = np.ones((100, 100), np.uint8)
    clusters[::10, ::10] = clusters[62:69, 22:29] = 2
    assert next(place for place in typical_places(clusters, 5) if place[0] == 2) == (2, 65, 25)


def test_extracts_go_where_the_map_is_varied_and_never_to_nodata():
    clusters = np.zeros((120, 120), np.uint8)
    clusters[:30, :30] = 1
    clusters[90:, 60:90] = np.random.default_rng(0).integers(1, 9, (30, 30))
    assert varied_places(clusters, 30, 3) == [(105, 75), (15, 15)]
