"""Products that are known by the names of their files. A new one is a row in `_FAMILIES`."""

import re
from typing import NamedTuple

from histocover.sources.bands.sensors import HLS_L30, HLS_S30, MODIS, MSI, Sensor


class Family(NamedTuple):
    pattern: str
    """Found in the name of each of its files."""
    sensor: Sensor
    scale: float | None = None
    """From whole stored numbers to reflectance."""
    fill: tuple[float, ...] = ()
    fallback: str | None = None
    """Found in the names of files that give the same image in another form."""
    stacks: tuple[str, ...] = ()
    """The bands in order, for each form that comes in one file."""


_PLANET = Sensor("PlanetScope", {})
_PLANET_BANDS = ("blue green red nir", "coastal blue green_i green yellow red rededge1 nir")

_FAMILIES = (
    Family(r"HLS\.?L30\.", HLS_L30, 1e-4, (-9999,)),
    Family(r"HLS\.?S30\.", HLS_S30, 1e-4, (-9999,)),
    Family(r"M[OY]D09(A1|GA|GQ|Q1)\.|MCD43A4\.", MODIS, 1e-4, (-28672, 32767)),
    # Theia's bands come corrected for slopes (FRE), and not (SRE).
    Family(r"SENTINEL2[A-DX]_\d{8}-\d{6}-\d{3}_L[23]A_", MSI, 1e-4, (-10000,), "_SRE_"),
    Family(r"_AnalyticMS_SR", _PLANET, 1e-4, (0,), stacks=_PLANET_BANDS),
    Family(r"_AnalyticMS", _PLANET, None, (0,), stacks=_PLANET_BANDS),
    Family(r"^m_\d{7}_[ns][ew]_\d\d_", Sensor("NAIP", {}), stacks=("red green blue nir",)),
)


def family_of(name: str) -> Family | None:
    return next((family for family in _FAMILIES if re.search(family.pattern, name)), None)
