"""Values that cannot be right: counting them as a scene is read, and naming the likely cause."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.raster.blocks import Window
from histocover.sources.bands.names import COMMON
from histocover.sources.reader import Patch
from histocover.sources.scene import Band, Scene

# Every so many rows of the grid are looked at, whatever the tiles are.
_STEP = 4
# Correcting for the air leaves dark water a little below 0, and snow a little above 1.
_NEGATIVE = -0.02
_NEGATIVE_STORED = -200
_TOO_BRIGHT = 1.6
# Shares of the pixels that were looked at.
_FEW = 0.005
_MANY = 1 / 3
_HOLE = "hole of "
# Landsat's scale turns 0 into -0.2, and Sentinel-2's into -0.1, in single or double precision.
_FILLS = np.array([0, -1, -0.1, -0.2, np.float32(-0.1), np.float32(-0.2)])


def count_oddities(scene: Scene, patch: Patch, window: Window) -> Counter[str]:
    """Count the suspect pixels of a window by their kind, for `describe_oddities`.

    `patch` has all the scene's bands in that window. The counts of several windows add up.
    """
    rows = slice(-window.top % _STEP, None, _STEP)
    valid = patch.valid[rows]
    bands = [band[rows] for band in patch.stored]
    saturated = np.zeros_like(valid) if patch.saturated is None else patch.saturated[rows] & valid
    negative, bright = np.zeros_like(valid), np.zeros_like(valid)
    for band, stored in zip(scene.bands, bands, strict=True):
        if stored.dtype.kind in "iu" and not band.palette:
            top = np.iinfo(stored.dtype).max
            is_left_out = top in band.fill and top != band.tag and 0 in band.fill
            saturated |= stored == top if is_left_out else (stored == top) & valid
        if _is_light(band.name) and band.scale > 0:
            is_fraction = scene.units == "reflectance" or stored.dtype.kind == "f" or band.scale < 1
            negative |= stored < _stored(_NEGATIVE if is_fraction else _NEGATIVE_STORED, band)
            if scene.units == "reflectance":
                bright |= stored > _stored(_TOO_BRIGHT, band)
    holes = _holes(bands, valid)
    counts = Counter(
        seen=int(np.count_nonzero(valid | saturated)),
        saturated=int(np.count_nonzero(saturated)),
        negative=int(np.count_nonzero(negative & valid & ~holes)),
        bright=int(np.count_nonzero(bright & valid)),
    )
    numbers, pixels = np.unique(bands[0][holes], return_counts=True)
    for number, count in zip(numbers, pixels, strict=True):
        counts[f"{_HOLE}{number + 0}"] += int(count)  # Adding 0 makes -0.0 into 0.0.
    return counts


def _is_light(name: str) -> bool:
    """Whether a band is a colour, or is numbered as a sensor's bands are."""
    is_numbered = re.fullmatch(r"(SR_)?B\d\d?A?", name) is not None
    return is_numbered or (name in COMMON and not name.startswith("thermal"))


def _stored(value: float, band: Band) -> float:
    return (value - band.offset) / band.scale


def _holes(bands: list[NDArray[Any]], valid: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where all bands hold one number that fill may be. In a lone band of integers 0 is a value."""
    first = bands[0]
    holes: NDArray[np.bool_] = first <= -999
    if len(bands) > 1:
        holes |= np.isin(first, _FILLS) if first.dtype.kind == "f" else (first == 0) | (first == -1)
    else:
        # An index times 10,000 is well below -999 over water. MODIS's fill is -3000.
        holes &= (first <= -9990) | np.isin(first, (-999, -3000))
        if first.dtype.kind == "f":
            holes |= first == 0
    holes &= valid
    if holes.any():
        for band in bands[1:]:
            holes &= band == first
    return holes


def describe_oddities(counts: Mapping[str, int]) -> Iterator[str]:
    """Notes on a scene. They give no shares, so that a series of scenes has them in common."""
    total = counts.get("seen", 0)
    for kind, pixels in counts.items():
        if kind.startswith(_HOLE) and pixels > _FEW * total:
            number = f"{float(kind.removeprefix(_HOLE)):g}"
            yield (
                f"Many pixels are {number} in every band, and were mapped. They are probably "
                f"nodata that the export did not declare: if so, set `nodata: {number}`."
            )
    if counts.get("negative", 0) > _MANY * total:
        yield (
            "Much of its reflectance is negative, so an offset has probably been removed twice. "
            "If the files have it removed already, set `offset: 0`; else correct `scale`, or "
            "export them again."
        )
    if counts.get("bright", 0) > _MANY * total:
        yield (
            "Much of its reflectance is far above 1, so its scale is probably wrong. Set `scale` "
            "and `offset`, such as `scale: 0.0001` for reflectance × 10,000."
        )
    if counts.get("saturated", 0) > _FEW * total:
        yield (
            "A band is saturated in some places, where covers cannot be told apart. If that is "
            "cloud or a white border, leave it out with `mask.path` or `nodata`."
        )
