"""Writes a layer of a map's tiles as a Cloud Optimized GeoTIFF, which has the layer's name."""

from pathlib import Path

from histocover.files import load
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.raster.access import gdal_settings
from histocover.raster.tiles import TileReader
from histocover.raster.write import BLOCK, Palette, write_cog

_CLEAR = (0, 0, 0, 0)


def main(tiles: list[Path], legend: Path, raster: Path, threads: int) -> None:
    mosaic, names = TileReader.open(*tiles), load(Legend, legend)
    palettes: dict[str, Palette] = {
        "landcover": names.palette(),
        "change": names.palette(),
        "clusters": {
            0: _CLEAR,
            **{k: (*bytes.fromhex(c[1:]), 255) for k, c in names.colours.items()},
        },
        "out_of_range": {0: _CLEAR, 1: (235, 235, 235, 255), 2: (200, 0, 120, 255)},
    }
    blocks = (
        (window, pixels[0]) for window, pixels in mosaic.blocks([raster.stem], BLOCK, 16 * BLOCK)
    )
    with gdal_settings(threads):
        write_cog(raster, mosaic.grid, mosaic.window, blocks, palettes.get(raster.stem))


if __name__ == "__main__":
    run_stage(main)
