"""Which bands of a raster to work on."""

from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError


def image_bands(raster: DatasetReader) -> list[int]:
    """The numbers of the bands that hold data, which an alpha band does not."""
    if not raster.count:
        raise HistocoverError(
            f"{raster.name} has no bands of its own. Save one of its layers as a GeoTIFF first."
        )
    if any(dtype.startswith("complex") for dtype in raster.dtypes):
        raise HistocoverError(f"{raster.name} holds complex numbers. Give their amplitude.")
    kinds = zip(raster.indexes, raster.colorinterp, strict=True)
    return [index for index, kind in kinds if kind != ColorInterp.alpha] or [1]


def chosen_bands(raster: DatasetReader, choice: str | None) -> list[int]:
    """The band of that number or description, or all of them."""
    bands = image_bands(raster)
    if choice is None:
        return bands
    names = {name.lower(): index for index, name in enumerate(raster.descriptions, 1) if name}
    known = names | {str(index): index for index in raster.indexes}
    if choice.lower() not in known:
        choices = ", ".join([f"1 to {raster.count}" if raster.count > 1 else "1", *names])
        raise HistocoverError(
            f"--band: {raster.name} has no band {choice!r}. Choose from: {choices}."
        )
    return [known[choice.lower()]]
