"""The files that lie among scenes and are none: quality layers, pictures and other rasters."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from histocover.errors import about, some_of
from histocover.sources.bands.names import band_name, words
from histocover.sources.formats.item import Item
from histocover.sources.formats.listing import Listing
from histocover.sources.masks.layers import add_quality, quality_label
from histocover.sources.masks.quality import TRANSPARENCY
from histocover.sources.providers.band_files import meet
from histocover.sources.providers.dates import date_in
from histocover.sources.providers.product import Asset, Product

# The Copernicus Browser adds this to the names of bands, and not of pictures.
_IDLE_WORDS = {"raw"}


class _Index:
    """Products by the folder of their files and the words in the files' names."""

    def __init__(self, products: Iterable[Product]) -> None:
        self._having: dict[tuple[Path, str], dict[int, Product]] = defaultdict(dict)
        for product in products:
            place = product.assets[0].item.filed_as
            for word in ("", *words(place.stem)):
                self._having[place.parent, word][id(product)] = product

    def named(self, folder: Path, wanted: Iterable[str]) -> list[Product]:
        """Those whose names have all these words."""
        found = sorted((self._having.get((folder, word), {}) for word in ("", *wanted)), key=len)
        return [each for key, each in found[0].items() if all(key in other for other in found)]


def with_companions(products: list[Product], listing: Listing) -> list[Product]:
    """Give each product the files that are named after it."""
    index = _Index(product for product in products if product.assets and not product.is_spare)
    settled = {id(p) for p in products if any(q.scheme != TRANSPARENCY for q in p.quality)}
    in_scenes = {asset.item for p in products if not p.is_spare for asset in p.assets}
    used = set()
    for item in listing.images():
        if item not in in_scenes and (split := quality_label(item.filed_as.stem)):
            for product in _owners(item, split[1], index):
                if id(product) in settled or _add_quality(product, item, split[0], listing):
                    used.add(item)
    products = [p for p in products if not (p.is_spare and p.assets[0].item in used)]
    return _with_extras(products)


def _owners(item: Item, rest: str, index: _Index) -> list[Product]:
    day = date_in(rest)
    found = index.named(item.filed_as.parent, set(words(rest)) - _IDLE_WORDS)
    found = [each for each in found if day in (None, date_in(each.assets[0].item.place.stem))]
    # One layer cannot hold the clouds of several days.
    return found if len({each.date for each in found}) == 1 else []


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
    joined = [p for p in products if len({x.item for x in p.assets}) > 1 and not p.is_loose]
    others = [p for p in products if not p.metadata and (p.is_loose or len(_items(p)) == 1)]
    index, taken = _Index(others), set()
    for scene in (product for product in joined if not product.is_spare):
        first = scene.assets[0]
        shared = set.intersection(*(set(words(item.place.stem)) for item in _items(scene)))
        for other in index.named(first.item.place.parent, shared - _IDLE_WORDS):
            if other.date != scene.date or not meet(first.header(), other.assets[0].header()):
                continue
            if len(other.assets[0].header().dtypes) > 1:
                other.is_spare = other.is_spare or bool(shared)
            elif shared:
                scene.assets += [_extra(asset, shared) for asset in other.assets]
                taken.add(id(other))
    return [product for product in products if id(product) not in taken]


def _items(product: Product) -> set[Item]:
    return {asset.item for asset in product.assets}


def _extra(asset: Asset, shared: set[str]) -> Asset:
    name = band_name("_".join(w for w in words(asset.item.place.stem) if w not in shared))
    return replace(asset, name=name or asset.name, number=None, aliases=(name,), on_request=True)


def without_strays(products: list[Product]) -> list[Product]:
    """Leave out the previews, masks and class maps that lie among scenes."""
    dated = {_ground(product) for product in products if product.is_loose and product.date}
    for product in products:
        product.is_spare = product.is_spare and not _is_one_more_scene(product, products)
    ranks = [_strangeness(product, dated) for product in products]
    kept = [product for product, rank in zip(products, ranks, strict=True) if rank == min(ranks)]
    strays = [p for p, rank in zip(products, ranks, strict=True) if rank > min(ranks)]
    if names := sorted({item.place.name for product in strays for item in _items(product)}):
        shown = some_of(names, most=5)
        kept[0].notes.append(f"Not taken for scenes: {shown}. To use one, list it on its own.")
    return kept


def _is_one_more_scene(spare: Product, products: list[Product]) -> bool:
    """St_Cloud.tif is no mask, if it has the bands of the scenes and lies on none of them."""
    names = [asset.name for asset in spare.assets]
    alike = [p for p in products if not p.is_spare and [x.name for x in p.assets] == names]
    if len(names) < 2 or not alike:
        return False
    return not any(meet(spare.assets[0].header(), each.assets[0].header()) for each in alike)


def _ground(product: Product) -> object:
    header = product.assets[0].header()
    return header.grid, header.window


def _strangeness(product: Product, dated: set[object]) -> int:
    if product.is_spare:
        return 3
    if not product.is_loose:
        return 0
    return 2 if not product.date and _ground(product) in dated else 1
