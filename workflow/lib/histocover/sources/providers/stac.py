"""A STAC item whose assets are local files. A URL stands for its namesake beside the item."""

import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from histocover.errors import HistocoverError, quoted
from histocover.sources.bands.names import COMMON, band_key, band_name, common_name, plain_name
from histocover.sources.bands.sensors import EARLY_MSS, MSI, MSS, Sensor, hinted_sensor
from histocover.sources.dates import iso_day
from histocover.sources.formats.archives import LARGEST_METADATA, is_archive
from histocover.sources.formats.header import number_in
from histocover.sources.formats.item import Item, is_remote
from histocover.sources.formats.listing import IMAGE_SUFFIXES, Listing
from histocover.sources.masks.layers import add_layer, is_ancillary
from histocover.sources.providers import sentinel2
from histocover.sources.providers.families import Family, family_of
from histocover.sources.providers.landsat_names import parse_name
from histocover.sources.providers.landsat_scaling import fill, level2
from histocover.sources.providers.product import Asset, Product

Json = dict[str, Any]

_PLATFORM_KEYS = ("platform", "eo:platform", "constellation", "eo:constellation")
_MSS_NAMES = {"nir08": "nir07", "nir09": "nir"}
_RASTERS = ("image/tiff", "image/jp2")
_PICTURES = {"thumbnail", "overview", "visual"}


def products(listing: Listing) -> Iterator[Product]:
    """A product for each STAC item among the files. The item and its assets are claimed."""
    for item in [item for item in listing.items if item.suffix == ".json"]:
        stac = _parsed(item, item in listing.named)
        if stac is None and item in listing.named:
            raise HistocoverError(
                f'Scene {item.path.stem}: {item.path} is not a STAC item, which has "type": '
                '"Feature" and "assets". Give each item as a file of its own, or give the images.'
            )
        if stac is None:
            continue
        try:
            product, files = _product(item, stac, listing)
        except HistocoverError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise HistocoverError(
                f"Scene {item.path.stem}: {item.path} is not a valid STAC item "
                f"({quoted(error, 120)}). "
                "Fetch it again."
            ) from error
        if not listing.wants([item, *(asset.item for asset in product.assets)]):
            continue
        if any(
            asset.item.path in listing.by_path and asset.item not in listing.items
            for asset in product.assets
        ):
            # A provider's own reader, or another item, has taken these files.
            listing.claim([item])
            continue
        if not product.assets and _has_other_images(item, listing):
            continue
        listing.claim([item, *files])
        yield product


def _parsed(item: Item, is_named: bool) -> Json | None:
    if not 0 < item.size <= LARGEST_METADATA:
        return None
    raw = item.read()
    try:
        stac = json.loads(raw.decode(json.detect_encoding(raw), errors="replace"))
    except (ValueError, RecursionError) as error:
        if is_named or b'"stac_version"' in raw:
            raise HistocoverError(
                f"Scene {item.path.stem}: {item.path} is damaged or cut short ({error}). "
                "Fetch it again."
            ) from error
        return None
    is_item = isinstance(stac, dict) and stac.get("type") == "Feature" and "assets" in stac
    return stac if is_item else None


def _has_other_images(item: Item, listing: Listing) -> bool:
    return any(
        other.suffix in IMAGE_SUFFIXES or is_archive(other.file)
        for other in listing.asked
        if other != item and other.path.is_relative_to(item.path.parent)
    )


def _product(item: Item, stac: Json, listing: Listing) -> tuple[Product, list[Item]]:
    """The product, and every local file that the item refers to."""
    files = {
        entry["href"]: _local(entry["href"], item, listing) for entry in stac["assets"].values()
    }
    product, layers = product_of(stac, str(stac.get("id") or item.path.stem), files.get)
    product.metadata = [item]
    add_layers(product, layers, stac)
    return product, [file for file in files.values() if file]


