"""Small random layers, and their cubes."""

import numpy as np
from hypothesis import strategies as st

from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import NODATA
from histocover.methods.histogram3d.counter import CellFinder, CubeCounter
from histocover.methods.mixture.scaling import band_scaler
from histocover.methods.quantize import Levels

SEEDS = st.integers(0, 2**32 - 1)
LEVELS = [Levels((0, 50, 90, 200)), Levels((0, 128)), Levels((0, 10, 20, 30, 40))]


def random_layers(seed, pixels):
    random = np.random.default_rng(seed)
    layers = random.integers(0, 256, (3, pixels)).astype(np.uint16)
    layers[:, 1:][:, random.random(pixels - 1) < 0.2] = NODATA
    return layers, [band_scaler("band", histogram(layer)) for layer in layers]


def counted(layers, features, levels=LEVELS):
    finder = CellFinder(levels)
    counter = CubeCounter(finder.shape, features)
    layers = np.ascontiguousarray(layers)
    counter.add(finder(layers[: len(levels)]), layers)
    return counter.cube()
