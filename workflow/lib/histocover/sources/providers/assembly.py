"""From a provider's product and the user's choices to a scene."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from histocover.errors import HistocoverError, some_of
from histocover.raster.access import open_raster, read_band
from histocover.sources.bands.names import ON_REQUEST
from histocover.sources.bands.selection import select
from histocover.sources.dates import date_of_folder
from histocover.sources.formats.header import Header, files_of, read_header
from histocover.sources.formats.item import Item
from histocover.sources.formats.pixels import corner_fill
from histocover.sources.masks.layers import read_quality
from histocover.sources.masks.quality import (
    FORCE,
    SATURATION,
    SCHEMES,
    TRANSPARENCY,
    USER_MASK,
    USER_MASK_OF_NODATA,
)
from histocover.sources.providers.product import Asset, Product
from histocover.sources.scene import Band, Choices, Mask, Scene

_ROWS = 256


def assemble(product: Product, choices: Choices) -> Scene:
    """Choose, scale and mask the product's bands, and note what had to be assumed."""
    assets, naming = select(product, choices.bands, choices.known_bands)
    assets = _without_quality(product, assets, choices)
    notes = [*product.notes, *filter(None, [naming])]
    if choices.as_in_format_2 and any(quality.scheme == FORCE for quality in product.quality):
        product.quality = [quality for quality in product.quality if quality.scheme != FORCE]
        notes.append("Its QAI masks nothing, so that the saved model keeps its map. Fit a new one.")
    left_out = _left_out(product, assets)
    if isinstance(choices.bands, Mapping):
        notes += _dropped(left_out)
    units, assets = _scaled(product, assets, choices, notes)
    bands = [_band(asset, choices.nodata) for asset in assets]
    knows_fill = any(band.fill for band in bands) or any(
        asset.header().declares_nodata for asset in assets
    )
    if not knows_fill and (fill := corner_fill(bands)) is not None:
        bands = [replace(band, fill=(fill,)) for band in bands]
        notes.append(
            f"No nodata value is declared, but {fill:g} fills a corner and was taken for it. "
            "Set `nodata` if that is wrong."
        )
    finest = _finest(assets)
    masks, mask_files = _masks(product, choices, finest, bands)
    files = [
        file for asset in assets for file in files_of(asset.header(), asset.source, asset.index)
    ]
    files += [*mask_files, *(item.file for item in product.metadata)]
    return Scene(
        name=product.name,
        bands=tuple(bands),
        grid=finest.grid,
        window=finest.window,
        files=tuple(map(str, dict.fromkeys(files))),
        units=units,
        sensor=product.sensor,
        date=product.date or choices.date or date_of_folder(assets[0].item.path.parent),
        notes=(*notes, *_mask_notes(product, choices)),
        masks=tuple(masks),
        cloud_cover=product.cloud_cover,
        left_out=tuple(asset.name for asset in left_out),
    )


def _without_quality(product: Product, assets: list[Asset], choices: Choices) -> list[Asset]:
    """A band that `bands` names like a quality layer masks, unless a saved model needs it."""
    if choices.bands is None:
        return assets
    asked = {alias for asset in assets for alias in asset.aliases}
    product.unread = [label for label in product.unread if label not in asked]
    images = []
    for asset in assets:
        is_needed = asset.name in choices.known_bands or len(assets) == 1
        quality = [] if is_needed else read_quality(asset.name, [asset], product.sensor)
        if quality and quality[0].scheme != TRANSPARENCY:
            product.quality += [band for band in quality if band not in product.quality]
        else:
            images.append(asset)
    return images or assets


def _left_out(product: Product, used: list[Asset]) -> list[Asset]:
    taken = {(asset.source, asset.index) for asset in used}
    taken |= {
        (quality.subdataset or quality.item.source, quality.band) for quality in product.quality
    }
    return [asset for asset in product.assets if (asset.source, asset.index) not in taken]


def _dropped(left_out: list[Asset]) -> list[str]:
    """One who names two bands of six may not mean to do without the rest."""
    names = [
        asset.name for asset in left_out if not asset.on_request and asset.name not in ON_REQUEST
    ]
    if not names:
        return []
    return [f"`bands` leaves out {some_of(names, most=12)}. List them there to use them."]


def _scaled(
    product: Product, assets: list[Asset], choices: Choices, notes: list[str]
) -> tuple[str, list[Asset]]:
    """The units, and the bands with the scale and offset that give them."""
    units = product.units
    is_fractional = any("float" in _dtype(asset) for asset in assets)
    is_usual = any(asset.usual_scaling for asset in assets) and not is_fractional
    if is_usual and choices.known_units != "stored":
        units = "reflectance"
        assets = [replace(asset, scaling=asset.usual_scaling or asset.scaling) for asset in assets]
    if any(asset.scaling and "float" in _dtype(asset) for asset in assets):
        units = "stored"
        assets = [replace(asset, scaling=None) for asset in assets]
        notes.append(
            "These files hold fractions where the provider delivers whole numbers. They were taken "
            "to be converted already, so no scale is applied after all. `scale` sets one."
        )
    if choices.scale is None and choices.offset is None:
        return units, assets
    # The user has settled what these notes ask about.
    notes[:] = [note for note in notes if not re.search("`(scale|offset)", note)]
    rescaled = []
    for asset in assets:
        stated = _band(asset, None)
        offset = choices.offset
        if offset is None:
            offset = 0.0  # The files' offset goes with their scale, which the user has replaced.
        is_light = not asset.name.startswith("thermal")
        scaling = (choices.scale or stated.scale, offset)
        rescaled.append(replace(asset, scaling=scaling) if is_light else asset)
    return "reflectance" if choices.scale else units, rescaled


