"""Writes a map's bands, period by period, and its count of clear dates as one raster."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import NODATA
from histocover.raster.access import gdal_settings
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.raster.write import BLOCK, write_cog
from histocover.stack.periods import CLEAR
from histocover.stack.stack import optical_of


def main(bands: list[Path], sources: list[Path], raster: Path, threads: int) -> None:
    mosaic, layers = (
        TileReader.open(*bands, *sources),
        optical_of(TileReader.open(bands[0])).layers,
    )
    names = [layer.name for layer in layers]

    def blocks() -> Iterator[tuple[Window, NDArray[np.float32]]]:
        for window, dn in mosaic.blocks([*names, CLEAR], BLOCK, BLOCK):
            values = np.empty(dn.shape, np.float32)
            for place, layer in enumerate(layers):
                values[place] = np.where(dn[0] == NODATA, np.nan, layer.values(dn[place]))
            # A tile with one scene keeps no count.
            values[-1] = np.where(dn[-1] == NODATA, dn[0] != NODATA, dn[-1])
            yield window, values

    with gdal_settings(threads):
        write_cog(
            raster,
            mosaic.grid,
            mosaic.window,
            blocks(),
            names=[*names, "clear_dates"],
            dtype=np.float32,
        )


if __name__ == "__main__":
    run_stage(main)
