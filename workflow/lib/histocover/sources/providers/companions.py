"""The files that lie among scenes and are none: quality layers, pictures and other rasters."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from histocover.errors import about, some_of
from histocover.sources.bands.names import band_name, words
from histocover.sources.dates import date_in
from histocover.sources.formats.item import Item
from histocover.sources.formats.listing import Listing
from histocover.sources.masks.layers import add_quality, is_by_product, quality_label
from histocover.sources.masks.quality import TRANSPARENCY
from histocover.sources.providers.band_files import meet
from histocover.sources.providers.product import Asset, Product

# The Copernicus Browser adds this to the names of bands, and not of pictures.
_IDLE_WORDS = {"raw"}


class _Index:
    """Products by the folder of their files and the words in the files' names."""

    def __init__(self, products: Iterable[Product]) -> None:
        self._having: dict[tuple[Path, str], dict[int, Product]] = defaultdict(dict)
        for product in products:
            path = product.assets[0].item.filed_as
            for word in ("", *words(path.stem)):
                self._having[path.parent, word][id(product)] = product

    def named(self, folder: Path, wanted: Iterable[str]) -> list[Product]:
        """Those whose names have all these words."""
        by_word = [self._having.get((folder, word), {}) for word in ("", *wanted)]
        fewest = min(by_word, key=len)
        return [product for key, product in fewest.items() if all(key in ids for ids in by_word)]


def with_companions(products: list[Product], listing: Listing) -> list[Product]:
    """Give each product the files that are named after it."""
    index = _Index(product for product in products if product.assets and not product.is_fallback)
    settled = {
        id(product)
        for product in products
        if any(quality.scheme != TRANSPARENCY for quality in product.quality)
    }
    in_scenes = {
        asset.item for product in products if not product.is_fallback for asset in product.assets
    }
    used = set()
    for item in listing.images():
        if item not in in_scenes and (split := quality_label(item.filed_as.stem)):
            for product in _products_masked_by(item, split[1], index):
                if id(product) in settled or _add_quality(product, item, split[0], listing):
                    used.add(item)
    products = [
        product
        for product in products
        if not (product.is_fallback and product.assets[0].item in used)
    ]
    return _with_extras(products)


def _products_masked_by(item: Item, rest: str, index: _Index) -> list[Product]:
    day = date_in(rest)
    products = index.named(item.filed_as.parent, set(words(rest)) - _IDLE_WORDS)
    products = [
        product for product in products if day in (None, date_in(product.assets[0].item.path.stem))
    ]
    # One layer cannot hold the clouds of several days.
    return products if len({product.date for product in products}) == 1 else []


def _add_quality(product: Product, item: Item, label: str, listing: Listing) -> bool:
    with about(f"Scene {product.name}"):
        header = listing.header(item)
        layers = [
            Asset(label, item, None, (label,), index, known_header=header)
            for index in range(1, len(header.dtypes) + 1)
        ]
        if not layers or not meet(product.assets[0].header(), header):
            return False
        return add_quality(product, label, layers, product.sensor)


def _with_extras(products: list[Product]) -> list[Product]:
    """What is named as a scene's band files are, with other words for the band, is made of them."""
    joined = [
        product
        for product in products
        if len({asset.item for asset in product.assets}) > 1 and not product.is_loose
    ]
    others = [
        product
        for product in products
        if not product.metadata and (product.is_loose or len(_items(product)) == 1)
    ]
    index = _Index(others)
    taken = set()
    for scene in (product for product in joined if not product.is_fallback):
        first = scene.assets[0]
        shared = set.intersection(*(set(words(item.path.stem)) for item in _items(scene)))
        for other in index.named(first.item.path.parent, shared - _IDLE_WORDS):
            if other.date != scene.date or not meet(first.header(), other.assets[0].header()):
                continue
            if len(other.assets[0].header().dtypes) > 1:
                other.is_fallback = other.is_fallback or bool(shared)
            elif shared:
                scene.assets += [_extra(asset, shared) for asset in other.assets]
                taken.add(id(other))
    return [product for product in products if id(product) not in taken]


def _items(product: Product) -> set[Item]:
    return {asset.item for asset in product.assets}


def _extra(asset: Asset, shared: set[str]) -> Asset:
    name = band_name("_".join(word for word in words(asset.item.path.stem) if word not in shared))
    return replace(asset, name=name or asset.name, number=None, aliases=(name,), on_request=True)


def without_strays(products: list[Product]) -> list[Product]:
    """Leave out the previews, masks and class maps that lie among scenes."""
    dated = {_ground(product) for product in products if product.is_loose and product.date}
    for product in products:
        product.is_fallback = product.is_fallback and not _is_one_more_scene(product, products)
    ranks = [_strangeness(product, dated) for product in products]
    kept = [product for product, rank in zip(products, ranks, strict=True) if rank == min(ranks)]
    strays = [product for product, rank in zip(products, ranks, strict=True) if rank > min(ranks)]
    strays = [stray for stray in strays if not _is_plainly_no_scene(stray)]
    if names := sorted({item.path.name for product in strays for item in _items(product)}):
        shown = some_of(names, most=5)
        kept[0].notes.append(f"Not taken for scenes: {shown}. To use one, list it on its own.")
    return kept


def _is_plainly_no_scene(stray: Product) -> bool:
    return stray.is_fallback and is_by_product(stray.name)


def _is_one_more_scene(fallback: Product, products: list[Product]) -> bool:
    """St_Cloud.tif is no mask, if it has the bands of the scenes and lies on none of them."""
    names = [asset.name for asset in fallback.assets]
    alike = [
        product
        for product in products
        if not product.is_fallback and [asset.name for asset in product.assets] == names
    ]
    if len(names) < 2 or not alike:
        return False
    return not any(
        meet(fallback.assets[0].header(), product.assets[0].header()) for product in alike
    )


def _ground(product: Product) -> object:
    header = product.assets[0].header()
    return header.grid, header.window


def _strangeness(product: Product, dated: set[object]) -> int:
    if product.is_fallback:
        return 3
    if not product.is_loose:
        return 0
    return 2 if not product.date and _ground(product) in dated else 1