def is_image(key: str, entry: Json) -> bool:
    """Whether an asset is a raster, and no picture of others."""
    is_picture = bool(_PICTURES & {key, *entry.get("roles", ())})
    suffix = _file_name(entry).suffix.lower()
    is_raster = suffix in IMAGE_SUFFIXES if suffix else str(entry.get("type")).startswith(_RASTERS)
    return is_raster and not is_picture


def _file_name(entry: Json) -> PurePosixPath:
    return PurePosixPath(unquote(urlsplit(entry["href"]).path))


def _platform(properties: Json) -> str | None:
    return next(filter(None, map(properties.get, _PLATFORM_KEYS)), None)


def _sensor(name: str, properties: Json) -> Sensor | None:
    if family := family_of(name):
        return family.sensor
    if landsat_name := parse_name(name):
        return landsat_name.identity.sensor
    instruments = properties.get("instruments") or properties.get("eo:instrument")
    return hinted_sensor(f"{_platform(properties)} {instruments}")


def sensor_label(product: Product, stac: Json) -> str | None:
    sensor = _sensor(product.name, stac.get("properties") or {})
    return sensor.label if sensor else None


def add_layers(product: Product, layers: list[Asset], stac: Json) -> None:
    for layer in layers:
        add_layer(product, layer, sensor_label(product, stac))


def product_of(
    stac: Json, name: str, file_of: Callable[[str], Item | None]
) -> tuple[Product, list[Asset]]:
    """The product with its bands, and its other layers. No image is opened."""
    properties = stac.get("properties") or {}
    platform = _platform(properties)
    family = family_of(name)
    sensor = _sensor(name, properties)
    product = Product(
        name,
        [],
        sensor=f"Sentinel-{platform[9:].upper()} MSI" if sensor is MSI and platform else platform,
        date=iso_day(properties.get("datetime") or properties.get("start_datetime")),
        cloud_cover=number_in(properties.get("eo:cloud_cover")),
    )
    layers: list[Asset] = []
    assets: dict[str, Asset] = {}
    entries = sorted(stac["assets"].items(), key=lambda pair: number_in(pair[1].get("gsd")) or 0)
    for key, entry in entries:
        # Earth Search lists JPEG 2000 twins, and probabilities named `cloud` and `snow`.
        is_twin = key.endswith("-jp2") and _has_file(stac, key.removesuffix("-jp2"), file_of)
        is_probability = key in ("cloud", "snow") and "scl" in stac["assets"]
        if not is_image(key, entry) or is_twin or is_probability:
            continue
        file_name = _file_name(entry)
        file = file_of(entry["href"])
        key = key.removesuffix(file_name.suffix)
        if is_ancillary(key):
            is_scl = sensor is MSI and key.lower().startswith("scl")
            if file:
                layers.append(Asset(key, file, None, (key,), is_certain=is_scl))
            continue
        for asset in _assets(
            key, _with_optics(entry, properties), file or Item.on_disk(Path()), sensor
        ):
            if sensor is MSI and not family:
                asset.scaling = _scaling(asset, properties, product)
            elif not asset.scaling:
                _scale_by_name(asset, file_name.stem, family)
            if file:
                assets.setdefault(asset.name, asset)
            elif asset.name in COMMON:
                product.missing.setdefault(asset.name, file_name.name)
    spectral = [assets[name] for name in COMMON if name in assets]
    others = [asset for name, asset in assets.items() if name not in COMMON]
    for asset in others:
        asset.on_request = bool(spectral)
    product.assets = spectral + others
    product.missing = {name: file for name, file in product.missing.items() if name not in assets}
    if sensor and spectral and all(asset.scaling for asset in spectral):
        product.units = "reflectance"
    elif not (spectral and all(asset.usual_scaling for asset in spectral)):
        product.notes.append("The STAC item does not say that values are reflectance.")
    return product, layers


def _has_file(stac: Json, key: str, file_of: Callable[[str], Item | None]) -> bool:
    return key in stac["assets"] and file_of(stac["assets"][key]["href"]) is not None


def _with_optics(entry: Json, properties: Json) -> Json:
    """Before STAC 0.9, an asset's bands are indices into a list that the item has."""
    item_bands = properties.get("eo:bands") or []
    optics = [
        (item_bands[band : band + 1] or [{}])[0] if isinstance(band, int) else band
        for band in entry.get("eo:bands") or []
    ]
    return {**entry, "eo:bands": optics}


