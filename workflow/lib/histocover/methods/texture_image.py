"""The MPS of any band, as an image."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.texture import mean_power_spectrum

_SAMPLE = 1000


def texture_image(
    values: NDArray[Any],
    valid: NDArray[np.bool_],
    window: int,
    tiled: bool,
    corner: tuple[int, int] = (0, 0),
) -> NDArray[np.float64]:
    """As `mean_power_spectrum`, for numbers of any type, and NaN where a pixel is not valid."""
    if not valid.any():
        return np.full(values.shape, np.nan)
    if values.dtype.kind == "f" or values.itemsize > 2:
        # Sums of squares lose the variance of numbers far from 0, and a shift leaves it unchanged.
        usable = values[valid]
        sample = np.sort(usable[:: usable.size // _SAMPLE + 1])
        values = np.where(valid, values, 0).astype(np.float64) - float(sample[sample.size // 2])
    spectrum = mean_power_spectrum(values, valid, window, tiled, corner)
    spectrum[~valid] = np.nan
    return spectrum
