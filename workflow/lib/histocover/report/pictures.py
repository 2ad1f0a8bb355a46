"""Turns grades into pictures, and pictures into text that a page can hold."""

import base64
import io
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from histocover.methods.channels import TEXTURE
from histocover.methods.grades import GRADES, NODATA, Grades
from histocover.model.recipe import Recipe

Bytes = NDArray[np.uint8]

_TRUE_COLOUR = ("red", "green", "blue")
_FALSE_COLOURS = (("nir", "red", "green"), ("nir08", "red", "green"), ("swir1", "nir", "red"))
_STRETCH_SAMPLES = 50_000
_MEDIAN_BRIGHTNESS = 0.38
_NODATA_GREY = 128
_JPEG_QUALITY = 88


@dataclass(frozen=True)
class Composite:
    key: str
    label: str
    layers: tuple[str, ...]
    """Those shown as red, green and blue, or one that is shown in grey."""


def choose_composites(recipe: Recipe) -> list[Composite]:
    """True and false colour as far as the bands allow, and texture."""
    bands, found = list(recipe.bands), []
    if set(_TRUE_COLOUR) <= set(bands):
        found.append(Composite("true", "True colour", _TRUE_COLOUR))
    false = next((each for each in _FALSE_COLOURS if set(each) <= set(bands)), ())
    if not (found or false):
        preferred = list(dict.fromkeys([*(a for a in recipe.axes if a in bands), *bands]))[:3]
        false = tuple(band for band in reversed(bands) if band in preferred)
    if len(false) == 1:
        found.append(Composite("grey", f"Band {false[0]}", false))
    elif false:
        layers = (*false, false[-1])[:3]
        found.append(Composite("false", f"False colour ({', '.join(layers)})", layers))
    if recipe.texture:
        found.append(Composite(TEXTURE, "Texture", (TEXTURE,)))
    return found


@dataclass(frozen=True)
class Palette:
    """For each layer of one map, the brightness of every grade."""

    tables: dict[str, Bytes]

    @classmethod
    def fit(cls, layers: Mapping[str, Grades], valid: NDArray[np.bool_]) -> "Palette":
        places = np.flatnonzero(valid)
        places = places[:: places.size // _STRETCH_SAMPLES + 1]
        return cls({name: _stretch(grades.take(places)) for name, grades in layers.items()})

    def paint(self, composite: Composite, layers: Mapping[str, Grades]) -> Bytes:
        planes = [self.tables[name].take(layers[name]) for name in composite.layers]
        return np.dstack(planes) if planes[1:] else planes[0]


def _stretch(grades: Grades) -> Bytes:
    """Clips the tails and brightens the middle, so that clouds do not leave the ground dark."""
    table = np.full(GRADES, _NODATA_GREY, np.uint8)
    if grades.size:
        ranks = (np.array([0.005, 0.5, 0.99]) * grades.size).astype(int)
        low, median, high = np.sort(grades)[ranks].tolist()
        if high > low:
            middle = min(max((median - low) / (high - low), 0.1), _MEDIAN_BRIGHTNESS)
            gamma = math.log(_MEDIAN_BRIGHTNESS) / math.log(middle)
            table[:low], table[high:NODATA] = 0, 255
            table[low:high] = 255 * np.linspace(0, 1, high - low, endpoint=False) ** gamma
    return table


def jpeg(pixels: Bytes) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=_JPEG_QUALITY, subsampling=0)
    return base64.b64encode(file.getbuffer()).decode()


def packed(codes: Bytes) -> str:
    """Not a PNG, because browsers that resist fingerprinting alter pixels that a script reads."""
    return base64.b64encode(zlib.compress(codes.tobytes(), 1)).decode()
