"""From a path to the scenes that it holds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from histocover.errors import HistocoverError, about
from histocover.raster.access import gdal_settings
from histocover.sources.dates import date_in
from histocover.sources.formats.item import Item
from histocover.sources.formats.listing import Listing, expand, list_files
from histocover.sources.providers import band_files, landsat, rasters, sentinel2, stac
from histocover.sources.providers.assembly import assemble
from histocover.sources.providers.companions import with_companions, without_strays
from histocover.sources.providers.product import Product
from histocover.sources.scene import Choices, Scene

# Each takes the files that it knows and leaves the rest to the next. `rasters` comes last.
_PROVIDERS = (landsat.products, stac.products, sentinel2.products)


def find_scenes(path: Path, choices: Choices) -> list[Scene]:
    """The scenes in a file, folder, archive or glob, in order of their files' names."""
    if files := _files_in_bands(path, choices):
        return scenes_in(files, choices, as_one=True)
    return scenes_in(expand(path), choices)


def scenes_in(paths: Sequence[Path], choices: Choices, as_one: bool = False) -> list[Scene]:
    """The scenes in these files, folders and archives, which are looked at together.

    With `as_one`, the files are the bands of a single scene, whatever their names and dates.
    """
    with gdal_settings():
        # An older model may have been fitted with such a file as one of its bands.
        leaves_out_others = not (as_one or choices.as_in_format_2)
        products = _products(paths, choices, not as_one, leaves_out_others)
        if _asks_for_dates_as_bands(products, choices):
            products = _products(paths, choices, False, leaves_out_others)
        if as_one and len(products) > 1:
            products = [band_files.stacked(paths[0].parent.name, products)]
        scenes = []
        for product in without_strays(products):
            with about(f"Scene {product.name}"):
                scenes.append(assemble(product, choices))
    if choices.date and all(scene.date != choices.date for scene in scenes):
        note = f"`date` is not used, since its metadata or name gives {scenes[0].date}."
        scenes[0] = replace(scenes[0], notes=(*scenes[0].notes, note))
    return scenes


def _asks_for_dates_as_bands(products: list[Product], choices: Choices) -> bool:
    dated = [product for product in products if product.date]
    if len(dated) < 2:
        return False
    if any(len(product.assets) != 1 for product in dated):
        # A saved model may have a band for each file of each date.
        is_one_file_each = all(asset.index == 1 for product in dated for asset in product.assets)
        return is_one_file_each and any(map(date_in, choices.known_bands))
    if choices.bands:
        return len(choices.bands) > 1
    return len(set(choices.known_bands) - {dated[0].assets[0].name}) > 1


def _files_in_bands(folder: Path, choices: Choices) -> list[Path]:
    """The files of a folder, if `bands` names a file for each band."""
    if not isinstance(choices.bands, Mapping) or not folder.is_dir():
        return []
    files = [folder / str(key).replace("\\", "/") for key in choices.bands.values()]
    return files if all(file.is_file() for file in files) else []


def _products(
    paths: Sequence[Path], choices: Choices, splits_dates: bool, leaves_out_others: bool
) -> list[Product]:
    listing = list_files(paths)
    listing.splits_dates = splits_dates
    if choices.mask_file:
        mask = choices.mask_file.resolve()
        namesakes = [item for item in listing.items if item.path.name == mask.name]
        listing.claim(item for item in namesakes if item.path.resolve() == mask)
    others = _other_inputs(listing, choices)
    # Unless they are all that was asked for, they were caught by a folder or a glob.
    are_strays = leaves_out_others and listing.wants(set(listing.images()) - set(others))
    products = [product for read in _PROVIDERS for product in read(listing)]
    listing.claim(others if are_strays else ())
    for product in rasters.products(listing, choices):
        if keys := [others[asset.item] for asset in product.assets if asset.item in others]:
            product.notes.append(
                f"A file of it is also given as `{keys[0]}`, so it is probably no imagery. If so, "
                "take it out of `scenes`."
            )
        products.append(product)
    products = [_as_asked(product, listing) for product in products]
    if not products:
        raise HistocoverError(
            f"{paths[0]} holds no scene. Give a Landsat or Sentinel-2 product, a STAC item, "
            "or images such as GeoTIFFs."
        )
    products = with_companions(products, listing)
    # Metadata is often downloaded beside the archive that holds it too.
    with_images = {product.name for product in products if product.assets}
    products = [
        product for product in products if product.assets or product.name not in with_images
    ]
    return sorted(products, key=_first_path)


def _other_inputs(listing: Listing, choices: Choices) -> dict[Item, str]:
    """The images that the config names for other ends, each with its key."""
    keys: dict[Path, str] = {}
    for key, path in choices.other_inputs:
        with suppress(HistocoverError):  # It is for that key to say what is wrong with it.
            keys |= {match.parent.resolve() / match.name: key for match in expand(path)}
    return {
        item: keys[path]
        for item in (listing.images() if keys else ())
        for path in (item.path, *item.path.parents)
        if path in keys
    }


def _first_path(product: Product) -> Path:
    return product.assets[0].item.path if product.assets else product.metadata[0].path


def _as_asked(product: Product, listing: Listing) -> Product:
    """Metadata stands for its whole product; band files stand for themselves."""
    if listing.wants(product.metadata):
        return product
    assets = [asset for asset in product.assets if asset.item in listing.asked]
    return replace(product, assets=assets, missing={})
