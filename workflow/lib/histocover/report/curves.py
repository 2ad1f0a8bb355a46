"""Each class's mean in each period of one map, from the pixels that were not filled in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from histocover.methods.digital_numbers import CODES, Bytes, DigitalNumbers
from histocover.stack.group import Optical

_MOST_VALUES = 400_000


class CurveSums:
    """Sums by cluster, and by the code of a class that is no sum of clusters.

    Their keys are the page's: a cluster's number, or 256 more than a code.
    """

    def __init__(self, optical: Optical, of_clusters: bool, codes: Sequence[int]) -> None:
        self._optical, self._of_clusters, self._codes = optical, of_clusters, list(codes)
        periods = len(optical.composite.periods)
        self._pixels = np.zeros(2 * CODES, np.int64)
        self._measured = np.zeros((periods, 2 * CODES), np.int64)
        self._sums = np.zeros((periods, len(optical.bands), 2 * CODES))

    @property
    def layer_names(self) -> list[str]:
        """Those that `add` needs."""
        return self._optical.stored_names

    def add(self, layers: Mapping[str, DigitalNumbers], clusters: Bytes, landcover: Bytes) -> None:
        """One block of the map. All arrays have the same shape."""
        if self._of_clusters:
            self._add(layers, clusters.ravel().astype(np.intp))
        if self._codes:
            keys = landcover.astype(np.intp) + CODES
            self._add(layers, (keys * np.isin(landcover, self._codes)).ravel())

    def _add(self, layers: Mapping[str, DigitalNumbers], keys: Any) -> None:
        *names, gaps = self.layer_names
        self._pixels += np.bincount(keys, minlength=2 * CODES)
        for period, of_period in enumerate(np.reshape(names, self._sums.shape[:2])):
            measured = np.where(layers[gaps].ravel() >> period & 1, 0, keys)
            self._measured[period] += np.bincount(measured, minlength=2 * CODES)
            for band, name in enumerate(of_period):
                self._sums[period, band] += np.bincount(measured, layers[name].ravel(), 2 * CODES)

    def curves(self) -> dict[int, dict[str, Any]]:
        """The `pixels`, and for each period those `measured` and by band their `means`."""
        means = self._sums / np.maximum(self._measured, 1)[:, None]
        return {
            key: {
                "pixels": int(self._pixels[key]),
                "measured": self._measured[:, key].tolist(),
                "means": {
                    band.name: [float(f"{mean:.5g}") for mean in band.values(means[:, at, key])]
                    for at, band in enumerate(self._optical.bands)
                },
            }
            for key in (np.flatnonzero(self._pixels[1:]) + 1).tolist()
        }


def curves_that_fit(maps: Sequence[CurveSums | None]) -> list[dict[int, dict[str, Any]] | None]:
    """Those of each map, or None once the page has no more room."""
    room, kept = _MOST_VALUES, []
    for sums in maps:
        curves = sums.curves() if sums and room > 0 else None
        room -= len(curves) * len(sums.layer_names) if sums and curves else 0
        kept.append(curves)
    return kept
