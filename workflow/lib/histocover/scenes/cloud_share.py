"""How much of a scene its quality band hides, from a sample."""

import numpy as np
from rasterio.errors import RasterioError

from histocover.errors import HistocoverError
from histocover.raster.access import gdal_settings, open_raster
from histocover.scenes.quality import USER_MASK, flagged
from histocover.scenes.scene import Scene

_SAMPLE_SIDE = 512


def cloud_share(scene: Scene) -> float | None:
    """The share of the pixels that are not fill; None if there is no quality band."""
    fill, hidden = [], []
    for mask in scene.masks:
        if mask.scheme == USER_MASK:
            continue
        with gdal_settings(), open_raster(mask.source) as raster:
            try:
                numbers = raster.read(mask.index, out_shape=(_SAMPLE_SIDE, _SAMPLE_SIDE))
            except RasterioError as error:
                raise HistocoverError(
                    f"Scene {scene.name}: {mask.source} is damaged or cut short. Fetch it again."
                ) from error
        # Landsat sets some bit in every true pixel, so 0 is the border that a crop has added.
        is_border = (numbers == 0) & ("qa" in mask.scheme)
        fill.append(flagged(numbers, mask.scheme, ["fill"]) | is_border)
        hidden.append(flagged(numbers, mask.scheme, mask.hide))
    if not fill or (ground := ~np.any(fill, axis=0)).sum() == 0:
        return None
    return float(np.any(hidden, axis=0)[ground].mean())
