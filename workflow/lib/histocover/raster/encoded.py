"""Streaming one raster's bands as DNs: counting them, and rewriting them through tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError
from histocover.methods.counts import detector_histograms
from histocover.methods.digital_numbers import (
    DN_COUNT,
    CoarseHistogram,
    Counts,
    DigitalNumbers,
    Encoding,
    native_encoding,
)
from histocover.methods.quantize import Levels
from histocover.methods.regrading.match import apply_tables
from histocover.raster.access import extent, read_band
from histocover.raster.blocks import Window
from histocover.raster.write import BLOCK, WriteBlock, derived_geotiff


@dataclass(frozen=True)
class EncodedRaster:
    """Some bands of an open raster, by their numbers."""

    raster: DatasetReader
    encodings: dict[int, Encoding]
    fill: float | None
    """A stored number that is nodata although the file does not say so."""

    @classmethod
    def of(cls, raster: DatasetReader, bands: list[int], fill: float | None) -> "EncodedRaster":
        """Choose an encoding for each band. Those of over 16 bits are read to find their range."""
        encodings, coarse = {}, {}
        for band in bands:
            _refuse_colour_codes(raster, band)
            if native := native_encoding(raster.dtypes[band - 1], *scaling(raster, band)):
                encodings[band] = native
            else:
                coarse[band] = CoarseHistogram.empty()
        for band, _, stored, valid in _stored_blocks(raster, list(coarse), fill):
            scale, offset = scaling(raster, band)
            coarse[band] += CoarseHistogram.of(stored[valid].astype(np.float64) * scale + offset)
        encodings |= {band: counts.encoding() for band, counts in coarse.items()}
        return cls(raster, {band: encodings[band] for band in bands}, fill)

    def name(self, band: int) -> str:
        """The band's description, or else its number."""
        return self.raster.descriptions[band - 1] or str(band)

    def counts(self) -> dict[int, Counts]:
        """The (65536,) histogram of each band."""
        return {band: counts[0] for band, counts in self.detector_counts(1).items()}

    def detector_counts(self, detectors: int) -> dict[int, Counts]:
        """For each band, (detectors, 65536): the histograms of the rows of each detector."""
        counts = {band: np.zeros((detectors, DN_COUNT), np.int64) for band in self.encodings}
        for band, block, dn in self._dn_blocks():
            counts[band] += detector_histograms(dn, detectors, block.top)
        return counts

    def rewrite(
        self, write: WriteBlock, tables: Mapping[int, NDArray[Any]], first_band: int = 1
    ) -> None:
        """Write each band through its table, or through its stack of one table per detector."""
        places = {band: place for place, band in enumerate(self.encodings, first_band)}
        for band, block, dn in self._dn_blocks():
            write(places[band], block, apply_tables(dn, tables[band], block.top))

    def _dn_blocks(self) -> Iterator[tuple[int, Window, DigitalNumbers]]:
        for band, block, stored, valid in _stored_blocks(
            self.raster, list(self.encodings), self.fill
        ):
            encoding = self.encodings[band]
            yield band, block, encoding.to_dn(stored, valid, *scaling(self.raster, band))


def scaling(raster: DatasetReader, band: int) -> tuple[float, float]:
    """The band's scale and offset: value = stored * scale + offset."""
    return raster.scales[band - 1] or 1.0, raster.offsets[band - 1]


def blocks_of(raster: DatasetReader) -> Iterator[Window]:
    """The raster in blocks that suit the writer's."""
    return extent(raster).blocks(BLOCK, 4 * BLOCK)


def _stored_blocks(
    raster: DatasetReader, bands: list[int], fill: float | None
) -> Iterator[tuple[int, Window, NDArray[Any], NDArray[np.bool_]]]:
    """All bands of a block in turn, so that interleaved bands are decoded once."""
    for block in blocks_of(raster):
        for band in bands:
            yield band, block, *read_band(raster, band, block, fill)


def _refuse_colour_codes(raster: DatasetReader, band: int) -> None:
    if raster.colorinterp[band - 1] != ColorInterp.palette:
        return
    if any(len(set(colour[:3])) > 1 for colour in raster.colormap(band).values()):
        raise HistocoverError(
            f"{raster.name} has a colour palette, so its numbers are codes and not brightness. "
            "Give an image, or make one with gdal_translate -expand rgb."
        )


def write_levels(source: EncodedRaster, path: Path, levels: Mapping[int, Levels]) -> None:
    """Write a GeoTIFF of each band's levels from 1, with 0 for nodata."""
    tables = {band: band_levels.table() for band, band_levels in levels.items()}
    _write(source, path, tables, np.uint8, 0)


def write_level_means(
    source: EncodedRaster, path: Path, levels: Mapping[int, Levels], counts: Mapping[int, Counts]
) -> None:
    """The quantized image of FHQ's equation 8, in the bands' values, and NaN for nodata."""
    tables = {}
    for band, band_levels in levels.items():
        means = source.encodings[band].values(band_levels.means(counts[band]))
        tables[band] = means.astype(np.float32)[band_levels.table()]
    _write(source, path, tables, np.float32, np.nan)


def _write(
    source: EncodedRaster, path: Path, tables: Mapping[int, NDArray[Any]], dtype: Any, nodata: float
) -> None:
    # Left to itself, GDAL would take the fourth of four byte bands for transparency.
    options = {"nodata": nodata, "photometric": "minisblack"}
    with derived_geotiff(path, source.raster, dtype, len(tables), **options) as (output, write):
        output.descriptions = [source.raster.descriptions[band - 1] for band in tables]
        source.rewrite(write, tables)
