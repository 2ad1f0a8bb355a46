"""Scenes that are stored as one file for each band."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from histocover.raster.projection import same_crs
from histocover.sources.bands.names import COMMON, band_key, band_name, split_band
from histocover.sources.dates import date_in, unclear_date
from histocover.sources.formats.header import Header
from histocover.sources.masks.layers import is_ancillary
from histocover.sources.providers import guessing
from histocover.sources.providers.labelled import interpret
from histocover.sources.providers.product import Product


def gathered(singles: list[Product], splits_dates: bool) -> Iterator[Product]:
    """Join one-band files whose names differ in a band, or else that share a ground and a date."""
    by_name: dict[Hashable, list[Product]] = defaultdict(list)
    by_ground: dict[Hashable, list[Product]] = defaultdict(list)
    _doubt_dates(singles)
    for single in singles:
        split = split_band(single.name)
        folder = single.assets[0].item.filed_as.parent
        by_name[folder, split[1] if split else single.name].append(single)
    for group in by_name.values():
        splits = list(filter(None, (split_band(single.name) for single in group)))
        headers = [single.assets[0].header() for single in group]
        if len(splits) == len(group) > 1 and all(meet(headers[0], other) for other in headers):
            yield _joined(splits[0][1], group, [band for band, _ in splits])
            continue
        for single, header in zip(group, headers, strict=True):
            day = (single.date or unclear_date(single.name)) if splits_dates else None
            ground = single.name if is_ancillary(single.name) else (header.grid, header.window, day)
            by_ground[single.assets[0].item.path.parent, ground].append(single)
    for group in by_ground.values():
        product = group[0]
        if len(group) > 1:
            name, labels = _shared_and_distinct([single.name for single in group])
            product = _joined(name, group, labels)
            product.notes.append(
                f"Its {len(group)} one-band files cover the same ground, and were taken for the "
                "bands of one scene. If they are scenes, list each on its own."
            )
        product.is_loose = (
            not product.sensor and sum(asset.name in COMMON for asset in product.assets) < 2
        )
        yield product


def _doubt_dates(singles: list[Product]) -> None:
    """Beside l7_2000_20 and l7_2000_30, l7_2000_10 is no October."""
    shapes = [re.sub(r"\d", "0", single.name) for single in singles]
    pairs = list(zip(singles, shapes, strict=True))
    undated = {shape for single, shape in pairs if not (single.date or unclear_date(single.name))}
    for single, shape in pairs:
        if shape in undated:
            single.date = single.assets[0].header().date


def stacked(name: str, products: Sequence[Product]) -> Product:
    """One product with the bands of all."""
    units = {product.units for product in products}
    dates = {product.date for product in products}
    return Product(
        name,
        [replace(asset) for product in products for asset in product.assets],
        [quality for product in products for quality in product.quality],
        units=units.pop() if len(units) == 1 else "stored",
        date=(dates.pop() if len(dates) == 1 else None) or date_in(name),
    )


def _joined(name: str, group: list[Product], labels: list[str]) -> Product:
    name = name.strip("_-. ") or group[0].assets[0].item.filed_as.parent.name
    pairs = sorted(zip(labels, group, strict=True), key=lambda pair: _order(pair[0]))
    product = stacked(name, [single for _, single in pairs])
    labels = [label for label, _ in pairs]
    # GRASS, like Landsat before 2012, numbers bands 10, 20, 30 and so on.
    if all(re.fullmatch(r"[1-8]0", band_key(label)) for label in labels):
        labels = [band_key(label)[0] for label in labels]
    is_numbered = all(band_key(label)[:1].isdigit() for label in labels)
    for position, (asset, label) in enumerate(zip(product.assets, labels, strict=True), 1):
        key = band_key(label)
        if asset.name not in COMMON or key in COMMON:
            asset.name = (
                f"band{key}" if key[:1].isdigit() else band_name(label) or f"band{position}"
            )
        asset.former = asset.name
        asset.number = (int(key) if key.isdecimal() else None) if is_numbered else position
        first_alias = f"B{key}" if label.isdigit() else label
        asset.aliases = (
            first_alias,
            label,
            pairs[position - 1][0],
            asset.item.path.stem,
            asset.name,
        )
    product.anonymous = is_numbered and not any(asset.name in COMMON for asset in product.assets)
    interpret(product, [asset.header().wavelengths[0] for asset in product.assets])
    guessing.admit_unknown(product)
    return product


def _order(label: str) -> tuple[int, int, str]:
    key = band_key(label)
    digits = re.match(r"\d+", key)
    by_wavelength = COMMON.index(key) if key in COMMON else len(COMMON)
    number = int(digits[0]) if digits else 0
    return by_wavelength, number, key


def _shared_and_distinct(stems: list[str]) -> tuple[str, list[str]]:
    """The words that all names have, and the words of each that set it apart."""
    words = [re.split(r"[_. -]+", stem) for stem in stems]
    shared = [word for word in words[0] if all(word in other for other in words)]
    distinct = ["_".join(word for word in name if word not in shared) for name in words]
    return "_".join(shared), distinct if all(distinct) else stems


def meet(first: Header, second: Header) -> bool:
    """Tiles may be named b1 and b2 as well, but they do not hold each other's centres."""
    if not same_crs(first.grid.crs, second.grid.crs):
        return True
    return _holds_centre(first, second) or _holds_centre(second, first)


def _holds_centre(outer: Header, inner: Header) -> bool:
    if outer.grid.transform.is_degenerate:
        return False
    centre = inner.grid.transform @ (inner.window.right / 2, inner.window.bottom / 2)
    column, row = ~outer.grid.transform @ centre
    return bool(0 <= column <= outer.window.right and 0 <= row <= outer.window.bottom)
