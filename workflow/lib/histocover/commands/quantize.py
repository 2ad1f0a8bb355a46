"""`histocover quantize`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option, echo

from histocover.commands.parameters import Band, Image, Nodata, Output


def _setting(name: str, metavar: str, text: str, default: object) -> Any:
    """An option that stays None unless it is typed, so that a method can refuse it."""
    return Option(f"--{name}", metavar=metavar, help=f"{text}  [default: {default}]")


def quantize(
    source: Image,
    output: Output,
    method: Annotated[
        str, Option(metavar="M", help="fhq, regrade, equalize, normal, linear, scale or none.")
    ] = "fhq",
    levels: Annotated[
        int | None, _setting("levels", "N", "2 to 255; not for fhq.", "as many as fhq gives")
    ] = None,
    window: Annotated[
        str | None, _setting("window", "LOW,HIGH", "The values to spread the levels over.", "auto")
    ] = None,
    peak: Annotated[
        str | None,
        _setting("peak", "PEAK", "fhq: land, water, a value, or inflections LOW,HIGH.", "auto"),
    ] = None,
    a: Annotated[float | None, _setting("a", "X", "fhq: the peak gets a - b/f levels.", 20)] = None,
    b: Annotated[float | None, _setting("b", "X", "fhq: see --a.", 5)] = None,
    c: Annotated[float | None, _setting("c", "X", "fhq: weight of equal widths.", 1)] = None,
    d: Annotated[float | None, _setting("d", "X", "fhq: weight of equal counts.", 1)] = None,
    order: Annotated[int | None, _setting("order", "N", "fhq: the filter's order.", 5)] = None,
    cutoff: Annotated[float | None, _setting("cutoff", "X", "fhq: its cut-off.", 30)] = None,
    smoothing: Annotated[
        str | None, _setting("smoothing", "S", "regrade: i, ii, iii, iv or v.", "iv")
    ] = None,
    lambda_: Annotated[
        float | None, _setting("lambda", "X", "regrade: 0 equalizes and 1 is linear.", 0.2)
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
    from histocover.config.method_section import given
    from histocover.config.problems import validated
    from histocover.config.quantize import Quantize
    from histocover.methods.quantize import describe_levels, fit_levels
    from histocover.raster.access import gdal_settings, open_raster
    from histocover.raster.bands import chosen_bands
    from histocover.raster.blocks import available_cores
    from histocover.raster.graded import GradedRaster
    from histocover.raster.quantized_file import write_level_means, write_levels
    from histocover.raster.write import check_raster_output

    typed = given(method=method, levels=levels, window=window, smoothing=smoothing, lambda_=lambda_)
    typed |= given(peak=peak, a=a, b=b, c=c, d=d, order=order, cutoff=cutoff)
    settings = validated(Quantize, typed, source="--")
    with gdal_settings(available_cores()), open_raster(source) as raster:
        check_raster_output(output, source, *map(Path, raster.files))
        graded = GradedRaster.of(raster, chosen_bands(raster, band), nodata)
        counts, fitted, lines = graded.counts(), {}, []
        for index, encoding in graded.encodings.items():
            inputs = counts[index], encoding, settings.options(graded.name(index))
            fitted[index] = fit_levels(*inputs, keep_skipped=True)
            figures = describe_levels(*inputs, fitted[index])
            lines.append(f"Band {graded.name(index)}: {_summary(figures)}")
        if means:
            write_level_means(graded, output, fitted, counts)
        else:
            write_levels(graded, output, fitted)
    echo("\n".join(lines))


def _summary(figures: dict[str, Any]) -> str:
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
