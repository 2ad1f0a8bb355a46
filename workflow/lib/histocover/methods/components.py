"""The leading principal components of many layers, in whole numbers throughout."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from histocover.files import stored_as
from histocover.methods.digital_numbers import MAX_DN, NODATA, DigitalNumbers, Encoding, Floats
from histocover.methods.mixture.scaling import UNIT, Scaler, scale_features

CLUSTERED = 8
"""So many are clustered. Labels can make use of twice as many."""
ZERO = 2**15
ENCODING = Encoding(1 / UNIT, -ZERO / UNIT)
"""A component's values are in standard deviations of one layer."""
WEIGHT_BITS = 12

_MOST_COMPONENTS = 2 * CLUSTERED
_UNIT_WEIGHT = 2**WEIGHT_BITS
_FEWEST_CLEAR = 200
_RIDGE = 0.01
_FURTHEST = 16
_WHITENING = 0.5


@stored_as(imputation="refills")
@dataclass(frozen=True)
class Components:
    """A fitted principal component analysis of standardized layers. A model stores it."""

    scales: tuple[Scaler, ...]
    """What standardizes each layer."""
    weights: tuple[tuple[int, ...], ...]
    """(components, layers): rows of length 2**WEIGHT_BITS."""
    spreads: tuple[int, ...]
    """Each component's standard deviation, in DNs."""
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
        """Fit to a sample of (periods × bands, pixels), with a scaler for each of those layers.

        `gaps` is (pixels,), and has bit n set where period n was filled from its neighbours.
        """
        numbers = scale_features(scales, sample).T.astype(float)
        period_of_layer = np.arange(len(scales)) // bands
        periods = [
            (period_of_layer == period, (gaps >> period) & 1 == 0)
            for period in range(len(scales) // bands)
        ]
        for in_period, clear in periods:
            if _FEWEST_CLEAR <= clear.sum() < clear.size:
                others = _with_intercept(numbers[~in_period])
                factors = _regression(others[:, clear], numbers[in_period][:, clear])
                numbers[np.ix_(in_period, ~clear)] = np.rint(factors @ others[:, ~clear])

        # These sums are whole numbers below 2**53, so they are exact in any order.
        count, sums, products = numbers.shape[1], numbers.sum(axis=1), numbers @ numbers.T
        _, eigenvectors = np.linalg.eigh(products - np.outer(sums, sums) / count)
        leading = eigenvectors.T[::-1][:_MOST_COMPONENTS]
        weights = np.rint(with_fixed_signs(leading) * _UNIT_WEIGHT)
        spreads = np.maximum((weights @ numbers / _UNIT_WEIGHT).std(axis=1), UNIT / 64)

        imputation = []
        for in_period, clear in periods:
            factors = np.empty(0)
            if clear.sum() >= _FEWEST_CLEAR:
                part = weights[:, in_period] @ numbers[in_period][:, clear] // _UNIT_WEIGHT
                rest = weights[:, ~in_period] @ numbers[~in_period][:, clear] // _UNIT_WEIGHT
                factors = _regression(_with_intercept(rest), part)
            imputation.append(_as_integers(factors * _UNIT_WEIGHT))
        (whole_spreads,) = _as_integers(spreads[None])
        return cls(tuple(scales), _as_integers(weights), whole_spreads, tuple(imputation))

    def to_dn(
        self, layers: DigitalNumbers, gaps: DigitalNumbers | None = None, count: int = CLUSTERED
    ) -> DigitalNumbers:
        """From (layers, ...) to (up to `count` components, ...), whose DNs follow ENCODING.

        `gaps` has the shape of one layer, and a bit for each period whose values are imputed.
        """
        from histocover.methods.counts import project

        flat = np.ascontiguousarray(layers[: len(self.scales)]).reshape(len(self.scales), -1)
        weights = np.array(self.weights, np.int32)
        bands = len(self.scales) // len(self.imputation)
        gap_bits = np.zeros_like(flat[0]) if gaps is None else gaps.ravel()
        with_gaps = np.flatnonzero((gap_bits > 0) & (flat[0] != NODATA))
        # A gap is imputed from all components, however few are asked for.
        needed = weights if with_gaps.size else weights[:count]
        components = project(flat, self._tables, needed, WEIGHT_BITS, ZERO)
        for period, coefficients in enumerate(self.imputation):
            pixels = with_gaps[(gap_bits[with_gaps] >> period) & 1 > 0]
            if not (coefficients and pixels.size):
                continue
            in_period = slice(period * bands, (period + 1) * bands)
            pairs = zip(self._tables[in_period], flat[in_period][:, pixels], strict=True)
            numbers = np.array([table[dn] for table, dn in pairs], float)
            interpolated = weights[:, in_period] @ numbers // _UNIT_WEIGHT
            rest = components[:, pixels] - float(ZERO) - interpolated
            imputed = np.array(coefficients, float) @ _with_intercept(rest) // _UNIT_WEIGHT
            components[:, pixels] = np.clip(ZERO + rest + imputed, 0, MAX_DN)
        return components[:count].reshape(-1, *layers.shape[1:])

    def layers_at(self, dn: Sequence[float]) -> list[float]:
        """The DN of each layer at a point that is given by the DNs of its components."""
        deviations = ENCODING.values(dn) @ np.array(self.weights[: len(dn)]) / _UNIT_WEIGHT
        return list(map(Scaler.dn_at, self.scales, deviations))

    def features(self) -> list[Scaler]:
        """A linear scaler for each component.

        The lesser components are enlarged, but not to the first one's spread.
        """
        units = np.array(self.spreads) ** _WHITENING * self.spreads[0] ** (1 - _WHITENING)
        reaches = np.minimum(np.rint(_FURTHEST * units), MAX_DN - ZERO)
        ends = _as_integers(np.column_stack([reaches, UNIT * reaches / units]))
        return [
            Scaler(f"pc{number}", (ZERO - reach, ZERO + reach), (-top, top))
            for number, (reach, top) in enumerate(ends, 1)
        ]

    @cached_property
    def _tables(self) -> NDArray[np.int16]:
        return np.stack([scale.table() for scale in self.scales])


def with_fixed_signs(vectors: Floats) -> Floats:
    """An eigenvector's sign is arbitrary, so each row's largest entry is made positive."""
    largest = vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)]
    return vectors * np.sign(largest)[:, None]


def _with_intercept(variables: Floats) -> Floats:
    """(variables + 1, pixels): with a last row that stands for 1."""
    return np.vstack([variables, np.full(variables.shape[1], UNIT)])


def _regression(inputs: Floats, outputs: Floats) -> Floats:
    """Ridge regression, for whole numbers of (variables, pixels) in steps of 1 / UNIT."""
    ridge = _RIDGE * inputs.shape[1] * UNIT**2 * np.eye(len(inputs))
    return np.linalg.solve(inputs @ inputs.T + ridge, inputs @ outputs.T).T


def _as_integers(matrix: Floats) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, np.rint(matrix).astype(int).tolist()))
