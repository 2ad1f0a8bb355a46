"""Noticing Sentinel-2 scenes of which only some hold the offset of processing baseline 04.00.

Exports have lost the metadata that says so, and many have had the offset removed. So the darkest
pixels are compared: with the offset, none is much below a reflectance of 0.1.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from histocover.sources.bands.names import COMMON
from histocover.sources.bands.sensors import MSI, hinted_sensor
from histocover.sources.formats.pixels import has_data, sample
from histocover.sources.scene import Scene

_FIRST_DAY = "2022-01-25"
_OFFSET = 0.1
# The darkest ground of two scenes differs by this much for other reasons.
_TOLERANCE = 0.04
_MOST_SCENES, _MOST_BANDS = 6, 4


def doubt_offsets(scenes: Sequence[Scene]) -> Iterator[str]:
    """A warning, if the darkest pixels of some scenes lie an offset above those of others."""
    scenes = [scene for scene in scenes if _may_hold_offset(scene)]
    earlier = [scene for scene in scenes if "" < _day(scene) < _FIRST_DAY]
    later = [scene for scene in scenes if _day(scene) >= _FIRST_DAY]
    if earlier and later:
        # The darkest scene stands for each side, since haze brightens others.
        sides = [_darkest_values(side)[:1] for side in (earlier, later)]
        values = sorted([*sides[0], *sides[1]])
    else:
        exports = [scene for scene in scenes if scene.units == "stored" and _is_sentinel_2(scene)]
        values = _darkest_values(exports) if 1 < len(exports) <= _MOST_SCENES else []
    for darkest, name in values[1:]:
        if darkest > 0.9 * _OFFSET and abs(darkest - values[0][0] - _OFFSET) < _TOLERANCE:
            yield (
                f"Scene {name} seems to hold the offset of 1000 that Sentinel-2 has had since "
                f"January 2022 (baseline 04.00), and scene {values[0][1]} does not, so the same "
                "ground differs between them. List them in separate entries with `scale: 0.0001`, "
                "and add `offset: -0.1` to those that hold it; or export a harmonized collection."
            )
            return


def _is_sentinel_2(scene: Scene) -> bool:
    return "Sentinel-2" in (scene.sensor or "") or hinted_sensor(scene.name) is MSI


def _may_hold_offset(scene: Scene) -> bool:
    is_unknown = scene.sensor is None and hinted_sensor(scene.name) is None
    first = scene.bands[0]
    # The maker's own files are slow to look into, and nearly always come with metadata.
    is_settled = first.offset or (scene.units != "stored" and first.source.endswith(".jp2"))
    return (is_unknown or _is_sentinel_2(scene)) and not is_settled and first.dtype != "uint8"


def _day(scene: Scene) -> str:
    """Its date, or the middle of a year in its name, or nothing."""
    year = re.search(r"(?<!\d)20[1-6]\d(?!\d)", scene.name)
    return scene.date or (f"{year[0]}-07-01" if year else "")


def _darkest_values(scenes: list[Scene]) -> list[tuple[float, str]]:
    """Of a few of the scenes, with their names; the darkest first."""
    chosen = scenes[:: -(-len(scenes) // _MOST_SCENES)]
    values = [(_darkest(scene), scene.name) for scene in chosen]
    return sorted((value, name) for value, name in values if value is not None)


def _darkest(scene: Scene) -> float | None:
    """As reflectance, in a sample of the scene's colours."""
    bands = [band for band in scene.bands if band.name in COMMON or re.match(r"B|band", band.name)]
    lows, highs = [], []
    for band in bands[:: -(-len(bands) // _MOST_BANDS) or 1]:
        stored = sample(band.source, band.index)
        valid = has_data(stored, band)
        if (stored := stored[(stored != 0) & (True if valid is None else valid)]).size:
            low, high = np.quantile(stored, [0.005, 0.9]) * band.scale
            lows.append(low)
            highs.append(high)
    if not lows:
        return None
    return float(min(lows)) / (10_000 if max(highs) > 10 else 1)
