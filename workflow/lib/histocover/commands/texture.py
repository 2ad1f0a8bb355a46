"""`histocover texture`."""

from typing import Annotated

from histocover.commands import Band, Image, Nodata, Output, option


def texture(
    source: Image,
    output: Output,
    window: Annotated[int, option("N", "The side of the window, in pixels.")] = 4,
    mode: Annotated[
        str, option("sliding|tiled", "A window for each pixel, or windows side by side.")
    ] = "sliding",
    band: Band = None,
    nodata: Nodata = None,
) -> None:
    """Measure texture as the mean power spectrum of a small window.

    The method is Mori and Gotoh's. The output is float32, with NaN for nodata.
    """
    from histocover.config.problems import validated
    from histocover.config.root import Texture
    from histocover.raster.access import chosen_bands, gdal_settings, open_raster
    from histocover.raster.blocks import available_cores
    from histocover.raster.texture_file import write_texture

    settings = validated(Texture, {"window": window, "mode": mode}, source="--")
    threads = available_cores()
    with gdal_settings(threads), open_raster(source) as raster:
        bands = chosen_bands(raster, band)
        tiled = settings.mode == "tiled"
        write_texture(raster, output, bands, settings.window, tiled, nodata, threads)
