"""Strategies that draw histograms and smoothings."""

import numpy as np
import pytest
from hypothesis import strategies as st

each_smoothing = pytest.mark.parametrize("smoothing", ["i", "ii", "iii", "iv", "v"])


def histograms(size):
    pixels = st.integers(0, 9) | st.integers(0, 10**6)
    return st.lists(pixels, min_size=size, max_size=size).filter(any).map(np.array)


def pairs():
    return st.integers(1, 12).flatmap(lambda n: st.tuples(*[histograms(n)] * 2))


def noise(mean, sigma, seed=0):
    return np.random.default_rng(seed).normal(mean, sigma, (240, 200))
