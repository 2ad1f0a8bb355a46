"""Any raster that GDAL opens, and Zarr stores."""

import re
from collections.abc import Iterator

from histocover.errors import about
from histocover.sources.bands.names import COMMON, split_band
from histocover.sources.formats.listing import Listing
from histocover.sources.masks.layers import is_ancillary
from histocover.sources.providers import band_files, cubes, stacks
from histocover.sources.providers.families import family_of
from histocover.sources.providers.product import Product


def products(listing: Listing) -> Iterator[Product]:
    headers = {}
    for item in listing.images():
        if item in listing.asked:
            with about(f"Scene {item.place.stem}"):
                headers[item] = None if item in listing.stores else listing.header(item)
    parts_of_others = {file for header in headers.values() if header for file in header.files[1:]}
    found, singles = [], []
    for item, header in headers.items():
        if item.place in parts_of_others:
            continue
        with about(f"Scene {item.place.stem}"):
            if header is None or not header.dtypes or any(header.times):
                steps = list(cubes.products(item, listing.splits_dates))
            else:
                steps = [stacks.of_file(item, header)]
        is_band_of_cube = len(headers) > 1 and split_band(item.place.stem) is not None
        if (header and header.images == 1) or (is_band_of_cube and len(steps[0].assets) == 1):
            singles += steps
        else:
            found += steps
    for product in (*found, *band_files.gathered(singles, listing.splits_dates)):
        product.is_spare = _is_spare(product)
        first = product.assets[0]
        is_paletted = len(product.assets) == 1 and first.header().colours[0] == "palette"
        yield stacks.in_colour(product) if is_paletted and not first.subdataset else product


def _is_spare(product: Product) -> bool:
    """A stack whose own bands are named as colours is an image, whatever its file is called."""
    stem = product.assets[0].item.place.stem
    family = family_of(stem)
    if family and family.spare and re.search(family.spare, stem):
        return True
    colours = sum(asset.name in COMMON for asset in product.assets)
    is_stack = len({asset.item for asset in product.assets}) == 1
    return is_ancillary(product.name) and not (is_stack and colours > 3)
