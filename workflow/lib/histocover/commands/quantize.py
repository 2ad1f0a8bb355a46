"""`histocover quantize` and `histocover compare`."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from histocover.commands import Band, Image, Nodata, Output, option
from histocover.errors import HistocoverError

if TYPE_CHECKING:
    from histocover.methods.quantize import LevelFigures


def quantize(
    source: Image,
    output: Output,
    method: Annotated[
        str, option("M", "fhq, regrade, equalize, normal, linear, scale or none.")
    ] = "fhq",
    levels: Annotated[
        int | None, option("N", "2 to 255; not for fhq.", "as many as fhq gives")
    ] = None,
    window: Annotated[
        str | None, option("LOW,HIGH", "The values to spread the levels over.", "auto")
    ] = None,
    peak: Annotated[
        str | None,
        option("PEAK", "fhq: land, water, a value, or inflections LOW,HIGH.", "auto", "--peak"),
    ] = None,
    a: Annotated[float | None, option("X", "fhq: the peak gets a - b/f levels.", 20)] = None,
    b: Annotated[float | None, option("X", "fhq: see --a.", 5)] = None,
    c: Annotated[float | None, option("X", "fhq: weight of equal widths.", 1)] = None,
    d: Annotated[float | None, option("X", "fhq: weight of equal counts.", 1)] = None,
    order: Annotated[int | None, option("N", "fhq: the filter's order.", 5)] = None,
    cutoff: Annotated[float | None, option("X", "fhq: its cut-off.", 30)] = None,
    smoothing: Annotated[str | None, option("S", "regrade: i, ii, iii, iv or v.", "iv")] = None,
    lambda_: Annotated[
        float | None, option("X", "regrade: 0 equalizes and 1 is linear.", 0.2, "--lambda")
    ] = None,
    means: Annotated[
        bool, Option("--means", help="Write each level's mean value, as float32, not its number.")
    ] = False,
    band: Band = None,
    nodata: Nodata = None,
) -> None:
    """Reduce each band of an image to a few levels.

    The default method is Cihlar et al.'s FHQ. Levels count from 1, and 0 is nodata.
    """
    from histocover.config.problems import validated
    from histocover.config.quantize import Quantize
    from histocover.config.section import given
    from histocover.methods.quantize import describe_levels, fit_levels
    from histocover.raster.access import chosen_bands, gdal_settings, open_raster
    from histocover.raster.blocks import available_cores
    from histocover.raster.encoded import EncodedRaster, write_level_means, write_levels
    from histocover.raster.write import check_raster_output

    typed = given(method=method, levels=levels, window=window, smoothing=smoothing, lambda_=lambda_)
    typed |= given(peak=peak, a=a, b=b, c=c, d=d, order=order, cutoff=cutoff)
    settings = validated(Quantize, typed, source="--")
    with gdal_settings(available_cores()), open_raster(source) as raster:
        check_raster_output(output, source, *map(Path, raster.files))
        encoded = EncodedRaster.of(raster, chosen_bands(raster, band), nodata)
        counts = encoded.counts()
        fitted = {}
        lines = []
        for index, encoding in encoded.encodings.items():
            options = settings.options(encoded.name(index))
            fitted[index] = fit_levels(counts[index], encoding, options, keep_skipped=True)
            figures = describe_levels(counts[index], encoding, options, fitted[index])
            lines.append(f"Band {encoded.name(index)}: {_summary(figures)}")
        if means:
            write_level_means(encoded, output, fitted, counts)
        else:
            write_levels(encoded, output, fitted)
    echo("\n".join(lines))


def _summary(figures: "LevelFigures") -> str:
    if not figures["histogram"]["counts"]:
        return "all nodata"
    parts = [
        f"levels 1 to {figures['levels']}",
        f"error {figures['error']:.3g}",
        f"on land {figures['land_error']:.3g}",
    ]
    if figures["inflections"]:
        low, high = figures["inflections"]
        parts.append(f"inflection points {low:g} and {high:g}, f {figures['f']:.2f}")
    return ", ".join(parts)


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
        str, option("PEAK", "FHQ's: land, water, a value, or inflections LOW,HIGH.", None, "--peak")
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
    from histocover.raster.access import gdal_settings, image_bands, open_raster
    from histocover.raster.blocks import available_cores
    from histocover.raster.encoded import EncodedRaster

    settings = validated(Quantize, {"peak": peak}, source="--")
    rows = [["Band", "levels", *COMPARED]]
    comparisons: list[Mapping[str, Mapping[str, object]]] = []
    for source in sources:
        with gdal_settings(available_cores()), open_raster(source) as raster:
            encoded = EncodedRaster.of(raster, image_bands(raster), nodata)
            for band, counts in encoded.counts().items():
                name = f"{source.name}:{encoded.name(band)}" if raster.count > 1 else source.name
                if not counts.any():
                    echo(f"{name} is all nodata, and is left out.", err=True)
                    continue
                encoding = encoded.encodings[band]
                options = settings.options(name)
                levels = fit_levels(counts, encoding, options)
                figures = describe_levels(counts, encoding, options, levels)
                comparisons.append(figures["comparison"])
                errors = (_mean([figures["comparison"][method]["error"]]) for method in COMPARED)
                rows.append([name, str(figures["levels"]), *errors])
    if not comparisons:
        raise HistocoverError("There are no pixels to compare. Check the images and --nodata.")
    for key, title in _MEANS.items():
        means = (
            _mean([by_method[method][key] for by_method in comparisons]) for method in COMPARED
        )
        rows.append([title, "", *means])
    lines = _aligned(rows)
    echo("\n".join([*lines[: -len(_MEANS)], "", *lines[-len(_MEANS) :]]))


def _mean(figures: list[Any]) -> str:
    """A ratio to an error of 0 does not exist, and is left out."""
    known = [figure for figure in figures if figure is not None]
    return f"{fmean(known):#.4g}".rstrip(".") if known else "-"


def _aligned(rows: list[list[str]]) -> list[str]:
    name_width, *cell_widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(name_width), *map(str.rjust, cells, cell_widths)])
        for name, *cells in rows
    ]
