"""netCDF, HDF and Zarr files. Variables or an axis of names give bands, and each time a scene."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from histocover.errors import HistocoverError
from histocover.sources.formats.header import read_header, variables_in
from histocover.sources.formats.item import Item
from histocover.sources.masks.layers import is_ancillary
from histocover.sources.providers import stacks
from histocover.sources.providers.product import Asset, Product

_COORDINATE = re.compile(r"lat(itude)?|lon(gitude)?|.*_b(ou)?nds", re.IGNORECASE)


def products(item: Item, splits_dates: bool) -> Iterator[Product]:
    """A product for each time step of the file, or one for all if not `splits_dates`."""
    variables = _variables(item)
    has_one_image = sum(not is_ancillary(variable.name) for variable in variables) == 1
    steps: dict[str | None, list[Asset]] = {}
    is_cut = False
    for variable in variables:
        header = variable.header()
        times = header.times if splits_dates else (None,) * len(header.times)
        counts = Counter(times)
        times_taken = set()
        for index, (time, text) in enumerate(zip(times, header.descriptions, strict=True), 1):
            is_stack = counts[time] > 1 and has_one_image and not is_ancillary(variable.name)
            if time in times_taken and not is_stack and not text:
                is_cut = True
                continue
            times_taken.add(time)
            label = text or ("" if is_stack else variable.name)
            steps.setdefault(time, []).append(replace(variable, aliases=(label,), index=index))
    timeless = steps.pop(None, []) if any(steps) else []
    days = Counter((time or "")[:10] for time in steps)
    for time, layers in sorted(steps.items(), key=lambda step: step[0] or ""):
        product = stacks.of_layers(item.path.stem, [*layers, *map(replace, timeless)])
        if time:
            product.date = time[:10]
        if time and len(steps) > 1:
            product.name += f" {time if days[time[:10]] > 1 else time[:10]}"
            for asset in product.assets[len(layers) :]:
                asset.on_request = True
        if is_cut:
            product.notes.append(
                "Its variables have several steps along an axis that is not time in the usual "
                "calendar, of which the first was taken."
            )
        yield product


def _variables(item: Item) -> list[Asset]:
    variables = []
    for source in variables_in(item) or [None]:
        header = read_header(item, source)
        name = re.split(r"[:/]", source)[-1] if source else header.variable
        if header.dtypes and not _COORDINATE.fullmatch(name):
            variables.append(Asset(name, item, None, subdataset=source, known_header=header))
    if not variables:
        raise HistocoverError(f"{item.path} holds no image. Export its bands as a GeoTIFF.")
    return [asset for asset in variables if asset.header().grid.crs] or variables
