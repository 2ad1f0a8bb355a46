"""Reading a CRS, and moving points from one to another."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS

from histocover.errors import HistocoverError

if TYPE_CHECKING:
    import pyproj

Points = tuple[NDArray[np.float64], NDArray[np.float64]]

DEGREES = "EPSG:4326"


@lru_cache(maxsize=512)
def same_crs(one: str | None, other: str | None) -> bool:
    """Whether two texts mean one CRS. None equals only None."""
    if one is None or other is None or one == other:
        return one == other
    return bool(CRS.from_user_input(one) == CRS.from_user_input(other))


@lru_cache(maxsize=512)
def in_degrees(crs: str | None) -> bool:
    """Whether the CRS is geographic."""
    return crs is not None and bool(CRS.from_user_input(crs).is_geographic)


@lru_cache(maxsize=512)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise HistocoverError(
            f"no conversion is known from {source:.60} to {target:.60}. Give both a CRS on Earth."
        ) from error


def project(source: str | None, target: str | None, x: Any, y: Any) -> Points:
    """Coordinates in another CRS; NaN where that CRS has no place for them."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    if source is None or target is None or same_crs(source, target):
        return x, y
    moved = np.array(_transformer(source, target).transform(x.ravel().tolist(), y.ravel().tolist()))
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    return moved[0].reshape(x.shape), moved[1].reshape(y.shape)


def map_crs(text: str) -> "pyproj.CRS | None":
    """None unless it is known and can place a map. A bare number is an EPSG code."""
    import pyproj

    # Unlike GDAL, PROJ never takes the text for a file or an address to fetch.
    try:
        crs = pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs.is_projected or crs.is_geographic else None
