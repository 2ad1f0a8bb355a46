"""`histocover match`."""

import re
from pathlib import Path
from typing import Annotated

from typer import echo

from histocover.commands import Image, Nodata, Output, option
from histocover.errors import HistocoverError


def match(
    source: Image,
    output: Output,
    to: Annotated[
        Path | None, option("REFERENCE", "Normalize: give IN the histograms of this image.")
    ] = None,
    detectors: Annotated[
        int | None, option("N", "Destripe: N detectors take turns in the rows; 6 for MSS.")
    ] = None,
    to_detector: Annotated[
        int | None, option("K", "Match this detector; 1 is the top row's.", "their mean")
    ] = None,
    smoothing: Annotated[
        str | None, option("S", "How --lambda acts: i, ii, iii, iv or v.", "i")
    ] = None,
    lambda_: Annotated[
        float, option("X", "From the full match (0) to no change (1).", None, "--lambda")
    ] = 0,
    nodata: Nodata = None,
) -> None:
    """Match an image to a reference, or remove its stripes.

    The method is Kautsky, Nichols and Jupp's smoothed regrading. Destriping needs an image that
    has not been resampled, in which each row comes from one detector.
    """
    from histocover.config.match import Destripe, Normalize
    from histocover.config.problems import validated
    from histocover.config.section import given
    from histocover.raster.access import gdal_settings, open_raster
    from histocover.raster.blocks import available_cores
    from histocover.raster.matched_file import write_destriped, write_matched
    from histocover.sources.bands.pairing import paired_bands

    if (to is None) == (detectors is None):
        raise HistocoverError(
            "Give either --to REFERENCE to normalize or --detectors N to destripe."
        )
    if detectors is None and to_detector is not None:
        raise HistocoverError("--to-detector is for destriping. Leave it out, or use --detectors.")
    typed = given(smoothing=smoothing, lambda_=lambda_, detectors=detectors, to=to_detector)
    with gdal_settings(available_cores()), open_raster(source) as raster:
        if to is not None:
            options = validated(Normalize, {"method": "regrade", **typed}, source="--").options()
            with open_raster(to) as reference:
                partners, notes = paired_bands(raster, reference)
                write_matched(raster, reference, partners, output, options, nodata)
            for note in notes:
                echo(f"Warning: {note}", err=True)
            return
        try:
            settings = validated(Destripe, typed, source="--")
        except HistocoverError as error:
            raise HistocoverError(re.sub("(?m)^--to:", "--to-detector:", str(error))) from None
        write_destriped(raster, output, settings.detectors, settings.options(), nodata)
