"""Writing a raster's levels, or their means."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.grades import Counts
from histocover.methods.levels import Levels
from histocover.raster.derived import derived_geotiff
from histocover.raster.graded import GradedRaster


def write_levels(source: GradedRaster, path: Path, levels: Mapping[int, Levels]) -> None:
    """Levels from 1, and 0 for nodata."""
    _write(source, path, {band: each.table() for band, each in levels.items()}, np.uint8, 0)


def write_level_means(
    source: GradedRaster, path: Path, levels: Mapping[int, Levels], counts: Mapping[int, Counts]
) -> None:
    """The quantized image of FHQ's equation 8, in the bands' values, and NaN for nodata."""
    tables = {
        band: source.encodings[band].values(each.means(counts[band])).astype("f4")[each.table()]
        for band, each in levels.items()
    }
    _write(source, path, tables, np.float32, np.nan)


def _write(
    source: GradedRaster, path: Path, tables: Mapping[int, NDArray[Any]], dtype: Any, nodata: float
) -> None:
    # Left to itself, GDAL would take the fourth of four byte bands for transparency.
    options = {"nodata": nodata, "photometric": "minisblack"}
    with derived_geotiff(path, source.raster, dtype, len(tables), **options) as (output, write):
        output.descriptions = [source.raster.descriptions[band - 1] for band in tables]
        source.rewrite(write, tables)
