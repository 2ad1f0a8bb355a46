"""Which of a product's bands the user asks for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from histocover.errors import HistocoverError, shortened
from histocover.sources.bands.names import COMMON, ON_REQUEST, band_key, band_name
from histocover.sources.providers.product import Asset, Product

Asked = Mapping[str, int | str] | Sequence[str] | None
"""The config's `bands`: names with what they point at, a list, or None for the usual ones."""


class BandsNeeded(HistocoverError):
    """The scene can be read once `bands` is set, for instance to `workable`."""

    def __init__(self, message: str, workable: Asked = None) -> None:
        super().__init__(message)
        self.workable = workable


def select(
    product: Product, asked: Asked, known: Sequence[str] = ()
) -> tuple[list[Asset], str | None]:
    """The bands to use, and what was assumed about their names."""
    if not product.assets:
        example = (
            f", such as {shortened(next(iter(product.missing.values())))}"
            if product.missing
            else ""
        )
        raise HistocoverError(
            f"{product.metadata[0].path} has no image files beside it{example}. Download them "
            "into its folder, or leave this scene out."
        )
    if not isinstance(asked, Mapping):
        product = _as_known(product, {*known, *(name for name in asked or () if name in COMMON)})
    if asked is None:
        return _usual(product), product.naming
    note = None
    if isinstance(asked, Mapping):
        assets = [replace(_find(product, key), name=band_name(name)) for name, key in asked.items()]
    elif _names_in_order(product, asked):
        pairs = zip(product.assets, asked, strict=True)
        assets = [replace(asset, name=band_name(name)) for asset, name in pairs]
    else:
        assets = [_find(product, key) for key in asked]
        note = product.naming
    if twice := _repeated(assets):
        raise HistocoverError(f"`bands` gives {shortened(twice)} twice. Give each band once.")
    return assets, note


def _as_known(product: Product, known: set[str]) -> Product:
    """An earlier release recognized fewer colours and quality bands, and its models still apply."""
    lacking = known - {asset.name for asset in product.assets if not asset.on_request}
    if not any((asset.former or asset.name) in lacking for asset in product.assets):
        return product
    assets = [
        replace(asset, name=name, on_request=False)
        if (name := asset.former or asset.name) in known
        else asset
        for asset in product.assets
    ]
    return replace(product, assets=assets)


def _usual(product: Product) -> list[Asset]:
    assets = [
        asset for asset in product.assets if not (asset.name in ON_REQUEST or asset.on_request)
    ] or product.assets
    if twice := _repeated(assets):
        raise BandsNeeded(
            f"several bands are described as {shortened(twice)}, so they cannot be told apart. "
            "Name all of them by number, as in `bands: {red: 1, nir: 2, ...}`.",
            {f"band{asset.number}": asset.number for asset in assets if asset.number},
        )
    if lacking := {name: file for name, file in product.missing.items() if name not in ON_REQUEST}:
        names = [asset.name for asset in assets]
        files = ", ".join(f"{shortened(file)} ({name})" for name, file in lacking.items())
        raise BandsNeeded(
            f"a band file is missing: {files}. Fetch it, or do without by setting "
            f"`bands: [{', '.join(names)}]`.",
            names,
        )
    return assets


def _repeated(assets: list[Asset]) -> str | None:
    counts = Counter(asset.name for asset in assets)
    return next((name for name, count in counts.items() if count > 1), None)


def _names_in_order(product: Product, asked: Sequence[str]) -> bool:
    return (
        product.anonymous
        and len(asked) == len(product.assets)
        and all(band_name(name) and not band_key(name).isdigit() for name in asked)
    )


def _find(product: Product, key: int | str) -> Asset:
    assets = product.assets
    text = str(key).strip()
    plain = band_key(key)
    matching = (
        [asset for asset in assets if text == str(asset.number)]
        or [asset for asset in assets if PureWindowsPath(text).name == asset.item.path.name]
        or [asset for asset in assets if text.isdigit() and text in asset.aliases]
        or [asset for asset in assets if text == asset.name]
        or [
            asset
            for asset in assets
            if not text.isdigit() and plain in map(band_key, (asset.name, *asset.aliases))
        ]
    )
    if len(matching) == 1:
        return matching[0]
    if matching:
        raise HistocoverError(
            f"several bands answer to {shortened(text)}. In `bands`, give their numbers."
        )
    if plain in product.missing:
        raise HistocoverError(
            f"a band file is missing: {shortened(product.missing[plain])} ({plain}). Fetch it, "
            "or take it out of `bands`."
        )
    offer = ", ".join(
        f"{asset.number} ({asset.name})" if asset.number else asset.name for asset in assets[:20]
    )
    remedy = (
        f"Say which is which, and list every band to use, as in `bands: {{{plain}: 1, ...}}`"
        if plain in COMMON
        else "Correct `bands`"
    )
    raise HistocoverError(
        f"`bands` asks for band {shortened(text)}, but its {len(assets)} bands are "
        f"{shortened(offer, 600)}. {remedy}."
    )
