"""`histocover.match_histogram` and `histocover.destripe`."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from histocover.commands.arrays import encoded, plane
from histocover.config.match import Destripe, Normalize
from histocover.config.problems import validated
from histocover.config.section import given
from histocover.errors import HistocoverError
from histocover.methods.counts import detector_histograms, histogram
from histocover.methods.digital_numbers import Storage
from histocover.methods.regrading.match import apply_tables, destriping_tables, matching_values
from histocover.methods.regrading.smoothed import Smoothing


def match_histogram(
    band: ArrayLike,
    reference: ArrayLike,
    *,
    smoothing: Smoothing | None = None,
    lambda_: float = 0,
    nodata: float | None = None,
) -> NDArray[Any]:
    """Give a band the histogram of another, by Kautsky, Nichols and Jupp's smoothed regrading.

    Args:
        band: Rows and columns of numbers. Masked, NaN and infinite pixels are nodata.
        reference: The same, of any size.
        smoothing: How `lambda_` acts, "i" to "v". Default "i".
        lambda_: From the full match (0) to no change (1).
        nodata: A further value that stands for nodata, in both arrays.

    Returns:
        A new array in a type that holds both inputs, masked if `band` is. Nodata is unchanged.
    """
    typed = given(method="regrade", smoothing=smoothing, lambda_=lambda_)
    options = validated(Normalize, typed).options()
    stored, valid = plane(band, "band", nodata)
    reference_stored, reference_valid = plane(reference, "reference", nodata)
    if not reference_valid.any():
        raise HistocoverError("reference is all nodata. Give another reference.")
    dn, encoding = encoded(stored, valid)
    reference_dn, reference_encoding = encoded(reference_stored, reference_valid)
    values = matching_values(
        histogram(dn), encoding, histogram(reference_dn), reference_encoding, options
    )
    table = Storage(np.result_type(stored, reference_stored), nodata).table(values)
    return _with_nodata(band, table[dn], stored, valid)


def destripe(
    band: ArrayLike,
    detectors: int,
    *,
    to: Literal["mean"] | int = "mean",
    smoothing: Smoothing | None = None,
    lambda_: float = 0,
    nodata: float | None = None,
) -> NDArray[Any]:
    """Remove stripes by matching the histograms of the detectors that take turns in the rows.

    Args:
        band: Rows and columns, not resampled. Masked, NaN and infinite pixels are nodata.
        detectors: Their number: 6 for MSS, 16 for TM.
        to: Match the mean histogram, or this detector's; 1 is the top row's.
        smoothing: How `lambda_` acts, "i" to "v". Default "i".
        lambda_: From the full match (0) to no change (1).
        nodata: A further value that stands for nodata.

    Returns:
        A new array of the same shape and type, masked if `band` is. Nodata is unchanged.
    """
    typed = given(detectors=detectors, to=to, smoothing=smoothing, lambda_=lambda_)
    settings = validated(Destripe, typed)
    stored, valid = plane(band, "band", nodata)
    if len(stored) < settings.detectors:
        raise HistocoverError(f"band has fewer rows than {detectors} detectors. Give a larger one.")
    dn, encoding = encoded(stored, valid)
    tables = destriping_tables(detector_histograms(dn, settings.detectors), settings.options())
    numbers = Storage(stored.dtype, nodata).table(encoding.all_values())
    return _with_nodata(band, apply_tables(dn, numbers[tables]), stored, valid)


def _with_nodata(
    band: ArrayLike, result: NDArray[Any], stored: NDArray[Any], valid: NDArray[np.bool_]
) -> NDArray[Any]:
    np.copyto(result, stored, where=~valid)
    if isinstance(band, np.ma.MaskedArray):
        return np.ma.MaskedArray(result, np.ma.getmaskarray(band).copy())
    return result
