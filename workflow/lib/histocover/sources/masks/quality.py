"""What the numbers in each kind of quality band mean."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.errors import RasterioError

from histocover.errors import HistocoverError
from histocover.raster.access import gdal_settings
from histocover.sources.formats.pixels import open_source
from histocover.sources.scene import Scene


class Code(NamedTuple):
    """Matches the numbers whose `bits` equal `value`."""

    bits: int
    value: int


def _set(*positions: int) -> Code:
    bits = sum(1 << position for position in positions)
    return Code(bits, bits)


def _classes(*values: int) -> list[Code]:
    return [Code(0xFFFF, value) for value in values]


USER_MASK = "file"
USER_MASK_OF_NODATA = "file's nodata"
FORCE = "force"
TRANSPARENCY = "alpha"
SATURATION = "saturation"

# Where a pair of bits holds a confidence, both set means high.
SCHEMES: dict[str, dict[str, list[Code]]] = {
    # Landsat Collection 2. Bit 1 is the rim that the provider adds round each cloud.
    "qa_pixel": {
        "fill": [_set(0)],
        "cloud": [_set(1), _set(3)],
        "cirrus": [_set(2)],
        "shadow": [_set(4)],
        "snow": [_set(5)],
        "water": [_set(7)],
    },
    # Landsat Collection 1, Level-1.
    "bqa": {
        "fill": [_set(0)],
        "cloud": [_set(4)],
        "shadow": [_set(7, 8)],
        "snow": [_set(9, 10)],
        "cirrus": [_set(11, 12)],
    },
    # Landsat 8 before the collections.
    "early_bqa": {
        "fill": [_set(0)],
        "snow": [_set(10, 11)],
        "cirrus": [_set(12, 13)],
        "cloud": [_set(14, 15)],
    },
    # Landsat Collection 1, Level-2.
    "pixel_qa": {
        "fill": [_set(0)],
        "water": [_set(2)],
        "shadow": [_set(3)],
        "snow": [_set(4)],
        "cloud": [_set(5)],
        "cirrus": [_set(8, 9)],
    },
    "fmask": {
        "fill": _classes(255),
        "water": _classes(1),
        "shadow": _classes(2),
        "snow": _classes(3),
        "cloud": _classes(4),
    },
    # The python-fmask package, which Digital Earth Australia uses.
    "python_fmask": {
        "fill": _classes(0),
        "cloud": _classes(2),
        "shadow": _classes(3),
        "snow": _classes(4),
        "water": _classes(5),
    },
    # Sentinel-2 Level-2A. Class 1 is saturated or defective.
    "scl": {
        "fill": _classes(0, 1),
        "shadow": _classes(3),
        "water": _classes(6),
        "cloud": _classes(8, 9),
        "cirrus": _classes(10),
        "snow": _classes(11),
    },
    # Sentinel-2 in Earth Engine.
    "qa60": {"cloud": [_set(10)], "cirrus": [_set(11)]},
    # HLS 2.0. Bit 2 is the rim round clouds and shadows; bit 0 is reserved.
    "hls": {
        "fill": _classes(255),
        "cloud": [_set(1), _set(2)],
        "shadow": [_set(3)],
        "snow": [_set(4)],
        "water": [_set(5)],
    },
    # MOD09's state. Bits 0 and 1 are 1 for cloudy, 2 for mixed, and 3 for "assumed clear".
    "modis_state": {
        "fill": _classes(65535),
        "cloud": [Code(3, 1), Code(3, 2), _set(10)],
        "shadow": [_set(2)],
        "water": [Code(7 << 3, kind << 3) for kind in (0, 3, 5, 6, 7)],
        "cirrus": [_set(8, 9)],
        "snow": [_set(12), _set(15)],
    },
    # MOD13's pixel reliability, whose fill is -1.
    "reliability": {"fill": _classes(255, 65535), "snow": _classes(2), "cloud": _classes(3)},
    # Theia's CLM. Bit 0 is cloud or shadow, and bit 1 is cloud. Thin cloud sets neither, but bit 4
    # or bit 6, depending on the format.
    "maja": {
        "cloud": [_set(1)],
        "shadow": [Code(3, 1)],
        "cirrus": [Code(0x11, 0x10), Code(0x41, 0x40), _set(7)],
    },
    # FORCE's QAI. Bits 1 and 2 are 1 for the rim round a cloud, 2 for cloud and 3 for cirrus.
    FORCE: {
        "fill": [_set(0)],
        "cloud": [Code(3 << 1, 1 << 1), Code(3 << 1, 2 << 1)],
        "cirrus": [_set(1, 2)],
        "shadow": [_set(3)],
        "snow": [_set(4)],
        "water": [_set(5)],
    },
    # Planet's first mask, which is also the last band of its second.
    "udm": {"fill": [_set(0)], "cloud": [_set(1)]},
    "udm_fill": {"fill": [_set(0)]},
    # A band for each class, as in Sentinel-2's MSK_CLASSI and Planet's UDM2.
    "cloud_flag": {"cloud": _classes(1, 255)},
    "cirrus_flag": {"cirrus": _classes(1)},
    "shadow_flag": {"shadow": _classes(1)},
    "snow_flag": {"snow": _classes(1)},
    # Landsat's bands 1 to 7 have bits 0 to 6 of QA_RADSAT, whose bit 7 is unused. In Collection 1
    # they have bits 1 to 7, and bit 0 marks fill. Saturation is reported, and masks nothing.
    SATURATION: {SATURATION: [_set(bit) for bit in range(8)]},
    TRANSPARENCY: {"fill": _classes(0)},
}


def decoded(numbers: NDArray[Any], scale: float, offset: float) -> NDArray[Any]:
    """The codes of a quality band that is held as fractions."""
    if numbers.dtype.kind != "f":
        return numbers
    codes = (np.nan_to_num(numbers, nan=offset, posinf=offset, neginf=offset) - offset) / scale
    if scale == 1:
        # Codes that were divided by 10,000 go unnoticed in a sample that holds only 0.
        codes = np.where((codes > 0) & (codes < 1), codes.clip(0, 1) * 10_000, codes)
    return np.rint(codes.clip(0, 0xFFFF)).astype(np.uint16)


def flagged(numbers: NDArray[Any], scheme: str, classes: Iterable[str]) -> NDArray[np.bool_]:
    """Where a quality band shows any of these classes."""
    numbers = numbers.astype(np.uint16, copy=False)
    flags = np.zeros(numbers.shape, bool)
    for name in classes:
        for bits, value in SCHEMES[scheme].get(name, ()):
            flags |= (numbers & bits) == value
    return flags


_SAMPLE_SIDE = 512


def cloud_share(scene: Scene) -> float | None:
    """The share, 0 to 1, of a scene's ground that its quality bands mask.

    It is judged from a coarse sample without the fill, and is None if there is no quality band.
    """
    fill, hidden = [], []
    for mask in scene.masks:
        if mask.scheme in (USER_MASK, USER_MASK_OF_NODATA, TRANSPARENCY, SATURATION):
            continue
        with gdal_settings(), open_source(mask.source) as raster:
            try:
                numbers = raster.read(mask.index, out_shape=(_SAMPLE_SIDE, _SAMPLE_SIDE))
            except RasterioError as error:
                raise HistocoverError(
                    f"Scene {scene.name}: {mask.source} is damaged or cut short. Fetch it again."
                ) from error
        numbers = decoded(numbers, mask.scale, mask.offset)
        # Landsat sets some bit in every true pixel, so 0 is the border that a crop has added.
        is_border = (numbers == 0) & (mask.scheme in ("qa_pixel", "bqa", "early_bqa", "pixel_qa"))
        fill.append(flagged(numbers, mask.scheme, ["fill"]) | is_border)
        hidden.append(flagged(numbers, mask.scheme, mask.hide))
    if not fill or (ground := ~np.any(fill, axis=0)).sum() == 0:
        return None
    return float(np.any(hidden, axis=0)[ground].mean())
