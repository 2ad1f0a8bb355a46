"""Normalized differences of two bands, such as NDVI, which can be axes of the 3D histogram."""

import re
from collections.abc import Sequence

import numpy as np

from histocover.methods.digital_numbers import NODATA, DigitalNumbers, Encoding

INDEX_ENCODING = Encoding(1 / 1000, -1.0)

_INDICES = {
    "ndvi": ("nir", "red"),
    "ndwi": ("green", "nir"),
    "ndbi": ("swir1", "nir"),
    "nbr": ("nir", "swir2"),
}


def index_bands(name: str) -> tuple[str, str] | None:
    """The bands a and b of a normalized difference (a - b) / (a + b), if `name` is one."""
    pair = re.fullmatch(r"nd\(\s*(.+?)\s*,\s*(.+?)\s*\)", name)
    index, at, period = name.partition("@")
    if known := _INDICES.get(index):
        return known[0] + at + period, known[1] + at + period
    return (pair[1], pair[2]) if pair else None


def normalized_difference(
    a: DigitalNumbers, b: DigitalNumbers, encodings: Sequence[Encoding]
) -> DigitalNumbers:
    """The index as DNs. Negative values count as 0, which keeps it between -1 and 1."""
    first, second = (
        np.maximum(dn * np.float32(encoding.scale) + np.float32(encoding.offset), 0)
        for dn, encoding in zip((a, b), encodings, strict=True)
    )
    index = (first - second) / np.maximum(first + second, np.finfo(np.float32).tiny)
    dn = np.rint((index + 1) * np.float32(1 / INDEX_ENCODING.scale)).astype(np.uint16)
    dn[a == NODATA] = NODATA
    return dn
