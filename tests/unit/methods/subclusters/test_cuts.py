"""The cuts of a cluster, and the kernel that follows them."""

import numpy as np
import pytest

from histocover.labels.subclusters import part_name
from histocover.methods.subclusters.cuts import find_cuts
from histocover.methods.subclusters.leaves import find_leaves


def leaves_of(pixels, cuts):
    tables = np.tile(np.arange(1000, dtype=np.int16), (pixels.shape[1], 1))
    clusters = np.ones(len(pixels), np.uint8)
    return find_leaves(pixels.T.astype(np.uint16), tables, cuts[None], clusters, np.ones(256, bool))


def slow_part(pixel, cuts):
    part, cut = "", 0
    for _ in range(4):
        second = pixel @ cuts[cut, :-1] > cuts[cut, -1]
        part, cut = part + "ab"[int(second)], 2 * cut + (2 if second else 1)
    return part


def test_the_kernel_follows_the_cuts():
    pixels = np.random.default_rng(0).integers(0, 1000, (500, 5))
    cuts = find_cuts(pixels, np.ones(5))
    found = list(map(part_name, leaves_of(pixels, cuts)))
    assert found == [slow_part(pixel, cuts) for pixel in pixels]
    assert len(set(found)) == 16


def test_the_first_cut_parts_two_covers_of_unequal_size_with_the_darker_first():
    bright = np.arange(1000) < 150
    pixels = np.random.default_rng(0).normal(300, 20, (1000, 3)) + bright[:, None] * [0, 200, 90]
    pixels = pixels.astype(np.int64)
    assert ((leaves_of(pixels, find_cuts(pixels, np.ones(3))) >= 8) == bright).all()


@pytest.mark.parametrize("count", [0, 1, 40])
def test_pixels_that_are_all_alike_stay_in_the_first_part(count):
    cuts = find_cuts(np.full((count, 3), 7), np.ones(3))
    assert not leaves_of(np.array([[7, 7, 7], [900, 0, 3]]), cuts).any()