def _scale_by_name(asset: Asset, stem: str, family: Family | None) -> None:
    """The USGS and NASA state neither scale nor fill, but their files' names tell the product."""
    if (name := parse_name(stem)) and name.band:
        asset.fill = asset.fill or fill(name)
        asset.usual_scaling = level2(None, name)
    elif family and family.scale and asset.name in COMMON and "thermal" not in asset.name:
        asset.fill = asset.fill or family.fill
        asset.usual_scaling = family.scale, 0.0


def _local(href: str, item: Item, listing: Listing) -> Item | None:
    folder = item.path.parent
    path = unquote(urlsplit(href).path)
    names = [] if is_remote(href) and not href.startswith("file:") else [href, path]
    for name in (*names, PurePosixPath(path.replace("\\", "/")).name):
        if file := listing.item_at(Path(os.path.normpath(folder / name))):
            return file
    return None


def _assets(key: str, entry: Json, file: Item, sensor: Sensor | None) -> Iterator[Asset]:
    """STAC 1.0 lists optics and storage apart; 1.1 has one list, and defaults on the asset."""
    optics = entry.get("bands") or entry.get("eo:bands") or []
    storage = entry.get("raster:bands") or []
    count = max(len(optics), len(storage), 1)
    for index in range(count):
        band = dict(entry)
        for stated in (*storage[index : index + 1], *optics[index : index + 1]):
            band.update(stated)
        labels = [band.get("name"), key if count == 1 else None]
        labels += [band.get("common_name"), band.get("eo:common_name")]
        texts = [str(label) for label in labels if label]
        numbers = sensor.bands if sensor else {}
        names = [numbers.get(band_key(text)) or common_name(text) for text in texts]
        if sensor in (MSS, EARLY_MSS):
            names = [_MSS_NAMES.get(text) for text in texts] + names
        name = next(filter(None, names), band_name(texts[0]) if texts else f"band{index + 1}")
        # Landsat's only near-infrared band is listed as nir08.
        name = "nir" if name == "nir08" and sensor and sensor is not MSI else name
        sensor_band = next((number for number, known in numbers.items() if known == name), "")
        number = index + 1 if count > 1 else None
        if sensor_band.isdigit():
            number = int(sensor_band)
        asset = Asset(name, file, number, (*texts, f"B{sensor_band}"), index + 1)
        if not sensor and name.startswith("rededge"):
            asset.former = plain_name(texts[0])
        scale, offset = (
            number_in(band.get(word, band.get(f"raster:{word}"))) for word in ("scale", "offset")
        )
        asset.scaling = (scale, offset or 0.0) if scale else None
        nodata = number_in(band.get("nodata"))
        if sensor is MSI:
            asset.fill = sentinel2.FILL
        elif nodata is not None:
            asset.fill = (nodata,)
        yield asset


def baseline_of(properties: Json) -> float | None:
    """Sentinel-2's processing baseline."""
    keys = ("s2:processing_baseline", "sentinel:processing_baseline", "processing:version")
    return next(filter(None, (number_in(properties.get(key)) for key in keys)), None)


def _scaling(asset: Asset, properties: Json, product: Product) -> tuple[float, float] | None:
    """Earth Search has taken the offset out of some GeoTIFFs, yet lists it for their bands."""
    applied = properties.get(
        "earthsearch:boa_offset_applied", properties.get("sentinel:boa_offset_applied")
    )
    if applied and asset.item.suffix != ".jp2":
        return 1e-4, 0.0
    baseline = baseline_of(properties)
    scaling = asset.scaling or (sentinel2.baseline_scaling(baseline) if baseline else None)
    if applied is False and scaling and scaling[1] and not product.notes:
        product.notes.append(
            "The offset of -0.1 was applied, as the STAC item asks. Earth Search marks some items "
            "wrongly: if reflectance comes out negative, set `offset: 0`."
        )
    return scaling
