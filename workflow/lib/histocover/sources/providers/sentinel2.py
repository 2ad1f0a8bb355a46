"""Sentinel-2 Level-1C and Level-2A, as a SAFE product or as loose band files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from histocover.errors import HistocoverError, about
from histocover.sources.bands.names import COMMON, band_key
from histocover.sources.bands.sensors import MSI
from histocover.sources.dates import date_in, iso_day
from histocover.sources.formats.header import number_in
from histocover.sources.formats.item import Item
from histocover.sources.formats.listing import IMAGE_SUFFIXES, Listing
from histocover.sources.masks.layers import add_layer
from histocover.sources.providers.families import family_of
from histocover.sources.providers.product import Asset, Product, Quality

# 65535 marks saturation.
FILL = (0, 65535)

_PART = re.compile(
    r"(?<![a-z\d])(B(?:0?[1-9]|1[012]|8A)|SCL|TCI|AOT|WVP|PVI)(?:_([126]0)m)?(?![a-z\d])", re.I
)
_METADATA = re.compile(r"MTD_MSIL(1C|2A)\.xml|S2._(OPER|USER)_MTD_SAFL\w+\.xml", re.I)
_PRODUCT = re.compile(r"S2[A-D]_MSIL\w\w_\d{8}T\d{6}_N(\d{4})\w*", re.I)
_STAMP = re.compile(r"T\d\d[A-Z]{3}_\d{8}T\d{6}")
# Its whole numbers are reflectance times 2**8 or 2**16, without an offset.
_BROWSER = re.compile(r"Sentinel-2_L(1C|2A)_+\(?Raw\)?$")
# The product and SNAP have such a layer for each band.
_ABOUT_A_BAND = re.compile(
    r"MSK_|view_(zenith|azimuth)|B_(detector|ancillary|msi|nodata|defective|saturated)"
)
# The order in which the metadata counts bands, from 0.
_BAND_IDS = ("1", "2", "3", "4", "5", "6", "7", "8", "8a", "9", "10", "11", "12")
_CLASSI_BANDS = ("cloud_flag", "cirrus_flag", "snow_flag")


def baseline_scaling(baseline: float) -> tuple[float, float]:
    """Scale and offset to reflectance. Processing baseline 4 added 1000 to every DN."""
    return 1e-4, -0.1 if baseline >= 4 else 0.0


def products(listing: Listing) -> Iterator[Product]:
    """The Sentinel-2 products among the files, one for each granule. Their files are claimed."""
    metadata = {
        item.path.parent: item for item in listing.items if _METADATA.fullmatch(item.path.name)
    }
    classi = {
        _granule(item.path): item for item in listing.items if item.path.stem == "MSK_CLASSI_B00"
    }
    unused = {item for item in metadata.values() if item in listing.asked}
    for (folder, rest), parts in _band_groups(listing).items():
        root = folder.parents[1] if folder.parent.name == "GRANULE" else folder
        mtd = metadata.get(root) or _unlisted_metadata(root, listing)
        stamp = _STAMP.search(rest)
        if mtd and stamp and root == folder and stamp[0].encode() not in mtd.read():
            mtd = None
        is_sentinel = mtd or stamp or _PRODUCT.search(f"{root}/{rest}") or {"8a", "scl"} & {*parts}
        files = [item for key, items in parts.items() if key in MSI.bands for item in items]
        if not is_sentinel or not listing.wants(files):
            continue
        name = (
            root.name.removesuffix(".SAFE")
            if root != folder
            else rest or root.name.removesuffix(".data")
        )
        with about(f"Scene {name}"):
            product = _product(name, parts, listing)
            if "scl" not in parts and folder in classi:
                flags = enumerate(_CLASSI_BANDS, 1)
                product.quality = [Quality(classi[folder], flag, index) for index, flag in flags]
            if mtd:
                _apply_metadata(product, mtd)
            else:
                _apply_name(product, f"{root}/{rest}")
        unused.discard(mtd)
        listing.claim(item for items in parts.values() for item in items)
        listing.claim([*product.metadata, *(quality.item for quality in product.quality)])
        yield product
    listing.claim(item for item in listing.items if "QI_DATA" in item.path.parts)
    for item in sorted(unused, key=lambda item: item.path):
        product = Product(item.path.parent.name.removesuffix(".SAFE"), [])
        with about(f"Scene {product.name}"):
            _apply_metadata(product, item)
        yield product


def _granule(path: Path) -> Path:
    """The folder that holds all of one tile's files."""
    folder = path.parent
    while re.fullmatch(r"R[126]0m|IMG_DATA|QI_DATA", folder.name):
        folder = folder.parent
    return folder


