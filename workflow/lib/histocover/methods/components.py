"""The leading principal components of many layers, in whole numbers throughout."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from histocover.files import stored_as
from histocover.methods.digital_numbers import MAX_DN, NODATA, DigitalNumbers, Encoding, Floats
from histocover.methods.mixture.scaling import UNIT, Scaler, as_numbers

CLUSTERED = 8
"""So many are clustered. Labels can make use of twice as many."""
ZERO = 2**15
ENCODING = Encoding(1 / UNIT, -ZERO / UNIT)
"""A component's values are in standard deviations of one layer."""
WEIGHT_BITS = 12

_MOST = 2 * CLUSTERED
_ONE = 2**WEIGHT_BITS
_FEWEST_CLEAR = 200
_RIDGE = 0.01
_FURTHEST = 16
_WHITENING = 0.5


@stored_as(imputation="refills")
@dataclass(frozen=True)
class Components:
    scales: tuple[Scaler, ...]
    """What standardizes each layer."""
    weights: tuple[tuple[int, ...], ...]
    """(components, layers): rows of length 2**WEIGHT_BITS."""
    spreads: tuple[int, ...]
    """Each component's standard deviation, in grades."""
    imputation: tuple[tuple[tuple[int, ...], ...], ...]
    """(periods, components, components + 1): a period's part in the components, as a linear
    function of the other periods' part, times 2**WEIGHT_BITS. It is empty if that is unknown.

    A gap that was filled from its neighbours in time lacks what sets its season apart, and would
    form a cluster. So it takes the values that the period has where the other periods are alike.
    """

    @classmethod
    def of(
        cls, scales: Sequence[Scaler], sample: DigitalNumbers, gaps: DigitalNumbers, bands: int
    ) -> "Components":
        """From a sample of (periods × bands, pixels), with a bit in `gaps` for each period."""
        numbers = as_numbers(scales, sample).T.astype(float)
        periods = [
            (np.arange(len(scales)) // bands == n, gaps >> n & 1 == 0)
            for n in range(len(scales) // bands)
        ]
        for own, clear in periods:
            if _FEWEST_CLEAR <= clear.sum() < clear.size:
                others = np.vstack([numbers[~own], np.full(clear.size, UNIT)])
                factors = _regression(others[:, clear], numbers[own][:, clear])
                numbers[np.ix_(own, ~clear)] = np.rint(factors @ others[:, ~clear])
        # These sums are whole numbers below 2**53, so they are exact in any order.
        count, sums, products = numbers.shape[1], numbers.sum(axis=1), numbers @ numbers.T
        vectors = np.linalg.eigh(products - np.outer(sums, sums) / count)[1].T[::-1][:_MOST]
        weights = np.rint(with_fixed_signs(vectors) * _ONE)
        spreads = np.maximum((weights @ numbers / _ONE).std(axis=1), UNIT / 64)
        imputation = []
        for own, clear in periods:
            part, rest = (weights[:, n] @ numbers[n][:, clear] // _ONE for n in (own, ~own))
            known = clear.sum() >= _FEWEST_CLEAR
            factors = (
                _regression(np.vstack([rest, np.full(clear.sum(), UNIT)]), part)
                if known
                else np.empty(0)
            )
            imputation.append(_whole(factors * _ONE))
        return cls(tuple(scales), _whole(weights), _whole(spreads[None])[0], tuple(imputation))

    def to_dn(
        self, layers: DigitalNumbers, gaps: DigitalNumbers | None = None, count: int = CLUSTERED
    ) -> DigitalNumbers:
        """From (layers, ...) to (up to `count` components, ...)."""
        from histocover.methods.counts import project

        flat = np.ascontiguousarray(layers[: len(self.scales)]).reshape(len(self.scales), -1)
        weights, bands = np.array(self.weights, np.int32), len(self.scales) // len(self.imputation)
        bits = np.zeros_like(flat[0]) if gaps is None else gaps.ravel()
        filled = np.flatnonzero((bits > 0) & (flat[0] != NODATA))
        # A gap is refilled from all components, however few are asked for.
        needed = weights if filled.size else weights[:count]
        found = project(flat, self._tables, needed, WEIGHT_BITS, ZERO)
        for period, refill in enumerate(self.imputation):
            if refill and (places := filled[bits[filled] >> period & 1 > 0]).size:
                own = slice(period * bands, (period + 1) * bands)
                numbers = np.array([*map(np.take, self._tables[own], flat[own][:, places])], float)
                rest = found[:, places] - float(ZERO) - weights[:, own] @ numbers // _ONE
                known = np.vstack([rest, np.full(places.size, UNIT)])
                part = np.array(refill, float) @ known // _ONE
                found[:, places] = np.clip(ZERO + rest + part, 0, MAX_DN)
        return found[:count].reshape(-1, *layers.shape[1:])

    def layers_at(self, dn: Sequence[float]) -> list[float]:
        """The grade of each layer at a point that is given by the grades of its components."""
        deviations = ENCODING.values(dn) @ np.array(self.weights[: len(dn)]) / _ONE
        return list(map(Scaler.dn_at, self.scales, deviations))

    def features(self) -> list[Scaler]:
        """Straight lines. The lesser components are enlarged, but not to the first one's spread."""
        units = np.array(self.spreads) ** _WHITENING * self.spreads[0] ** (1 - _WHITENING)
        reaches = np.minimum(np.rint(_FURTHEST * units), MAX_DN - ZERO)
        ends = _whole(np.column_stack([reaches, UNIT * reaches / units]))
        return [
            Scaler(f"pc{number}", (ZERO - reach, ZERO + reach), (-top, top))
            for number, (reach, top) in enumerate(ends, 1)
        ]

    @cached_property
    def _tables(self) -> NDArray[np.int16]:
        return np.stack([scale.table() for scale in self.scales])


def with_fixed_signs(vectors: Floats) -> Floats:
    """An eigenvector's sign is arbitrary, so each row's largest entry is made positive."""
    return (
        vectors * np.sign(vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)])[:, None]
    )


def _regression(inputs: Floats, outputs: Floats) -> Floats:
    """Ridge regression, for whole numbers of (variables, pixels) in steps of 1 / UNIT."""
    ridge = _RIDGE * inputs.shape[1] * UNIT**2 * np.eye(len(inputs))
    return np.linalg.solve(inputs @ inputs.T + ridge, inputs @ outputs.T).T


def _whole(matrix: Floats) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, np.rint(matrix).astype(int).tolist()))
