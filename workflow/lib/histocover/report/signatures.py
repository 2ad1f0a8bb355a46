"""Measures the classes that are no sum of clusters, such as taught ones, on the overviews."""

from collections.abc import Sequence

import numpy as np

from histocover.methods.digital_numbers import Bytes, Flags
from histocover.report.samples import Sample
from histocover.stack.stack import Stack

_MOST_PIXELS = 2000

Signature = dict[str, dict[str, float]]
"""The `mean` and `deviation` by layer and band, as the summary has them for a cluster."""


def pick_pixels(codes: Sequence[int], maps: Sequence[Bytes]) -> list[Flags]:
    """In each map's land cover, an even sample of each of these classes."""
    classes = np.hstack([each.ravel() for each in maps])
    picks = np.zeros(classes.size, bool)
    for code in codes:
        own = np.flatnonzero(classes == code)
        picks[own[:: own.size // _MOST_PIXELS + 1]] = True
    parts = np.split(picks, np.cumsum([each.size for each in maps[:-1]], dtype=int))
    return [part.reshape(each.shape) for part, each in zip(parts, maps, strict=True)]


def measure_classes(stack: Stack, samples: Sequence[Sample]) -> dict[int, Signature]:
    """From the pixels that were picked. A class that the overviews miss is left out."""
    samples = [each for each in samples if each.picks.any()]
    if not samples:
        return {}
    classes = np.hstack([each.landcover[each.picks] for each in samples])
    places = {code: np.flatnonzero(classes == code) for code in np.unique(classes).tolist()}
    found: dict[int, Signature] = {code: {"mean": {}, "deviation": {}} for code in places}
    for layer in stack.optical.layers:
        dn = np.hstack([each.picked[layer.name] for each in samples])
        for code, own in places.items():
            values = layer.values(dn[own])
            found[code]["mean"][layer.name] = float(f"{values.mean():.5g}")
            found[code]["deviation"][layer.name] = float(f"{values.std():.5g}")
    for signature in found.values():
        for figures in signature.values():
            figures |= stack.optical.by_band(figures)
    return found
