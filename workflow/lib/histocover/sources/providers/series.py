"""Series whose dates show only side by side: in the bands of one file, or in a folder's names."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from histocover.errors import HistocoverError
from histocover.sources.bands.names import index_in, split_band
from histocover.sources.bands.selection import select
from histocover.sources.bands.sensors import hinted_sensor
from histocover.sources.dates import dates_of_series
from histocover.sources.formats.pixels import has_data, sample
from histocover.sources.providers import stacks
from histocover.sources.providers.product import Asset, Product
from histocover.sources.scene import MOST_BANDS, Band, Choices


def date_by_names(products: Sequence[Product]) -> None:
    """Date those on one ground whose names differ only in their numbers, if some lack a date."""
    groups: dict[Hashable, list[Product]] = defaultdict(list)
    for product in products:
        first, header = product.assets[0], product.assets[0].header()
        if not header.date and product.name == first.item.filed_as.stem:
            pattern = re.sub(r"\d+", "0", product.name)
            ground = header.grid, header.window
            groups[first.item.filed_as.parent, pattern, ground].append(product)
    for group in groups.values():
        name = group[0].name
        if len(group) > 1 and not all(product.date for product in group):
            is_whole = bool(len(group[0].assets) > 1 or index_in(name) or split_band(name))
            names = [product.name for product in group]
            # Beside l8_2021_2, l8_2021_11 is a band.
            if is_whole or not hinted_sensor(name):
                for product, day in zip(group, dates_of_series(names, is_whole), strict=False):
                    product.date = day


def steps_of(stack: Product, choices: Choices) -> list[Product]:
    """A product for each date that describes some of a file's bands; else the stack itself."""
    header = stack.assets[0].header()
    texts = [header.descriptions[asset.index - 1] for asset in stack.assets]
    days = dates_of_series(texts, is_whole=any(map(index_in, [*texts, stack.name])))
    if not days or (len(set(days)) == 1 and len(days) > 1):
        return [stack]
    by_day: dict[str, list[Asset]] = defaultdict(list)
    for asset, text, day in zip(stack.assets, texts, days, strict=True):
        by_day[day].append(Asset("", asset.item, None, (text,), asset.index, known_header=header))
    # A day has twice the bands where two tiles overlap.
    size = min(map(len, by_day.values()))
    steps = [
        (day, layers[start : start + size])
        for day, layers in sorted(by_day.items())
        for start in range(0, len(layers), size)
    ]
    labels = [_labels([layer.aliases[0] for layer in layers]) for _, layers in steps]
    if len({frozenset(names) for names in labels}) > 1 or _is_wanted_whole(stack, choices):
        return [stack]
    products = [
        _step(stack, day, layers, names) for (day, layers), names in zip(steps, labels, strict=True)
    ]
    if len(texts) == 1:
        products[0].name, products[0].date = stack.name, stack.date or days[0]
    return products


def _labels(descriptions: list[str]) -> list[str]:
    """What sets apart the bands of one date: B4, of 20210604_T33TVM_B4."""
    if len(descriptions) == 1:
        band, _ = split_band(descriptions[0]) or ("", "")
        return [index_in(descriptions[0]) or band]
    words = [re.split(r"[_. -]+", text) for text in descriptions]
    for end in (0, -1):
        while min(map(len, words)) > 1 and len({text[end] for text in words}) == 1:
            for text in words:
                del text[end]
    return ["_".join(text) for text in words]


def _step(stack: Product, day: str, layers: list[Asset], labels: list[str]) -> Product:
    # The description may name the sensor, which tells what B4 is.
    name = f"{stack.name} {layers[0].aliases[0]}"
    named = [replace(layer, aliases=(label,)) for layer, label in zip(layers, labels, strict=True)]
    product = stacks.of_layers(name, named)
    product.name, product.date = f"{stack.name} {day}", day
    return product


def _is_wanted_whole(stack: Product, choices: Choices) -> bool:
    """Whether `bands` or a saved model takes the dates as bands, or nothing else would use them."""
    if choices.bands or choices.known_units:
        try:
            assets, _ = select(stack, choices.bands, choices.known_bands)
        except HistocoverError:
            return False
        if choices.known_units:
            return set(choices.known_bands) <= {asset.name for asset in assets}
        return True
    fits = 1 < len(stack.assets) <= MOST_BANDS
    return fits and not choices.combines_dates and _has_one_footprint(stack)


def _has_one_footprint(stack: Product) -> bool:
    """As bands, the dates would lose every pixel that any of them lacks."""
    header = stack.assets[0].header()
    footprints = set()
    for asset in stack.assets:
        place = asset.index - 1
        band = Band("", asset.source, asset.index, header.dtypes[place], tag=header.nodata[place])
        valid = has_data(sample(asset.source, asset.index), band)
        footprints.add(b"" if valid is None else np.packbits(valid).tobytes())
    return len(footprints) == 1
