"""What each sensor's band numbers mean, and telling the sensor from names alone."""

import re
from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Sensor:
    label: str
    bands: dict[str, str]
    """Common names by band number, spelt as names.band_key does."""


def _numbered(names: str, first: int = 1) -> dict[str, str]:
    return {str(number): name for number, name in enumerate(names.split(), first)}


EARLY_MSS = Sensor("MSS", _numbered("green red nir07 nir", first=4))
MSS = Sensor("MSS", _numbered("green red nir07 nir"))
TM = Sensor("TM", _numbered("blue green red nir swir1 thermal swir2"))
ETM = Sensor("ETM+", {**TM.bands, "8": "pan", "62": "thermal2"})
OLI = Sensor("OLI", _numbered("coastal blue green red nir swir1 swir2 pan cirrus thermal thermal2"))
MSI = Sensor(
    "Sentinel-2 MSI",
    _numbered("coastal blue green red rededge1 rededge2 rededge3 nir nir09 cirrus swir1 swir2")
    | {"8a": "nir08"},
)
# HLS adjusts band 8A to Landsat's near infrared, and leaves band 8 as it is.
HLS_L30 = Sensor("HLS L30", {number: name for number, name in OLI.bands.items() if name != "pan"})
HLS_S30 = Sensor("HLS S30", MSI.bands | {"8a": "nir", "8": "nir_wide"})
MODIS = Sensor("MODIS", _numbered("red nir blue green nir12 swir1 swir2"))

_HINTS = (
    (HLS_L30, r"hls[-_. ]?l30"),
    (HLS_S30, r"hls[-_. ]?s30"),
    (MODIS, r"m[oyc]d(09|43)\w*|modis"),
    (MSI, r"s2[a-d]?|sentinel[-_ ]?2[a-d]?"),
    (EARLY_MSS, r"lm0?[123]\d*"),
    (MSS, r"lm0?[45]\d*"),
    (OLI, r"oli|l[co]0?[89]\d*|(landsat|lsat|l)[-_ ]?[89]"),
    (ETM, r"etm|le0?7\d*|(landsat|lsat|l)[-_ ]?7"),
    (TM, r"tm|lt0?[45]\d*|(landsat|lsat|l)[-_ ]?[45](?!.*mss)"),
)


def hinted_sensor(text: str) -> Sensor | None:
    """The sensor that a name such as L7_ETM or sentinel-2a mentions."""
    for sensor, hint in _HINTS:
        if re.search(rf"(?<![a-z\d])({hint})(?![a-z\d])", text.lower()):
            return sensor
    return None


# Layers that only some sensors' products have.
_SIGNS = (
    (r"st_b10|sr_b6|sr_(qa_)?aerosol", (OLI,)),
    (r"st_b6|sr_(atmos_opacity|cloud_qa)", (TM,)),
    (r"b6_vcid_[12]", (ETM,)),
    (r"s[rt]_b\d+|qa_pixel|pixel_qa|qa_radsat|bqa", (OLI, TM, ETM)),
    (r"sur_refl_\w+|nadir_reflectance_\w+", (MODIS,)),
    (r"scl|qa60|msk_\w+|(fre|sre)_b\w+", (MSI,)),
)


def possible_sensors(labels: Collection[str]) -> list[Sensor]:
    """The sensors that could have layers with these labels, in any order."""
    possible = [MSI, OLI, TM, ETM, MODIS, MSS, EARLY_MSS, HLS_L30, HLS_S30]
    for sign, sensors in _SIGNS:
        if any(re.fullmatch(sign, label, re.IGNORECASE) for label in labels):
            possible = [sensor for sensor in possible if sensor in sensors]
    return possible


def sensor_with(numbers: Collection[str], labels: Collection[str] = ()) -> Sensor | None:
    """The sensor that the layers' labels leave, or for which this choice of numbers is usual."""
    present = set(numbers)
    possible = [sensor for sensor in possible_sensors(labels) if present <= sensor.bands.keys()]
    if "fmask" in map(str.lower, labels):
        if "8a" in present:
            return HLS_S30
        if present >= {"5", "6", "10"} and HLS_L30 in possible:
            return HLS_L30
    if len(possible) == 1 and len(labels) > 1:
        return possible[0]
    if possible == [TM, ETM] or (TM in possible and present == {"1", "2", "3", "4", "5", "7"}):
        return Sensor("TM or ETM+", TM.bands)
    if OLI in possible and present - {"1", "8", "9"} == {"2", "3", "4", "5", "6", "7", "10", "11"}:
        return OLI
    if OLI in possible and present == {"2", "3", "4", "5", "6", "7"}:
        return OLI
    if MSI in possible and len(present) > 1 and present & {"8a", "12"}:
        return MSI
    return MSI if MSI in possible and present - {"11"} == {"2", "3", "4", "8"} else None
