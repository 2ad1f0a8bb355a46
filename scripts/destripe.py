"""Finds the tables that even out a scene's detectors, on the rows of its own files."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.errors import about
from histocover.files import load
from histocover.launch.jobs.stage import run_stage
from histocover.methods.counts import detector_histograms
from histocover.methods.digital_numbers import CoarseHistogram, native_encoding
from histocover.methods.regrading.match import destriping_tables
from histocover.raster.access import extent, gdal_settings, grid_of, open_raster
from histocover.sources.reader import SceneReader
from histocover.sources.scene import Band, Scene
from histocover.stack.scenes import BandTables, SceneRecord

_ROWS = 512


def main(scene: Path, tables: Path) -> None:
    record, encodings, band_tables = load(SceneRecord, scene), [], []
    assert record.detectors and record.destriping
    with gdal_settings():
        for band in record.scene.bands:
            parts = (
                CoarseHistogram.of(stored[valid])
                for stored, valid, _ in _strips(record.scene, band)
            )
            encodings.append(native_encoding(band.dtype) or reduce(add, parts).encoding())
            counts = sum(
                detector_histograms(encodings[-1].to_dn(stored, valid), record.detectors, top)
                for stored, valid, top in _strips(record.scene, band)
            )
            with about(f"Scene {record.scene.name}"):
                band_tables.append(destriping_tables(np.asarray(counts), record.destriping))
    BandTables(encodings, np.stack(band_tables)).save(tables)


def _strips(scene: Scene, band: Band) -> Iterator[tuple[NDArray[Any], NDArray[np.bool_], int]]:
    with open_raster(band.source) as raster:
        grid, box = replace(grid_of(raster), crs=scene.grid.crs), extent(raster)
    with SceneReader(replace(scene, grid=grid, window=box), grid, [band.name]) as reader:
        for strip in box.blocks(_ROWS):
            patch = reader.read(strip)
            yield patch.stored[0], patch.valid, strip.top


if __name__ == "__main__":
    run_stage(main)
