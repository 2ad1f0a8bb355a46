"""Scalers: from DNs to standardized features, as whole numbers for cells to sum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from histocover.files import stored_as
from histocover.methods.digital_numbers import DN_COUNT, NODATA, Counts, DigitalNumbers
from histocover.methods.fhq.histogram import quantiles

UNIT = 256
"""A feature's steps per standard deviation."""

_FURTHEST = 16
_KNOTS = 48
_OUTLIERS, _DARK = 0.001, 0.01
# How far below the dark pixels the logarithm's zero lies, in distances from them to the mean.
_HEADROOM = 6
# Of the median MPS. It keeps smooth water from lying endlessly far from everything else.
_TEXTURE_FLOOR = 0.05
# More lets clusters follow contours; docs/features.md has the measurements.
_COVARIATE_WEIGHT = 0.1


@stored_as(dn="grades")
@dataclass(frozen=True)
class Scaler:
    """A rising curve through knots, flat beyond them so that a few outliers weigh little."""

    channel: str
    dn: tuple[int, ...]
    numbers: tuple[int, ...]
    """The feature at each of those DNs, in steps of 1 / UNIT standard deviations."""

    def table(self) -> NDArray[np.int16]:
        """(65536,): the feature at every DN, in steps of 1 / UNIT standard deviations."""
        return np.rint(np.interp(np.arange(DN_COUNT), self.dn, self.numbers)).astype(np.int16)

    def dn_at(self, deviations: float) -> float:
        """The DN at which the feature is so many standard deviations from its mean."""
        return float(np.interp(deviations * UNIT, self.numbers, self.dn))


def scale_features(features: Sequence[Scaler], dn: DigitalNumbers) -> Counts:
    """(pixels, features), from the DNs of (features, pixels)."""
    pairs = zip(features, dn, strict=True)
    return np.array([feature.table()[row] for feature, row in pairs], np.int64).T


def usual_range(counts: Counts) -> list[int]:
    """The lowest and highest DN of a (65536,) histogram, outliers aside."""
    return quantiles(np.arange(NODATA), counts[:NODATA], [_OUTLIERS, 1 - _OUTLIERS]).tolist()


def band_scaler(channel: str, counts: Counts) -> Scaler:
    """A mild logarithm, standardized by the band's (65536,) histogram.

    Bright covers vary more than dark ones, and this evens that out in any units.
    """
    dark = int(quantiles(np.arange(NODATA), counts[:NODATA], _DARK))
    # The curve is laid out from the dark pixels, so it is the same wherever the DNs begin.
    above_dark = np.arange(-NODATA, NODATA)
    counts = np.pad(counts[:NODATA], (NODATA - dark, dark))
    offset = _HEADROOM * max(np.average(above_dark, weights=counts), 1)
    curve = np.log(np.maximum(above_dark + offset, offset / 2))
    return _standardized(channel, curve, counts, least_spread=0.5 / offset, first=dark - NODATA)


def texture_scaler(channel: str, counts: Counts) -> Scaler:
    """The logarithm of the MPS, standardized by the (65536,) histogram of `mps.texture_dn`."""
    dn, counts = np.arange(NODATA, dtype=np.float64), counts[:NODATA]
    median = max(float(quantiles(dn[1:], counts[1:], 0.5)), 1)
    curve = np.log(dn**4 + _TEXTURE_FLOOR * median**4)
    return _standardized(channel, curve, counts, least_spread=0.1)


def covariate_scaler(channel: str, counts: Counts) -> Scaler:
    """A straight line, standardized by the covariate's (65536,) histogram and then shrunk.

    Its variance is below the covariance regularization, so that it only decides close cases.
    """
    dn = np.arange(NODATA, dtype=np.float64)
    return _standardized(channel, dn, counts[:NODATA], least_spread=4, weight=_COVARIATE_WEIGHT)


def _standardized(
    channel: str,
    curve: NDArray[np.float64],
    counts: Counts,
    least_spread: float,
    first: int = 0,
    weight: float = 1,
) -> Scaler:
    """`first` is the DN at which the curve begins."""
    curve = curve - np.average(curve, weights=counts)
    spread = max(np.sqrt(np.average(curve**2, weights=counts)), least_spread)
    deviations = np.clip(curve / spread, -_FURTHEST, _FURTHEST)
    numbers = np.rint(UNIT * weight * deviations).astype(np.int64)
    heights = np.linspace(numbers[0], numbers[-1], _KNOTS)
    foot = np.searchsorted(numbers, numbers[0], side="right") - 1
    knots = np.unique([foot, *np.searchsorted(numbers, heights[1:])])
    return Scaler(channel, tuple((knots + first).tolist()), tuple(numbers[knots].tolist()))
