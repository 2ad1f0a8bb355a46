"""What the name of a Landsat file says."""

import re
from datetime import datetime
from typing import NamedTuple

from histocover.sources.bands.sensors import EARLY_MSS, ETM, MSS, OLI, TM, Sensor

_IDS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"L(?P<kind>[COTEM])0(?P<mission>[1-9])_\w{2,4}_\d{6}_(?P<date>\d{8})(_\d{8})?"
        r"_C?0(?P<collection>[12])(_T1|_T2|_RT|_V\d\d)?",
        r"L(?P<kind>[COTEM])(?P<mission>[1-8])\d{6}(?P<date>\d{7})[A-Z]{3}\d\d",
        # Until 2012. Landsat 7 has a further digit, which differs among the bands of a scene.
        r"L(?P<kind>M?)(?P<mission>[1-7])(?P<format>[12]?)\d{6}_\d{3}(?P<date>\d{8})",
    )
)
_BAND = re.compile(
    r"_(?P<kind>sr_?|st_|toa_|ta|bt_?)?b(and)?(?P<number>\d\d?)(_vcid_(?P<gain>[12]))?"
    r"(?P<tail>[-_. ](?!b\d).*)?",
    re.IGNORECASE,
)
_QUALITY = re.compile(r"_(qa_pixel|pixel_?qa|bqa|c?fmask)(?!_conf)([-_. ].*)?", re.IGNORECASE)


class Identity(NamedTuple):
    name: str
    mission: int
    sensor: Sensor
    collection: int
    """0 before the collections."""
    date: str | None

    @property
    def is_tile(self) -> bool:
        """Whether it is Analysis Ready Data, which has no MTL."""
        return self.name[4:8] in ("_CU_", "_AK_", "_HI_")


class FileName(NamedTuple):
    identity: Identity
    variant: str = ""
    """What a user has added to the name, such as _clip."""
    band: str | None = None
    kind: str = ""
    """For a band: "" at Level-1; else sr, st, toa or bt."""
    scheme: str | None = None
    is_mtl: bool = False
    is_saturation: bool = False


def parse_name(stem: str) -> FileName | None:
    match = next(filter(None, (pattern.search(stem) for pattern in _IDS)), None)
    if match is None:
        return None
    identity = _identity(match)
    head, rest = stem[: match.start()], stem[match.end() :]
    if band := _BAND.fullmatch(rest):
        number = str(int(band["number"]))
        if "format" in match.groupdict() and len(number) == 2:
            number = number if number == "62" else number[0]
        number = "62" if band["gain"] == "2" else number
        kind = (band["kind"] or "").lower().rstrip("_").replace("ta", "toa")
        if number in identity.sensor.bands:
            is_thermal = identity.sensor.bands[number].startswith("thermal")
            if not kind and "_L2S" in identity.name:
                kind = "st" if is_thermal else "sr"
            elif kind == "toa" and is_thermal:  # So it was named until 2017.
                kind = "bt"
            return FileName(identity, head + (band["tail"] or ""), number, kind)
    if quality := _QUALITY.fullmatch(rest):
        scheme = quality[1].lower().replace("cfmask", "fmask").replace("pixelqa", "pixel_qa")
        scheme = "early_bqa" if scheme == "bqa" and not identity.collection else scheme
        return FileName(identity, head + (quality[2] or ""), scheme=scheme)
    if flags := re.fullmatch(r"_(?:qa_radsat|radsat_?qa)([-_. ].*)?", rest, re.IGNORECASE):
        return FileName(identity, head + (flags[1] or ""), is_saturation=True)
    return FileName(identity)


def _identity(match: re.Match[str]) -> Identity:
    parts = match.groupdict()
    name = match[0].upper()
    mission = int(parts["mission"])
    date = parts["date"]
    if parts.get("format") == "2":
        name = f"{name[:2]}1{name[3:]}"
    if mission <= 3:
        sensor = EARLY_MSS
    elif parts["kind"].upper() == "M":
        sensor = MSS
    else:
        sensor = {4: TM, 5: TM, 7: ETM}.get(mission, OLI)
    try:
        day = datetime.strptime(date, "%Y%j" if len(date) == 7 else "%Y%m%d").date().isoformat()
    except ValueError:
        day = None
    return Identity(name, mission, sensor, int(parts.get("collection", 0)), day)
