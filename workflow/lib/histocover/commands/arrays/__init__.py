"""The array functions that `histocover.__all__` offers, and their check of a caller's array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import (
    CoarseHistogram,
    DigitalNumbers,
    Encoding,
    native_encoding,
)


def plane(
    array: ArrayLike, name: str, nodata: float | None
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A caller's band as a contiguous array (rows, columns), and a mask of its valid pixels.

    A pixel is valid unless it is masked, NaN, infinite or `nodata`. Errors call the array `name`.
    """
    values = np.asarray(array)
    if values.ndim != 2 or values.size == 0:
        raise HistocoverError(
            f"{name} has shape {values.shape}. Give one band, as an array of rows and columns."
        )
    if values.dtype.kind not in "biuf":
        raise HistocoverError(f"{name} holds {values.dtype}. Give an array of real numbers.")
    # The kernels take neither half floats nor swapped bytes.
    values = np.ascontiguousarray(
        values, np.float32 if values.dtype.char == "e" else values.dtype.newbyteorder("=")
    )
    valid = np.isfinite(values)
    if np.ma.isMaskedArray(array):
        valid &= ~np.ma.getmaskarray(array)
    if nodata is not None:
        with np.errstate(over="ignore"):
            valid &= values != nodata
    return values, valid


def encoded(stored: NDArray[Any], valid: NDArray[Any]) -> tuple[DigitalNumbers, Encoding]:
    """A band as 16-bit DNs (rows, columns), and the scale and offset that give its values."""
    encoding = (
        native_encoding(stored.dtype) or CoarseHistogram.of(stored[valid].astype(float)).encoding()
    )
    return encoding.to_dn(stored, valid), encoding
