"""From Landsat's stored numbers to reflectance."""

import math
from datetime import date

from histocover.sources.providers.landsat_names import FileName, Identity
from histocover.sources.providers.mtl import Mtl

Scaling = tuple[float, float]
"""Scale and offset: value = DN * scale + offset."""

_REFLECTANCE = (2.75e-5, -0.2)
_KELVIN = (0.00341802, 149.0)
# Before Collection 2, with -9999 for fill and 20000 for saturation.
_EARLY_REFLECTANCE = (1e-4, 0.0)
_EARLY_KELVIN = (0.1, 0.0)
_EARLY_FILL = (-9999, 20000)

# Exoatmospheric irradiance (ESUN) in W/(m² µm), from Chander, Markham and Helder, "Summary of
# current radiometric calibration coefficients for Landsat MSS, TM, ETM+, and EO-1 ALI sensors".
_SOLAR_IRRADIANCE: dict[tuple[str, int], dict[int, float]] = {
    ("MSS", 1): {4: 1823, 5: 1559, 6: 1276, 7: 880.1},
    ("MSS", 2): {4: 1829, 5: 1539, 6: 1268, 7: 886.6},
    ("MSS", 3): {4: 1839, 5: 1555, 6: 1291, 7: 887.9},
    ("MSS", 4): {1: 1827, 2: 1569, 3: 1260, 4: 866.4},
    ("MSS", 5): {1: 1824, 2: 1570, 3: 1249, 4: 853.4},
    ("TM", 4): {1: 1983, 2: 1795, 3: 1539, 4: 1028, 5: 219.8, 7: 83.49},
    ("TM", 5): {1: 1983, 2: 1796, 3: 1536, 4: 1031, 5: 220.0, 7: 83.44},
    ("ETM+", 7): {1: 1997, 2: 1812, 3: 1533, 4: 1039, 5: 230.8, 7: 84.90, 8: 1362},
}


def fill(name: FileName) -> tuple[float, ...]:
    """The DNs that are nodata in a band file of this name."""
    return _EARLY_FILL if name.kind and name.identity.collection < 2 else (0,)


def level2(mtl: Mtl | None, name: FileName) -> Scaling | None:
    """Reflectance, or temperature in kelvin. The MTL repeats these keys for Level-1."""
    if not name.kind:
        return None
    is_thermal = name.kind in ("st", "bt")
    if name.identity.collection < 2:
        return _EARLY_KELVIN if is_thermal else _EARLY_REFLECTANCE
    key = "TEMPERATURE_{}_BAND_ST_B" if is_thermal else "REFLECTANCE_{}_BAND_"
    stated = (
        _pair(mtl, f"{key}{name.band}", "LEVEL2") if mtl and name.kind in ("sr", "st") else None
    )
    return stated or (_KELVIN if is_thermal else _REFLECTANCE)


def stated_reflectance(mtl: Mtl, band: str) -> Scaling | None:
    """Top-of-atmosphere reflectance by the MTL's own factors."""
    group = "LEVEL1" if mtl.text("PROCESSING_LEVEL", "LEVEL2") else ""
    return _sun_angle_corrected(mtl, _pair(mtl, f"REFLECTANCE_{{}}_BAND_{band}", group), 1)


def derived_reflectance(mtl: Mtl, identity: Identity, band: str) -> Scaling | None:
    """Top-of-atmosphere reflectance from radiance, for an MTL that has no factors for it."""
    irradiance = _SOLAR_IRRADIANCE.get((identity.sensor.label, identity.mission), {}).get(int(band))
    if irradiance is None or identity.date is None:
        return None
    day = date.fromisoformat(identity.date).timetuple().tm_yday
    distance = 1 - 0.01672 * math.cos(2 * math.pi * (day - 4) / 365.25)
    return _sun_angle_corrected(mtl, radiance(mtl, band), math.pi * distance**2 / irradiance)


def radiance(mtl: Mtl, band: str) -> Scaling | None:
    """The ends of the range are preferred, since old MTLs round the gain to three decimals."""
    for keys in (
        (
            "RADIANCE_MINIMUM_BAND_",
            "RADIANCE_MAXIMUM_BAND_",
            "QUANTIZE_CAL_MIN_BAND_",
            "QUANTIZE_CAL_MAX_BAND_",
        ),
        ("LMIN_BAND", "LMAX_BAND", "QCALMIN_BAND", "QCALMAX_BAND"),
    ):
        low, high, first, last = (mtl.number(key + band) for key in keys)
        if low is not None and high and first is not None and last and last != first:
            gain = (high - low) / (last - first)
            return gain, low - gain * first
    return _pair(mtl, f"RADIANCE_{{}}_BAND_{band}")


def _pair(mtl: Mtl, key: str, group: str = "") -> Scaling | None:
    scale, offset = (mtl.number(key.format(word), group) for word in ("MULT", "ADD"))
    return (scale, offset) if scale and offset is not None else None


def _sun_angle_corrected(mtl: Mtl, scaling: Scaling | None, factor: float) -> Scaling | None:
    elevation = mtl.number("SUN_ELEVATION")
    if scaling is None or elevation is None or elevation < 1e-6:
        return None
    factor /= math.sin(math.radians(elevation))
    return scaling[0] * factor, scaling[1] * factor
