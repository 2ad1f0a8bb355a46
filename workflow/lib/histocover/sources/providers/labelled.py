"""What the labels of an image's layers say: which are which colours, and which are no images."""

import re
from collections.abc import Sequence

from histocover.sources.bands.names import COMMON, LETTERS, band_key, split_band
from histocover.sources.bands.sensors import HLS_S30, MSI
from histocover.sources.masks.layers import add_layer, holds_codes, is_ancillary
from histocover.sources.providers import guessing
from histocover.sources.providers.families import Family, family_of
from histocover.sources.providers.product import Asset, Product


def interpret(product: Product, wavelengths: Sequence[float | None] = ()) -> None:
    """An asset's first alias is its label: a description, a variable, or part of a file's name."""
    images = [asset for asset in product.assets if not _is_ancillary(asset)] or product.assets
    others = [asset for asset in product.assets if all(asset is not image for image in images)]
    for asset in others:
        asset.on_request = True
    _name(product, images, wavelengths)
    for asset in others:
        add_layer(product, asset, product.sensor)


def set_aside_codes(product: Product) -> None:
    """Find by their content the quality layers whose names say nothing."""
    images = [asset for asset in product.assets if not asset.on_request]
    if product.anonymous:
        # Those who stack files put the quality layer last.
        doubtful = images[3:][-1:]
    elif any(asset.name in COMMON for asset in images):
        doubtful = [asset for asset in images if not asset.header().wavelengths[asset.index - 1]]
    else:
        return
    like = next((asset for asset in images if asset.name in COMMON), images[0])
    for asset in doubtful:
        if not guessing.is_known(asset.name) and holds_codes(asset, like):
            asset.on_request = True
            product.unread.append(asset.name)


def _is_ancillary(asset: Asset) -> bool:
    return asset.name not in COMMON and is_ancillary(asset.aliases[0])


def _name(product: Product, images: list[Asset], wavelengths: Sequence[float | None]) -> None:
    labels = _band_labels(images)
    numbered = []
    for asset, label in labels:
        if band_key(label) in COMMON:
            asset.name = band_key(label)
        elif asset.name not in COMMON:
            numbered.append((asset, label))
    family = family_of(product.name)
    if family and _name_as(family, product, images, numbered):
        product.sensor = family.sensor.label
        _scale(product, images, family)
    elif len(product.assets) > 1 and numbered:
        guessing.name_by_number(product, *zip(*numbered, strict=True))
    if not any(asset.name in COMMON for asset in images):
        guessing.name_by_wavelength(product, wavelengths)


def _name_as(
    family: Family, product: Product, images: list[Asset], numbered: list[tuple[Asset, str]]
) -> bool:
    """Name the bands as this product has them, if they can be its bands."""
    for order in map(str.split, family.stacks):
        if len(order) == len(images) and (product.anonymous or images[-1].name == order[-1]):
            if product.anonymous:
                for asset, name in zip(images, order, strict=True):
                    asset.name = name
            return True
    keys = [band_key(label) for _, label in numbered]
    if not keys or not set(keys) <= family.sensor.bands.keys():
        return False
    for (asset, _), key in zip(numbered, keys, strict=True):
        if family.sensor is HLS_S30:
            asset.former = MSI.bands[key]
        asset.name = family.sensor.bands[key]
        asset.aliases += (f"B{key}",)
    return True


def _band_labels(images: list[Asset]) -> list[tuple[Asset, str]]:
    """The band that each label is or mentions, unless two are the same, as in a stack of dates."""
    labelled = []
    has_letters = {"r", "g", "b"} <= {asset.aliases[0].lower() for asset in images}
    for asset in images:
        label = asset.aliases[0]
        label = LETTERS.get(label.lower(), label) if has_letters else label
        if label and not re.fullmatch(r"\d+a?", band_key(label)) and band_key(label) not in COMMON:
            split = split_band(label)
            label = split[0] if split and _is_long(label, images) else ""
        if label and not label.isdigit():
            labelled.append((asset, label))
    return labelled if len({band_key(label) for _, label in labelled}) == len(labelled) else []


def _is_long(label: str, images: list[Asset]) -> bool:
    """Whether others differ from it only in the band, as file names do and B4_ratio does not."""
    rests = [_without_band(asset.aliases[0]) for asset in images]
    alike = rests.count(_without_band(label))
    return alike > 1 and (None not in rests or alike > len(images) / 2)


def _without_band(label: str) -> str | None:
    """A band's resolution and wavelength go with it."""
    split = split_band(label)
    return re.sub(r"\d+ ?n?m(?![a-z])", "", split[1]) if split else None


def _scale(product: Product, images: list[Asset], family: Family) -> None:
    for asset in images:
        asset.fill = family.fill
        is_light = asset.name in COMMON or bool(family.stacks)
        if family.scale and is_light and not asset.name.startswith("thermal"):
            asset.usual_scaling = family.scale, 0.0
