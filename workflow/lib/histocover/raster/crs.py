"""Reading a CRS that the user has typed."""

import pyproj


def map_crs(text: str) -> pyproj.CRS | None:
    """None unless it is known and can place a map. A bare number is an EPSG code."""
    # Unlike GDAL, PROJ never takes the text for a file or an address to fetch.
    try:
        crs = pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs.is_projected or crs.is_geographic else None