def _band_groups(listing: Listing) -> dict[tuple[Path, str], dict[str, list[Item]]]:
    """For each scene and each of its layers, the files from finest to coarsest."""
    layers = []
    for item in listing.items:
        stem = item.filed_as.stem
        is_image = item.suffix in IMAGE_SUFFIXES and not family_of(stem)
        if is_image and len(matches := list(_PART.finditer(stem))) == 1:
            part = matches[0]
            rest = (stem[: part.start()] + stem[part.end() :]).strip("_-. ")
            if _ABOUT_A_BAND.match(rest) or _is_stack(item, listing):
                continue
            layers.append((part[2] or item.path.parent.name, rest, band_key(part[1]), item))
    groups: dict[tuple[Path, str], dict[str, list[Item]]] = defaultdict(dict)
    for _, rest, key, item in sorted(layers, key=lambda entry: entry[0]):
        groups[_granule(item.filed_as), rest].setdefault(key, []).append(item)
    return groups


def _is_stack(item: Item, listing: Listing) -> bool:
    is_band = item.suffix != ".jp2" and not re.search("TCI|PVI", item.path.stem)
    return is_band and item in listing.asked and listing.is_stack(item)


def _unlisted_metadata(root: Path, listing: Listing) -> Item | None:
    """For band files that were picked out of a SAFE folder."""
    paths = (root / f"MTD_MSIL{level}.xml" for level in ("2A", "1C"))
    return next(filter(None, map(listing.item_at, paths)), None)


def _product(name: str, parts: dict[str, list[Item]], listing: Listing) -> Product:
    assets = []
    for key in sorted(
        parts.keys() & MSI.bands.keys(), key=lambda key: COMMON.index(MSI.bands[key])
    ):
        item = min(parts[key], key=lambda item: item not in listing.asked)
        number = int(key) if key.isdigit() else None
        assets.append(
            Asset(
                MSI.bands[key],
                item,
                number,
                (f"B{key}",),
                fill=FILL,
                known_header=listing.known_header(item),
            )
        )
    day = date_in(assets[0].item.path.stem) or date_in(name)
    product = Product(name, assets, sensor=MSI.label, date=day)
    if "scl" in parts:
        item = parts["scl"][0]
        if item.suffix == ".jp2":
            # This is the maker's own file, and slow to look into.
            product.quality.append(Quality(item, "scl"))
        else:
            add_layer(product, Asset("scl", item, None, ("SCL",)), MSI.label)
    return product


def _apply_name(product: Product, path: str) -> None:
    named = _PRODUCT.search(path)
    if product.assets[0].header().scales[0] != 1:
        # SNAP and some catalogues write the scale and offset into each file.
        product.units = "reflectance" if named else product.units
        return
    if named is None and _BROWSER.search(path):
        product.notes.append(
            "These are the Copernicus Browser's files, and are used as stored. Their 32-bit form "
            "is reflectance: set `scale: 1`. For the 16-bit form, set `scale: 0.00001526`."
        )
        return
    if named is None:
        product.notes.append(
            "There is no metadata to say whether its numbers still hold the offset of 1000, so "
            "they are used as stored. For reflectance, set `scale: 0.0001`. Add `offset: -0.1` "
            "only if clear water is above 1000 in the near infrared: Earth Engine's harmonized "
            "collections and most other services have removed the offset."
        )
        return
    baseline = int(named[1]) / 100
    for asset in product.assets:
        asset.scaling = baseline_scaling(baseline)
    product.units = "reflectance"
    product.notes.append(
        f"There is no metadata, so the scale and offset of baseline {baseline:05.2f}, which the "
        "product's name gives, were assumed. Set `offset` if that is wrong."
    )


def _apply_metadata(product: Product, item: Item) -> None:
    damaged = HistocoverError(f"{item.path} is damaged or cut short. Fetch it again.")
    try:
        root = ElementTree.fromstring(item.read())
    except (ElementTree.ParseError, ValueError, LookupError):
        raise damaged from None

    def first(*tags: str) -> str:
        return next(filter(None, (root.findtext(f".//{tag}") for tag in tags)), "").strip()

    quantum = number_in(
        first("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    )
    if not quantum:
        raise damaged
    offsets = {
        element.get("band_id"): number_in(element.text) or 0.0
        for tag in ("RADIO_ADD_OFFSET", "BOA_ADD_OFFSET")
        for element in root.iter(tag)
    }
    band_ids = {MSI.bands[key]: str(band_id) for band_id, key in enumerate(_BAND_IDS)}
    for asset in product.assets:
        asset.scaling = 1 / quantum, offsets.get(band_ids[asset.name], 0.0) / quantum
    present = {asset.name for asset in product.assets}
    for element in root.iter("IMAGE_FILE"):
        file = PurePosixPath((element.text or "").strip()).name
        name = MSI.bands.get(band_key(part[1])) if (part := _PART.search(file)) else None
        if name and name not in present:
            product.missing.setdefault(name, f"{file}.jp2")
    product.metadata = [item]
    product.units = "reflectance"
    product.sensor = f"{first('SPACECRAFT_NAME') or 'Sentinel-2'} MSI"
    product.date = iso_day(first("PRODUCT_START_TIME")) or product.date
    product.cloud_cover = number_in(first("Cloud_Coverage_Assessment"))
