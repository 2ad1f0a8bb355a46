"""A scene whose bands lie in one file."""

import re
from collections.abc import Sequence
from dataclasses import replace

from histocover.raster.access import open_raster
from histocover.sources.bands.names import COMMON, band_name, plain_name
from histocover.sources.dates import date_in
from histocover.sources.formats.header import Header
from histocover.sources.formats.item import Item
from histocover.sources.masks.quality import TRANSPARENCY
from histocover.sources.providers import guessing
from histocover.sources.providers.labelled import interpret, set_aside_codes
from histocover.sources.providers.product import Asset, Product, Quality

_PLACEHOLDER = re.compile(r"(band|layer)[ _]?(\d+)( \(.*\))?", re.IGNORECASE)


def of_file(item: Item, header: Header) -> Product:
    layers = [
        Asset("", item, None, (text,), index, known_header=header)
        for index, text in enumerate(header.descriptions, 1)
    ]
    alpha_bands = [index for index in header.transparent if not header.descriptions[index - 1]]
    product = of_layers(
        item.filed_as.stem, [layer for layer in layers if layer.index not in alpha_bands]
    )
    product.quality += [Quality(item, TRANSPARENCY, index) for index in alpha_bands]
    return product


def of_layers(name: str, layers: list[Asset]) -> Product:
    """Each layer comes with its description, or the name of its variable, as its only alias."""
    texts = _telling([layer.aliases[0] for layer in layers])
    is_anonymous = not any(texts)
    for number, (layer, text) in enumerate(zip(layers, texts, strict=True), 1):
        layer.name = _name_among(text, texts) or f"band{number}"
        layer.number = number
        layer.former = plain_name(text) or layer.name
        layer.aliases = (text if band_name(text) else "", *layer.aliases, layer.name)
    header = layers[0].header()
    product = Product(
        name,
        layers,
        units="reflectance" if header.is_reflectance else "stored",
        date=header.date or date_in(name),
        anonymous=is_anonymous,
    )
    interpret(product, [layer.header().wavelengths[layer.index - 1] for layer in layers])
    set_aside_codes(product)
    if is_anonymous and not _has_colours(product):
        guessing.name_unlabelled(product)
    guessing.admit_unknown(product)
    return product


def in_colour(product: Product) -> Product:
    """A lone band of indices into a palette stands for the palette's colours."""
    (asset,) = product.assets
    with open_raster(asset.source) as raster:
        table = raster.colormap(asset.index)
    channels = list(zip(*(table[index] for index in sorted(table)), strict=True))
    if channels[0] == channels[1] == channels[2]:
        return product
    colours = [
        replace(asset, name=name, number=None, aliases=(name,), palette=channel)
        for name, channel in zip(("red", "green", "blue"), channels, strict=False)
    ]
    naming = (
        "Its numbers are places in a palette, so the palette's colours were used. If the numbers "
        f"measure something, set `bands: [{asset.name}]`."
    )
    return replace(
        product, assets=[replace(asset, on_request=True), *colours], naming=naming, anonymous=False
    )


def _name_among(text: str, texts: Sequence[str]) -> str:
    """Beside a band that is described as NIR, BROADNIR is another one and keeps its own name."""
    name = band_name(text)
    is_taken = text.lower() != name and name in map(str.lower, texts)
    return plain_name(text) if is_taken else name


def _has_colours(product: Product) -> bool:
    return any(asset.name in COMMON for asset in product.assets)


def _telling(descriptions: Sequence[str]) -> list[str]:
    """Blank out what software fills in unasked, such as "Layer_1"."""
    numbers = [
        match[2] if (match := _PLACEHOLDER.fullmatch(text)) else None for text in descriptions
    ]
    counted = [str(index) for index in range(1, len(descriptions) + 1)]
    if numbers in (counted, ["1"] * len(descriptions)):
        return [""] * len(descriptions)
    return list(descriptions)
