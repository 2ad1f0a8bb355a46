"""`histocover compare`."""

from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from typer import Argument, Option, echo

from histocover.commands.parameters import Nodata
from histocover.errors import HistocoverError

_MEANS = {
    "levels": "Mean number of levels",
    "error": "Mean error",
    "land_error": "Mean error, land",
    "normalized_error": "Mean error / FHQ's",
    "land_normalized_error": "Mean error / FHQ's, land",
}


def compare(
    sources: Annotated[list[Path], Argument(metavar="RASTER", help="Images.")],
    peak: Annotated[
        str,
        Option(
            "--peak", metavar="PEAK", help="FHQ's: land, water, a value, or inflections LOW,HIGH."
        ),
    ] = "auto",
    nodata: Nodata = None,
) -> None:
    """Compare FHQ with four other quantizers on every band.

    As in Cihlar et al., each method is asked for as many levels as FHQ gives. The error is the mean
    distance from a pixel's value to the mean of its level, in the band's own units.
    """
    from histocover.config.problems import validated
    from histocover.config.quantize import Quantize
    from histocover.methods.quantize import COMPARED, describe_levels, fit_levels
    from histocover.raster.access import gdal_settings, open_raster
    from histocover.raster.bands import image_bands
    from histocover.raster.blocks import available_cores
    from histocover.raster.graded import GradedRaster

    settings = validated(Quantize, {"peak": peak}, source="--")
    rows, comparisons = [["Band", "levels", *COMPARED]], []
    for source in sources:
        with gdal_settings(available_cores()), open_raster(source) as raster:
            graded = GradedRaster.of(raster, image_bands(raster), nodata)
            for band, counts in graded.counts().items():
                name = f"{source.name}:{graded.name(band)}" if raster.count > 1 else source.name
                if not counts.any():
                    echo(f"{name} is all nodata, and is left out.", err=True)
                    continue
                inputs = counts, graded.encodings[band], settings.options(name)
                figures = describe_levels(*inputs, fit_levels(*inputs))
                comparisons.append(figures["comparison"])
                errors = (_mean([figures["comparison"][each]["error"]]) for each in COMPARED)
                rows.append([name, str(figures["levels"]), *errors])
    if not comparisons:
        raise HistocoverError("There are no pixels to compare. Check the images and --nodata.")
    for key, title in _MEANS.items():
        means = (_mean([each[method][key] for each in comparisons]) for method in COMPARED)
        rows.append([title, "", *means])
    lines = _aligned(rows)
    echo("\n".join([*lines[: -len(_MEANS)], "", *lines[-len(_MEANS) :]]))


def _mean(figures: list[Any]) -> str:
    """A ratio to an error of 0 does not exist, and is left out."""
    known = [figure for figure in figures if figure is not None]
    return f"{fmean(known):#.4g}".rstrip(".") if known else "-"


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, others)]) for name, *cells in rows]
