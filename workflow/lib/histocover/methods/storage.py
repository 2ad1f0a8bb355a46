"""From values back to the numbers that an image stores."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.grades import NODATA


@dataclass(frozen=True)
class Storage:
    """value = stored * scale + offset"""

    dtype: np.dtype[Any]
    nodata: float | None
    scale: float = 1
    offset: float = 0

    def holds(self, number: float) -> bool:
        low, high = self._limits()
        if self.dtype.kind == "f":
            return low <= number <= high or math.isinf(number)
        return low <= number <= high and number == int(number)

    def table(self, values: NDArray[np.float64]) -> NDArray[Any]:
        """The stored number for the value of each grade. Only NODATA gets the nodata number."""
        exact = (values - self.offset) / self.scale
        rounded = exact if self.dtype.kind == "f" else np.rint(exact)
        table = np.clip(rounded, *self._limits()).astype(self.dtype)
        if self.nodata is not None and self.holds(self.nodata):
            nodata = self.dtype.type(self.nodata)
            table[table == nodata] = self._beside(nodata)
            table[NODATA] = nodata
        else:
            table[NODATA] = np.nan if self.dtype.kind == "f" else 0
        return table

    def _limits(self) -> tuple[float, float]:
        if self.dtype.kind == "f":
            return float(np.finfo(self.dtype).min), float(np.finfo(self.dtype).max)
        if self.dtype.kind == "b":
            return 0, 1
        return np.iinfo(self.dtype).min, np.iinfo(self.dtype).max

    def _beside(self, nodata: Any) -> Any:
        """The nearest number that GDAL tells apart from nodata: it compares floats loosely."""
        if self.dtype.kind == "f":
            return nodata * (1 - 1e-6) if nodata else np.finfo(self.dtype).tiny
        return int(nodata) + (-1 if nodata > 0 else 1)
