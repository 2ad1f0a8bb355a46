"""From a path to the scenes that it holds."""

import glob
from collections.abc import Mapping
from pathlib import Path

from histocover.errors import HistocoverError
from histocover.raster.access import extent, grid_of, open_raster
from histocover.scenes.choices import Choices
from histocover.scenes.names import common_name
from histocover.scenes.scene import Band, Scene


def find_scenes(path: Path, choices: Choices) -> list[Scene]:
    paths = [path] if path.exists() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
    if not paths:
        raise HistocoverError(f"{path} does not exist. Check the path.")
    return [_scene(found.absolute(), choices) for found in paths]


def _scene(path: Path, choices: Choices) -> Scene:
    with open_raster(path) as raster:
        indexes = {
            common_name(text) or text or f"band{index}": index
            for index, text in enumerate(raster.descriptions, 1)
        }
        if isinstance(choices.bands, Mapping):
            indexes = {name: int(index) for name, index in choices.bands.items()}
        fill = () if choices.nodata is None else (choices.nodata,)
        bands = tuple(
            Band(
                name,
                str(path),
                i,
                raster.dtypes[i - 1],
                raster.scales[i - 1],
                raster.offsets[i - 1],
                fill,
            )
            for name, i in indexes.items()
        )
        return Scene(path.stem, bands, grid_of(raster), extent(raster), (str(path),))
