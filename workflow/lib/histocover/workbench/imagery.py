"""Pictures of the imagery, the published map, and the values of one pixel."""

import io
import math
from typing import Any

import numpy as np
from PIL import Image
from rasterio.windows import Window as RasterioWindow

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import NODATA, Bytes
from histocover.model.model import Model
from histocover.raster.access import gdal_settings, open_raster
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.report.pictures import Stretch, choose_pictures
from histocover.workbench.last_run import MapTiles

_STRETCH_PIXELS = 40_000
# Enlarged, the blocks of a JPEG would pass for patterns on the ground.
_MOST_LOSSLESS = 400_000
_BACKGROUND = (231, 230, 224)


class Imagery:
    def __init__(self, model: Model) -> None:
        self._space, self._stack = model.space, model.space.stack
        every = choose_pictures(model.space)
        self.pictures = {picture.key: picture for picture in every if picture.kind != "period"}
        self._stretches: dict[str, Stretch] = {}

    def picture(self, tiles: MapTiles, key: str, period: int, window: Window, step: int) -> bytes:
        """A PNG or a JPEG."""
        if key not in self.pictures or period >= len(self._stack.optical.composite.periods):
            raise HistocoverError("The run has no such picture. Reload the page.")
        picture = self.pictures[key]
        names = [self._by_period(name)[period] for name in picture.layers]
        layers = dict(zip(picture.layers, tiles.stack.read(window, names, step), strict=True))
        painted = np.atleast_3d(self._stretch(tiles).paint(picture, layers))
        pixels = np.broadcast_to(painted, (*painted.shape[:2], 3)).copy()
        pixels[tiles.clusters.first(window, step) == 0] = _BACKGROUND
        file, image = io.BytesIO(), Image.fromarray(pixels)
        if image.width * image.height <= _MOST_LOSSLESS:
            image.save(file, "PNG", compress_level=1)
        else:
            image.save(file, "JPEG", quality=90, subsampling=0)
        return file.getvalue()

    def values(self, stack: TileReader, pixel: Window) -> dict[str, Any]:
        """Each band by period, the periods that were filled in, and the other layers."""
        stored = self._stack.stored
        dn = dict(zip(stored, stack.read(pixel, stored)[:, 0, 0].tolist(), strict=True))
        values = {name: float(layer.values(dn[name])) for name, layer in self._stack.layers.items()}
        periods, gaps = (
            range(len(self._stack.optical.composite.periods)),
            dn.get(self._stack.optical.gaps_layer or "", 0),
        )
        return {
            "bands": {
                b: [values[n] for n in self._stack.optical.composite.names(b)]
                for b in self._stack.optical.band_names
            },
            "filled": [gaps != NODATA and bool(gaps >> period & 1) for period in periods],
            "surfaces": {name: values[name] for name in self._stack.covariates},
        }

    def _by_period(self, layer: str) -> list[str]:
        """The layers that show the same thing in each period."""
        composite = self._stack.optical.composite
        bands = (composite.names(band) for band in self._stack.optical.band_names)
        return next((names for names in bands if layer in names), [layer] * len(composite.periods))

    def _stretch(self, tiles: MapTiles) -> Stretch:
        """One for all views and periods of a map, so that they can be compared."""
        if tiles.name not in self._stretches:
            step = math.ceil(math.sqrt(math.prod(tiles.window.shape) / _STRETCH_PIXELS))
            names = self._stack.names
            read = dict(zip(names, tiles.stack.read(tiles.window, names, step), strict=True))
            layers = {name: np.stack([read[n] for n in self._by_period(name)]) for name in names}
            valid = np.broadcast_to(
                tiles.clusters.first(tiles.window, step) > 0, layers[names[0]].shape
            )
            self._stretches[tiles.name] = Stretch.fit(self._space, layers, valid)
        return self._stretches[tiles.name]


def published_codes(tiles: MapTiles, view: Window, step: int) -> Bytes:
    """The last run's map. Zoomed out, it comes from the file's overviews."""
    height, width = view.shape
    window = RasterioWindow(
        view.left - tiles.window.left, view.top - tiles.window.top, width, height
    )
    with gdal_settings(), open_raster(tiles.landcover) as raster:
        return raster.read(1, window=window, out_shape=(-(-height // step), -(-width // step)))
