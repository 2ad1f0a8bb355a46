"""What is particular to elevation models: the other files in their folders, and their voids."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from rasterio.io import DatasetReader

from histocover.methods.digital_numbers import Flags, Floats
from histocover.raster import access
from histocover.sources.bands.names import words
from histocover.sources.covariates.file import CovariateFile
from histocover.sources.formats.listing import FETCHED_MARK
from histocover.sources.formats.pixels import sample_windows

if TYPE_CHECKING:
    import shapely

_HEIGHTS = re.compile(r"(nasa|fab|g)?dem|dsm|dtm|dgm|mnt|mdt|hgt|elev(ation)?|heights?")
_AUXILIARY = re.compile(
    # Copernicus DEM and TanDEM-X; AW3D30; ASTER and SRTM; ArcticDEM and REMA; any other.
    r"edm|flm|hem|wbm|acm|amp|am2|wam|cov|com|lsm|ql|msk|stk|num|swb|att|"
    r"matchtag|ortho|count|(count)?mt|mad|m(in|ax)date|(bit|data|water)?mask|"
    r"browse|preview|quicklook|thumb(nail)?|hillshade|hs|shaded?|slope|aspect|"
    r"err(or)?|std|uncertainty|accuracy|quality|qa|source|src|tid"
)
_AUXILIARY_FOLDERS = {"auxfiles", "preview"}

# In metres. No ground lies beyond the first two, and no dry land below the third.
_HIGHEST, _DEEPEST, _LOWEST_LAND = 9000, -11_100, -450
_ROUND_FILLS = (-500, -999, -999.9, -1000, -8888, -9000, -9990, -9998, -9999.9, -9999.99, -10_000)
_LEAST_CLIFF = 100
_MOST_SAMPLED = 8


def is_auxiliary(name: Path) -> bool:
    """By the last telling word of its name: dem_slope is, and north_slope_dem is not."""
    if name.parent.name.lower() in _AUXILIARY_FOLDERS:
        return True
    return _AUXILIARY.fullmatch(_last_telling_word(name)) is not None


def _last_telling_word(name: Path) -> str:
    telling = (
        w for w in words(name.stem)[::-1] if _HEIGHTS.fullmatch(w) or _AUXILIARY.fullmatch(w)
    )
    return next(telling, "")


def without_auxiliaries(files: list[CovariateFile]) -> list[CovariateFile]:
    """Leave out each file whose middle another covers that is likelier to hold heights."""
    ranks = np.array([2 if is_auxiliary(file.name) else file.dtype == "uint8" for file in files])
    if ranks.min() == ranks.max():
        return files
    outlines = np.array([_outline(file) for file in files])
    import shapely  # Only a run with a DEM need load it.

    inner, outer = shapely.STRtree(outlines).query(shapely.centroid(outlines), "intersects")
    covered = set(inner[ranks[outer] < ranks[inner]].tolist())
    # A preview may have another CRS than the heights, and then cannot be compared with them.
    systems = {file.grid.crs for file, rank in zip(files, ranks, strict=True) if rank < 2}
    return [file for i, file in enumerate(files) if i not in covered and file.grid.crs in systems]


def _outline(file: CovariateFile) -> "shapely.Polygon":
    import shapely

    top, left, bottom, right = file.window
    corners = ((left, top), (right, top), (right, bottom), (left, bottom))
    return shapely.Polygon([file.grid.transform @ corner for corner in corners])


def is_impossible(heights: Floats) -> Flags:
    """Where heights in metres are those of no place on Earth."""
    return (heights > _HIGHEST) | (heights < _DEEPEST)


def is_round_fill(heights: Floats) -> Flags:
    """Where heights are numbers that mark a void, unless the DEM `has_depths`."""
    fills = heights < _LOWEST_LAND
    fills[fills] = np.isin(heights[fills].round(2), _ROUND_FILLS)
    return fills


def has_depths(raster: DatasetReader, file: CovariateFile) -> bool:
    """Whether it shows the floor of the sea, judged by a sample."""
    heights = _sample(raster, file)
    return np.unique(heights[heights < _LOWEST_LAND]).size > 2


def doubts(files: Sequence[CovariateFile]) -> Iterator[str]:
    """Warnings about heights that may be voids, or in another unit, in a few of the files."""
    for file in files[:: -(-len(files) // _MOST_SAMPLED)]:
        if any((folder / FETCHED_MARK).exists() for folder in file.path.parents):
            continue  # What was not fetched reads as 0.
        with access.open_raster(file.source) as raster:
            heights = _sample(raster, file)
        others = heights[heights != 0]
        if 0 < others.size < 0.99 * heights.size and others.min() > _LEAST_CLIFF:
            yield (
                f"{file.name.name} is 0 in places, while its other heights start at about "
                f"{others.min():.0f} m. If those places are voids, set the file's nodata to 0."
            )
            return
        if "f" not in file.unit.lower() and np.unique(heights[heights > _HIGHEST]).size > 20:
            yield (
                f"{file.name.name} has heights above {_HIGHEST:,} m, which cannot be right and "
                "count as gaps. If they are not in metres, set the band's unit to ft, or its scale."
            )
            return


def _sample(raster: DatasetReader, file: CovariateFile) -> Floats:
    parts = [access.read_band(raster, file.band, part) for part in sample_windows(raster.shape)]
    stored = np.concatenate([numbers[valid] for numbers, valid in parts]).astype(np.float64)
    heights = (stored * raster.scales[file.band - 1] + raster.offsets[file.band - 1]) * file.factor
    return heights[~is_round_fill(heights) & (heights != -9999) & (heights >= _DEEPEST)]
