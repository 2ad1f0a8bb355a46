"""The most likely cluster of each pixel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import NODATA, Bytes, DigitalNumbers
from histocover.methods.lanes import (
    LANES,
    aligned,
    cast,
    full,
    load,
    maximum,
    multiply_add,
    store,
    where,
)
from histocover.methods.mixture.gaussians import Gaussians
from histocover.methods.mixture.scaling import UNIT, Scaler

Singles = NDArray[np.float32]

# Pixels that are looked up at a time.
_RUN = 8 * LANES
# So many clusters' sums stay in registers. Fewer would wait for each other's results, and more
# would not fit in those of AVX2.
_TOGETHER = 6
_NEVER = -1e30


class _Buffers(NamedTuple):
    """What the kernel works in."""

    values: Singles
    terms: Singles
    scores: Singles
    winners: Bytes


class Likelihood:
    """The maximum likelihood classifier of these Gaussians, with a scaler for each feature."""

    def __init__(self, features: Sequence[Scaler], clusters: Gaussians):
        tables = np.stack([scaler.table() for scaler in features])
        self._tables = (tables / UNIT).astype(np.float32)
        factors, directions = clusters.coefficients(), clusters.directions
        if directions is not None:
            factors = clusters.shortened_coefficients(directions)
        count = len(factors)
        factors = np.pad(factors, [(0, -count % _TOGETHER), (0, 0)])
        factors[count:, 0] = _NEVER
        groups = factors.reshape(-1, _TOGETHER, factors.shape[1])
        self._factors = groups.swapaxes(1, 2).astype(np.float32, "C")
        self._directions = np.array(() if directions is None else directions, np.float32)

    def predict_into(
        self, layers: DigitalNumbers, clusters: Bytes, confidence: Bytes | None = None
    ) -> None:
        """Give each valid pixel whose cluster is 0 the most likely one.

        `layers` is (features, pixels), and the other two are written in place.
        `confidence` gets the probability of each pixel's cluster in percent, at least 1.
        """
        percent = np.zeros(0, np.uint8) if confidence is None else confidence.ravel()
        assert clusters.flags.c_contiguous
        flat = np.require(layers, np.uint16, ["C", "W"]).reshape(len(self._tables), -1)
        groups, terms, _ = self._factors.shape
        directions = self._directions.reshape(-1, len(flat))
        buffers = _Buffers(
            aligned((len(flat) + len(directions), _RUN), np.float32),
            aligned((terms, LANES), np.float32),
            aligned((groups * _TOGETHER, LANES), np.float32),
            np.empty(LANES, np.uint8),
        )
        _likeliest(
            flat, self._tables, self._factors, directions, clusters.ravel(), percent, buffers
        )


@kernel
def _likeliest(
    layers: DigitalNumbers,
    tables: Singles,
    factors: Singles,
    directions: Singles,
    clusters: Bytes,
    percent: Bytes,
    buffers: _Buffers,
) -> None:
    values, terms, scores, winners = buffers
    for start in range(0, clusters.size, _RUN):
        run, wanted = min(_RUN, clusters.size - start), 0
        labels, first = clusters[start:], layers[0][start:]
        for pixel in range(run):
            wanted += (first[pixel] != NODATA) & ((labels[pixel] == 0) | (percent.size > 0))
        if not wanted:
            continue
        for feature in range(len(layers)):
            dn, table, out = layers[feature, start:], tables[feature], values[feature]
            for pixel in range(run):
                out[pixel] = table[dn[pixel]]

        for at in range(0, run, LANES):
            _expand(values, at, directions, terms)
            _score(terms, factors, scores, winners)
            if at + LANES <= run:
                given = load(labels, at)
                new = where(load(first, at) == NODATA, given, load(winners, 0))
                store(labels, at, where(given == 0, new, given))
            else:
                for pixel in range(at, run):
                    if labels[pixel] == 0 and first[pixel] != NODATA:
                        labels[pixel] = winners[pixel - at]
            for lane in range(min(LANES, run - at) if percent.size else 0):
                if 0 < labels[at + lane] <= len(scores):
                    best, total = scores[winners[lane] - 1, lane], 0.0
                    for k in range(len(scores)):
                        total += math.exp(scores[k, lane] - best)
                    share = math.exp(scores[labels[at + lane] - 1, lane] - best) / total
                    percent[start + at + lane] = max(round(100 * share), 1)


@inner
def _expand(values: Singles, at: int, directions: Singles, terms: Singles) -> None:
    """For 16 pixels: 1, the features, and the products of those or else of the directions."""
    features = directions.shape[1]
    store(terms, 0, full(np.float32(1)))
    for feature in range(features):
        store(terms, (feature + 1) * LANES, load(values, feature * _RUN + at))
    for n in range(len(directions)):
        along = full(np.float32(0))
        for feature in range(features):
            along = multiply_add(load(values, feature * _RUN + at), directions[n, feature], along)
        store(values, (features + n) * _RUN + at, along)
    term = features + 1
    for one in range(features if len(directions) else 0, len(values)):
        left = load(values, one * _RUN + at)
        for other in range(one, len(values)):
            store(terms, term * LANES, left * load(values, other * _RUN + at))
            term += 1


@inner
def _score(terms: Singles, factors: Singles, scores: Singles, winners: Bytes) -> None:
    """Each cluster's score, and the first that has the highest. `factors` is (groups, terms, 6)."""
    best, winner = full(np.float32(-np.inf)), full(np.int32(1))
    for group in range(len(factors)):
        a = b = c = d = e = f = full(np.float32(0))
        for term in range(len(terms)):
            x, by = load(terms, term * LANES), factors[group, term]
            a, b = multiply_add(x, by[0], a), multiply_add(x, by[1], b)
            c, d = multiply_add(x, by[2], c), multiply_add(x, by[3], d)
            e, f = multiply_add(x, by[4], e), multiply_add(x, by[5], f)
        k = group * _TOGETHER
        for score in (a, b, c, d, e, f):
            store(scores, k * LANES, score)
            k += 1
            winner, best = where(score > best, full(np.int32(k)), winner), maximum(score, best)
    store(winners, 0, cast(winner, np.uint8))
