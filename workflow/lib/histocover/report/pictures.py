"""Turns digital numbers into pictures, and pictures into text that a page can hold."""

import base64
import io
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from histocover.methods.digital_numbers import DN_COUNT, NODATA, Bytes, DigitalNumbers
from histocover.model.feature_space import FeatureSpace
from histocover.stack.stack import GROUPS

_FALSE_COLOURS = (("nir", "red", "green"), ("nir08", "red", "green"), ("swir1", "nir", "red"))
_STRETCH_SAMPLES = 50_000
_DARK_MEDIAN_BRIGHT = (0.002, 0.5, 0.99)
_MEDIAN_BRIGHTNESS = 0.38
_NODATA_GREY = 128
_JPEG = {"quality": 88, "subsampling": 0}
# There may be twelve periods, so their pictures get about half as many bytes for a pixel.
_PERIOD_JPEG = {"quality": 78}


@dataclass(frozen=True)
class Picture:
    """One way to show the stack, such as true colour."""

    key: str
    label: str
    layers: tuple[str, ...]
    """Those shown as red, green and blue, or one that is shown in grey."""
    kind: Literal["image", "period", "layer"] = "image"
    period: int | None = None
    """Which one it shows, from 0, if there are several."""


_TRUE = Picture("true", "True colour", ("red", "green", "blue"))


def choose_pictures(space: FeatureSpace) -> list[Picture]:
    """The images in the middle period, each layer that is no band, and each period's image."""
    images, composite = _images(space), space.stack.optical.composite
    others = [
        Picture(name if name in GROUPS else f"layer{number}", name.capitalize(), (name,), "layer")
        for number, name in enumerate(space.features[len(space.spectral) :])
    ]
    if len(composite.periods) == 1:
        return [*images, *others]

    def in_period(image: Picture, period: int) -> Picture:
        layers = tuple(composite.names(band)[period] for band in image.layers)
        return replace(image, layers=layers, period=period)

    periods = [
        replace(in_period(images[0], period), key=f"period{period}", kind="period")
        for period in range(len(composite.periods))
    ]
    return [*(in_period(image, len(periods) // 2) for image in images), *others, *periods]


def _images(space: FeatureSpace) -> list[Picture]:
    """True and false colour, as far as the bands allow."""
    images = []
    bands = space.stack.optical.band_names
    if set(_TRUE.layers) <= set(bands):
        images.append(_TRUE)
    possible = [triple for triple in _FALSE_COLOURS if set(triple) <= set(bands)]
    false: tuple[str, ...] = possible[0] if possible else ()
    if not (images or false):
        axes_first = [axis for axis in space.axes if axis in bands] + list(bands)
        preferred = list(dict.fromkeys(axes_first))[:3]
        false = tuple(band for band in reversed(bands) if band in preferred)
    if len(false) == 1:
        images.append(Picture("grey", f"Band {false[0]}", false))
    elif false:
        layers = (*false, false[-1])[:3]
        images.append(Picture("false", f"False colour ({', '.join(layers)})", layers))
    return images


@dataclass(frozen=True)
class Stretch:
    """For each layer of each picture of one map, the brightness of every digital number."""

    tables: dict[Picture, list[Bytes]]

    @classmethod
    def fit(
        cls, space: FeatureSpace, layers: Mapping[str, DigitalNumbers], valid: NDArray[np.bool_]
    ) -> "Stretch":
        """The periods share one stretch, so that they can be compared.

        `valid` has the shape of each layer, and marks the pixels to fit to.
        """
        valid_indices = np.flatnonzero(valid) if valid.any() else np.zeros(1, int)
        pictures = choose_pictures(space)
        periods = [picture for picture in pictures if picture.kind == "period"]
        groups = [[picture] for picture in pictures if picture.kind != "period"]
        if periods:
            groups.append(periods)
        tables: dict[Picture, list[Bytes]] = {}
        for group in groups:
            stride = valid_indices.size * len(group) // _STRETCH_SAMPLES + 1
            sampled = valid_indices[::stride]
            dn = np.hstack(
                [[layers[name].take(sampled) for name in picture.layers] for picture in group]
            )  # (channels, samples)
            ranks = (np.array(_DARK_MEDIAN_BRIGHT) * dn.shape[1]).astype(int)
            dark, median, bright = np.sort(dn, kind="stable")[:, ranks].T.astype(int)
            middles = (median - dark) / np.maximum(bright - dark, 1)
            if group[0].label == _TRUE.label:
                # A curve for each band would turn the commonest cover grey.
                middles[:] = middles.mean()
            shared = list(map(_table, dark, middles, bright))
            tables |= dict.fromkeys(group, shared)
        return cls(tables)

    def paint(self, picture: Picture, layers: Mapping[str, DigitalNumbers]) -> Bytes:
        """From layers of (rows, columns) to (rows, columns, 3), or (rows, columns) for grey."""
        pairs = zip(self.tables[picture], picture.layers, strict=True)
        planes = [table.take(layers[name]) for table, name in pairs]
        return np.dstack(planes) if len(planes) > 1 else planes[0]


def _table(dark: int, middle: float, bright: int) -> Bytes:
    """Clips the tails and brightens the middle, so that clouds do not leave the ground dark."""
    table = np.full(DN_COUNT, _NODATA_GREY, np.uint8)
    if bright > dark:
        gamma = math.log(_MEDIAN_BRIGHTNESS) / math.log(min(max(middle, 0.1), _MEDIAN_BRIGHTNESS))
        table[:dark], table[bright:NODATA] = 0, 255
        table[dark:bright] = 255 * np.linspace(0, 1, bright - dark, endpoint=False) ** gamma
    return table


def jpeg(pixels: Bytes, picture: Picture) -> str:
    """What `Stretch.paint` gave, as a JPEG in base64."""
    file = io.BytesIO()
    options = _PERIOD_JPEG if picture.kind == "period" else _JPEG
    Image.fromarray(pixels).save(file, "JPEG", **options)
    return base64.b64encode(file.getbuffer()).decode()


def packed(codes: Bytes) -> str:
    """An array of bytes, row by row, deflated and in base64.

    It is no PNG, because browsers that resist fingerprinting alter pixels that a script reads.
    """
    return base64.b64encode(zlib.compress(codes.tobytes(), 1)).decode()
