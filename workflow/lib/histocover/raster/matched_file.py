"""Writing a raster whose histograms are matched to a reference, or to each other's."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import Storage
from histocover.methods.regrading.match import MatchOptions, destriping_tables, matching_values
from histocover.raster.access import image_bands, is_transparency, rasterio_window, read_band
from histocover.raster.encoded import EncodedRaster, blocks_of, scaling
from histocover.raster.write import WriteBlock, check_raster_output, derived_geotiff, nodata_of


def write_matched(
    raster: DatasetReader,
    reference: DatasetReader,
    partners: dict[int, int],
    path: Path,
    options: MatchOptions,
    fill: float | None,
) -> None:
    """Write the raster with the histograms of the reference.

    `partners` gives the band of the reference for each band of the raster, both from 1.
    """
    check_raster_output(path, *map(Path, (*raster.files, *reference.files)))
    source = EncodedRaster.of(raster, list(partners), fill)
    target = EncodedRaster.of(reference, list(partners.values()), fill)
    counts, target_counts = source.counts(), target.counts()
    dtype = np.result_type(*raster.dtypes, *reference.dtypes)
    scalings = [scaling(raster, band) for band in partners]
    if scalings != [scaling(reference, partner) for partner in partners.values()]:
        dtype, scalings = np.result_type(dtype, np.float32), [(1, 0)] * len(partners)
    storages = [Storage(dtype, nodata_of(raster, fill), *pair) for pair in scalings]

    tables = {}
    for (band, partner), storage in zip(partners.items(), storages, strict=True):
        if not target_counts[partner].any():
            raise HistocoverError(
                f"Band {target.name(partner)} of {reference.name} is all nodata. "
                "Give another reference."
            )
        wanted = target_counts[partner], target.encodings[partner]
        values = matching_values(counts[band], source.encodings[band], *wanted, options)
        tables[band] = storage.table(values)
    with _output(path, raster, list(partners), storages) as write:
        source.rewrite(write, tables)


def write_destriped(
    raster: DatasetReader, path: Path, detectors: int, options: MatchOptions, fill: float | None
) -> None:
    """Write the raster with its detectors' histograms matched. Row r has detector r % `detectors`.

    It takes one band at a time, since each detector of each band has a histogram and a table.
    """
    if raster.height < detectors:
        raise HistocoverError(
            f"{raster.name} has fewer rows than {detectors} detectors. Give a larger image."
        )
    bands, dtype = image_bands(raster), np.result_type(*raster.dtypes)
    storages = [Storage(dtype, nodata_of(raster, fill), *scaling(raster, band)) for band in bands]
    with _output(path, raster, bands, storages) as write:
        for place, (band, storage) in enumerate(zip(bands, storages, strict=True), 1):
            source = EncodedRaster.of(raster, [band], fill)
            dn = destriping_tables(source.detector_counts(detectors)[band], options)
            stored = storage.table(source.encodings[band].all_values())
            source.rewrite(write, {band: stored[dn]}, place)


@contextmanager
def _output(
    path: Path, raster: DatasetReader, bands: list[int], storages: list[Storage]
) -> Iterator[WriteBlock]:
    """A file with the input's band names and colours, and its mask if no number marks nodata."""
    dtype, nodata = storages[0].dtype, storages[0].nodata
    colours = [raster.colorinterp[band - 1] for band in bands]
    rgb = colours == [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
    options = {"nodata": nodata, "photometric": "rgb" if rgb else "minisblack"}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True),
        derived_geotiff(path, raster, dtype, len(bands), **options) as (output, write),
    ):
        output.descriptions = [raster.descriptions[band - 1] for band in bands]
        output.scales = [storage.scale for storage in storages]
        output.offsets = [storage.offset for storage in storages]
        yield write
        flags = [raster.mask_flag_enums[band - 1] for band in bands]
        is_masked = any(MaskFlags.all_valid not in band_flags for band_flags in flags)
        if nodata is None and (is_masked or is_transparency(raster, raster.count)):
            for block in blocks_of(raster):
                valid = np.all([read_band(raster, band, block)[1] for band in bands], axis=0)
                output.write_mask(valid, window=rasterio_window(block))
