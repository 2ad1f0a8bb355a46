"""Which band of a reference image shows the same as each band of another."""

from dataclasses import replace
from pathlib import Path

from rasterio.io import DatasetReader

from histocover.errors import HistocoverError, shortened
from histocover.raster.access import image_bands
from histocover.sources.bands.names import COMMON, band_key
from histocover.sources.bands.sensors import hinted_sensor
from histocover.sources.formats.header import read_header
from histocover.sources.formats.item import Item
from histocover.sources.providers import stacks
from histocover.sources.providers.product import Asset

_REMEDY = "describe the bands as red, nir and so on."


def paired_bands(
    raster: DatasetReader, reference: DatasetReader
) -> tuple[dict[int, int], list[str]]:
    """For each band number of `raster`, that of its partner; and notes for the user.

    Bands are paired by colour, else by description, else in order. Numbers count from 1.
    """
    bands, others = _images(raster), _images(reference)
    notes = []
    if len(bands) == len(others) == 1:
        partners = {bands[0].index: others[0].index}
    elif _has_colours(bands) and _has_colours(others):
        partners = _by_name(bands, others)
    elif partners := _by_description(bands, others):
        if any(band_key(band.aliases[0]).isdigit() for band in bands):
            notes.append(
                "The bands were paired by their numbers, which are other colours on each sensor. "
                f"If the sensors differ, {_REMEDY}"
            )
    elif len(bands) == len(others):
        partners = {band.index: other.index for band, other in zip(bands, others, strict=True)}
        if _seem_unlike(bands, others):
            notes.append(
                "The bands were paired in order, since not all their colours are known. "
                f"If that is wrong, {_REMEDY}"
            )
    if not partners:
        raise HistocoverError(
            f"The bands cannot be paired: {raster.name} has {len(bands)} ({_names(bands)}) and "
            f"{reference.name} has {len(others)} ({_names(others)}). Give a reference with as many "
            "bands, or with the same band names."
        )
    if lost := [index for index in image_bands(raster) if index not in partners]:
        names = ", ".join(
            shortened(raster.descriptions[index - 1] or f"band {index}") for index in lost
        )
        notes.append(f"Left out, as no image band with a partner in the reference: {names}.")
    return partners, notes


def _images(raster: DatasetReader) -> list[Asset]:
    item = Item.on_disk(Path(raster.name))
    wanted = image_bands(raster)
    assets = [
        asset for asset in stacks.of_file(item, read_header(item)).assets if asset.index in wanted
    ]
    return [asset for asset in assets if not asset.on_request] or assets


def _has_colours(bands: list[Asset]) -> bool:
    names = [band.name for band in bands]
    return any(name in COMMON for name in names) and len(set(names)) == len(names)


def _by_name(bands: list[Asset], others: list[Asset]) -> dict[int, int]:
    indices = {other.name.lower(): other.index for other in others if other.name}
    partners = {
        band.index: indices[band.name.lower()] for band in bands if band.name.lower() in indices
    }
    return partners if len(set(partners.values())) == len(partners) else {}


def _by_description(bands: list[Asset], others: list[Asset]) -> dict[int, int]:
    """Nothing, unless every band has a partner."""
    described = (
        [replace(asset, name=asset.aliases[0]) for asset in assets] for assets in (bands, others)
    )
    partners = _by_name(*described)
    return partners if len(partners) == len(bands) else {}


def _seem_unlike(bands: list[Asset], others: list[Asset]) -> bool:
    """Whether both files describe their bands, or their names give different sensors."""
    sensors = {hinted_sensor(assets[0].item.path.stem) for assets in (bands, others)} - {None}
    return len(sensors) > 1 or all(
        any(asset.aliases[0] for asset in assets) for assets in (bands, others)
    )


def _names(bands: list[Asset]) -> str:
    return ", ".join(band.name for band in bands)