def _dtype(asset: Asset) -> str:
    dtypes = asset.header().dtypes
    if asset.index > len(dtypes):
        raise HistocoverError(f"{asset.item.path} has no band {asset.index}. Fetch it again.")
    return dtypes[asset.index - 1]


def _band(asset: Asset, nodata: float | None) -> Band:
    header = asset.header()
    dtype = _dtype(asset)
    position = asset.index - 1
    if dtype.startswith("complex"):
        raise HistocoverError(
            f"band {asset.name} of {asset.item.path} holds complex numbers. Convert it to "
            "amplitude first."
        )
    scale, offset = asset.scaling or (header.scales[position], header.offsets[position])
    if not 0 < abs(scale) < float("inf") or not abs(offset) < float("inf"):
        raise HistocoverError(
            f"band {asset.name} of {asset.item.path} has the scale {scale:g} and offset "
            f"{offset:g}, which leave no values. Correct its metadata."
        )
    fill = asset.fill if nodata is None else tuple(dict.fromkeys((*asset.fill, nodata)))
    tag = header.nodata[position]
    return Band(
        asset.name, asset.source, asset.index, dtype, scale, offset, fill, tag, asset.palette
    )


def _finest(assets: list[Asset]) -> Header:
    """The band whose pixels are the scene's. Asking for pan does not quadruple the map."""
    main = [asset for asset in assets if asset.name not in ON_REQUEST] or assets
    placed = [asset for asset in main if asset.header().grid.crs] or main
    first = placed[0].header().grid.crs
    for asset in assets:
        if asset.header().grid.transform.is_degenerate:
            raise HistocoverError(f"{asset.item.path} has pixels of no size. Georeference it.")
    headers = [asset.header() for asset in placed if asset.header().grid.crs == first]
    return min(headers, key=lambda header: abs(header.grid.transform.determinant))


def _masks(
    product: Product, choices: Choices, scene: Header, bands: list[Band]
) -> tuple[list[Mask], list[Path]]:
    masks: list[Mask] = []
    files: list[Path] = []
    in_use = {(band.source, band.index) for band in bands}
    for item, scheme, index, subdataset, scaling in product.quality:
        header = read_header(item, subdataset)
        source = subdataset or item.source
        if scheme == TRANSPARENCY and (source, index) in in_use:
            continue
        hide = tuple(name for name in (*choices.hide, SATURATION) if name in SCHEMES[scheme])
        widen = 0 if scheme == SATURATION else choices.widen
        if index <= len(header.dtypes) and (hide or "fill" in SCHEMES[scheme]):
            masks.append(Mask(source, index, scheme, hide, widen, *scaling))
            files += files_of(header, source, index)
    if choices.mask_file:
        if not choices.mask_file.exists():
            raise HistocoverError(f"mask.path: {choices.mask_file} does not exist. Check the path.")
        item = Item.on_disk(choices.mask_file.resolve())
        header = read_header(item)
        is_placed = header.grid.crs or not header.grid.transform.is_identity
        if not header.dtypes or (scene.grid.crs and not is_placed):
            raise HistocoverError(
                f"mask.path: {item.path} is no georeferenced band. Export it as a GeoTIFF."
            )
        scheme = USER_MASK if _is_background(item, header) else USER_MASK_OF_NODATA
        masks.append(Mask(item.source, 1, scheme, (), choices.widen))
        files += header.files
    return masks, files


def _is_background(item: Item, header: Header) -> bool:
    """Whether a mask's nodata is where it masks nothing. Beside 0 alone, it must be what masks."""
    if not header.nodata[0] and "float" not in header.dtypes[0]:
        return True
    has_zeros = False
    with open_raster(item.source) as raster:
        for block in header.window.blocks(_ROWS):
            numbers, valid = read_band(raster, 1, block)
            if numbers[valid].any():
                return True
            has_zeros |= bool(valid.any())
    return not has_zeros


def _mask_notes(product: Product, choices: Choices) -> list[str]:
    shown = {name for quality in product.quality for name in SCHEMES[quality.scheme]}
    shown -= {"fill", SATURATION}
    if shown:
        asked_for = choices.hide != Choices().hide
        lacking = [name for name in choices.hide if name not in shown and name != "cirrus"]
        lacking = [name for name in lacking if asked_for or product.sensor or name == "cloud"]
        return [
            f"The quality band does not show {name}, so that is not masked." for name in lacking
        ]
    if not choices.hide or choices.mask_file:
        return []
    if product.unread:
        return [
            f"The quality layer {some_of(product.unread)} cannot be read, since its coding is not "
            "known, so clouds are not masked. Name it `scl`, `qa_pixel`, `fmask` or `cloud` in "
            "`bands` if it is coded so, or make a mask from it and give that as `mask.path`. "
            "To map it instead, list it in `bands`."
        ]
    if product.sensor or choices.hide != Choices().hide or choices.widen:
        return ["There is no quality band, so clouds are not masked. `mask.path` can do that."]
    return []
