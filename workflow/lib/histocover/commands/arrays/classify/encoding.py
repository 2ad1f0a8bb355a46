"""From a caller's numbers to a model's digital numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from histocover.commands.arrays.classify.given import Image
from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import NODATA, DigitalNumbers
from histocover.model.model import Model
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.reader import Patch
from histocover.sources.scene import Band, Scene
from histocover.stack.arrays import SceneInMemory
from histocover.stack.normalization import match_scene, own_sample

# No cover is this many times brighter or darker than another, but 0 to 255 against 0 to 1 is.
_OTHER_UNITS = 100
_SAMPLE = 10_000


def encode_images(images: Sequence[Image], model: Model, grid: Grid) -> DigitalNumbers:
    """(images, bands, rows, columns)"""
    matching, shape = model.context.matching, images[0].bands[0].stored.shape
    if not matching or matching.lambda_:  # Only the full match brings any units to the model's.
        _check_units(images, model)
    dn = np.full((len(images), len(images[0].bands), *shape), NODATA, np.uint16)
    for image, into in zip(images, dn, strict=True):
        if (valid := image.valid).any():
            bands = zip(image.bands, model.space.stack.optical.encodings, strict=True)
            plain = (encoding.to_dn(b.stored, valid, b.scale, b.offset) for b, encoding in bands)
            for layer, band in zip(
                into, _normalized(image, model, grid) if matching else plain, strict=True
            ):
                layer[:] = band
    return dn


def _check_units(images: Sequence[Image], model: Model) -> None:
    samples = [np.empty(0)]
    for band in (band for image in images for band in image.bands):
        step = band.stored.size // _SAMPLE + 1
        stored = band.stored.ravel()[::step][band.valid.ravel()[::step]]
        samples.append(stored[stored != 0].astype(float) * band.scale + band.offset)
    if not (values := np.abs(np.concatenate(samples))).size:
        return
    given = np.median(values)
    fitted = np.median(np.abs([[*spectrum.values()] for spectrum in model.spectra().values()]))
    if fitted and not fitted / _OTHER_UNITS < given < fitted * _OTHER_UNITS:
        raise HistocoverError(
            f"bands: their values are about {given:.4g}, but the model was fitted to values of "
            f"about {fitted:.4g} ({model.context.units}). Give the `scale` and `offset` that bring "
            "them to those units, and mask any fill value or give it as `nodata`."
        )


def _normalized(image: Image, model: Model, grid: Grid) -> Iterable[DigitalNumbers]:
    assert model.target and model.context.matching
    optical, valid = model.space.stack.optical, image.valid
    stored = [b.stored.view(np.uint8) if b.stored.dtype == bool else b.stored for b in image.bands]
    bands = (
        Band(name, "", 1, numbers.dtype.name, plane.scale, plane.offset)
        for name, numbers, plane in zip(optical.band_names, stored, image.bands, strict=True)
    )
    scene = Scene("arrays", tuple(bands), grid, Window(0, 0, *valid.shape), ())
    encoded = SceneInMemory(scene, stored, valid)
    tables, _ = match_scene(
        encoded, own_sample(encoded)[1], [model.target], optical.encodings, model.context.matching
    )
    return encoded.matched(Patch(stored, valid, None, []), tables)
