"""Any raster that GDAL opens, and Zarr stores."""

import re
from collections.abc import Iterator

from histocover.errors import about
from histocover.sources.bands.names import COMMON, index_in, split_band
from histocover.sources.formats.listing import Listing
from histocover.sources.masks.layers import is_ancillary
from histocover.sources.providers import band_files, cubes, series, stacks
from histocover.sources.providers.families import family_of
from histocover.sources.providers.product import Product
from histocover.sources.scene import Choices


def products(listing: Listing, choices: Choices) -> Iterator[Product]:
    """A product for each stack, time step or set of band files that no other provider claimed."""
    headers = {}
    for item in listing.images():
        if item in listing.asked:
            with about(f"Scene {item.path.stem}"):
                headers[item] = None if item in listing.stores else listing.header(item)
    parts_of_others = {file for header in headers.values() if header for file in header.files[1:]}
    multiband, singles = [], []
    for item, header in headers.items():
        if item.path in parts_of_others:
            continue
        with about(f"Scene {item.path.stem}"):
            if header is None or not header.dtypes or any(header.times):
                steps = list(cubes.products(item, listing.splits_dates))
            else:
                steps = [stacks.of_file(item, header)]
                steps = series.steps_of(steps[0], choices) if listing.splits_dates else steps
        is_index_by_date = header and not any(header.times) and index_in(item.path.stem)
        is_band_of_cube = len(headers) > 1 and (split_band(item.path.stem) or is_index_by_date)
        if (header and header.images == 1) or (is_band_of_cube and len(steps[0].assets) == 1):
            singles += steps
        else:
            multiband += steps
    if listing.splits_dates:
        series.date_by_names([*multiband, *singles])
    for product in (*multiband, *band_files.gathered(singles, listing.splits_dates)):
        product.is_fallback = _is_fallback(product)
        first = product.assets[0]
        is_paletted = len(product.assets) == 1 and first.header().colours[0] == "palette"
        yield stacks.in_colour(product) if is_paletted and not first.subdataset else product


def _is_fallback(product: Product) -> bool:
    """A stack whose own bands are named as colours is an image, whatever its file is called."""
    stem = product.assets[0].item.path.stem
    family = family_of(stem)
    if family and family.fallback and re.search(family.fallback, stem):
        return True
    colours = sum(asset.name in COMMON for asset in product.assets)
    is_stack = len({asset.item for asset in product.assets}) == 1
    return is_ancillary(product.name) and not (is_stack and colours > 3)
