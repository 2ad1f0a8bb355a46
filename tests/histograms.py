"""Histograms of known shapes, and their levels."""

from statistics import NormalDist

import numpy as np

from histocover.methods.digital_numbers import DN_COUNT, Encoding
from histocover.methods.quantize import QuantizeOptions, describe_levels, fit_levels


def counts_of(pixels, first=0, spacing=1):
    counts = np.zeros(DN_COUNT, np.int64)
    counts[first : first + len(pixels) * spacing : spacing] = np.rint(pixels)
    return counts


def bell(mean, sigma, pixels=1e6):
    return pixels * np.diff([NormalDist(mean, sigma).cdf(x - 0.5) for x in range(257)])


def described(counts, **settings):
    options = QuantizeOptions(**settings)
    return describe_levels(counts, Encoding(), options, fit_levels(counts, Encoding(), options))


def noise(mean=120, sigma=20):
    return np.random.default_rng(1).normal(mean, sigma, (300, 300))
