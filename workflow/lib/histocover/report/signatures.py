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
    """In each map's land cover, marks an even sample of each of these classes."""
    classes = np.hstack([landcover.ravel() for landcover in maps])
    picks = np.zeros(classes.size, bool)
    for code in codes:
        members = np.flatnonzero(classes == code)
        picks[members[:: members.size // _MOST_PIXELS + 1]] = True
    starts = np.cumsum([landcover.size for landcover in maps[:-1]], dtype=int)
    by_map = zip(np.split(picks, starts), maps, strict=True)
    return [flags.reshape(landcover.shape) for flags, landcover in by_map]


def measure_classes(stack: Stack, samples: Sequence[Sample]) -> dict[int, Signature]:
    """By class code, from the picked pixels. A class that the overviews miss is left out."""
    samples = [sample for sample in samples if sample.picks.any()]
    if not samples:
        return {}
    classes = np.hstack([sample.landcover[sample.picks] for sample in samples])
    members_by_code = {
        code: np.flatnonzero(classes == code) for code in np.unique(classes).tolist()
    }
    signatures: dict[int, Signature] = {
        code: {"mean": {}, "deviation": {}} for code in members_by_code
    }
    for layer in stack.optical.layers:
        dn = np.hstack([sample.picked[layer.name] for sample in samples])
        for code, members in members_by_code.items():
            values = layer.values(dn[members])
            signatures[code]["mean"][layer.name] = float(f"{values.mean():.5g}")
            signatures[code]["deviation"][layer.name] = float(f"{values.std():.5g}")
    for signature in signatures.values():
        for figures in signature.values():
            figures |= stack.optical.by_band(figures)
    return signatures
