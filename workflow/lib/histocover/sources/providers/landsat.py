"""Landsat 1 to 9, as the USGS delivers them."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePath

from histocover.errors import about
from histocover.sources.bands.names import ON_REQUEST
from histocover.sources.formats.item import Item
from histocover.sources.formats.listing import IMAGE_SUFFIXES, Listing
from histocover.sources.masks.quality import SATURATION
from histocover.sources.providers import landsat_scaling as scaling
from histocover.sources.providers.landsat_names import FileName, Identity, parse_name
from histocover.sources.providers.mtl import Mtl
from histocover.sources.providers.product import Asset, Product, Quality

Files = dict[Item, FileName]

_MTL_FORMS = (".txt", ".json", ".xml")
_BEST_QUALITY_FIRST = ("qa_pixel", "pixel_qa", "fmask", "bqa", "early_bqa")


def products(listing: Listing) -> Iterator[Product]:
    """The Landsat products among the files, which are known by their names and then claimed."""
    names = {item: name for item in listing.items if (name := _name_of(item, listing))}
    groups: dict[tuple[Path, Identity], Files] = defaultdict(dict)
    for item, name in names.items():
        groups[item.filed_as.parent, name.identity][item] = name
    with_images = set()
    for (_, identity), files in groups.items():
        with about(f"Scene {identity.name}"):
            wanted = list(_variants(identity, files, listing))
        if any(product.assets for product in wanted):
            with_images.add(identity)
        listing.claim(item for product in wanted for item in product.metadata)
        yield from wanted
    listing.claim(item for item, name in names.items() if name.identity in with_images)


def _name_of(item: Item, listing: Listing) -> FileName | None:
    """An MTL that has been renamed still names its product's files."""
    name = parse_name(item.path.stem)
    if name and name.band and item in listing.asked and listing.is_stack(item):
        return FileName(name.identity)
    is_mtl = item.path.stem.upper().endswith("MTL") and item.suffix in _MTL_FORMS
    if name is None and is_mtl and item in listing.asked:
        parsed = (parse_name(PurePath(file).stem) for file in Mtl(item).file_names())
        name = next(filter(None, parsed), None)
    return FileName(name.identity, is_mtl=True) if name and is_mtl else name


def _variants(identity: Identity, files: Files, listing: Listing) -> Iterator[Product]:
    mtls = [item for item, name in files.items() if name.is_mtl and item.suffix in _MTL_FORMS]
    mtls.sort(key=lambda item: (item not in listing.asked, _MTL_FORMS.index(item.suffix)))
    images = {item: name for item, name in files.items() if item.suffix in IMAGE_SUFFIXES}
    if not listing.wants(mtls) and any(name.band for name in images.values()):
        images = {
            item: name for item, name in images.items() if not name.band or item in listing.asked
        }
    variants = sorted({name.variant for name in images.values() if name.band})
    # An MTL beside a stack of its bands is left alone; one with no image at all is a fault.
    is_orphan = listing.wants(mtls) and all(
        name.scheme or name.is_saturation or item not in listing.asked
        for item, name in images.items()
    )
    for variant in variants or ([""] if is_orphan else []):
        bands = {
            item: name for item, name in images.items() if name.band and name.variant == variant
        }
        product = _product(identity, bands, mtls[:1])
        product.name += variant
        product.quality = _best_quality(images, variant)
        flags = [
            item for item, name in images.items() if name.is_saturation and name.variant == variant
        ]
        product.quality += [Quality(item, SATURATION) for item in flags[:1]]
        for asset in product.assets:
            asset.known_header = listing.known_header(asset.item)
        yield product


def _best_quality(images: Files, variant: str) -> list[Quality]:
    return [
        Quality(item, scheme)
        for scheme in _BEST_QUALITY_FIRST
        for wanted in (variant, "")
        for item, name in images.items()
        if name.scheme == scheme and name.variant == wanted
    ][:1]


def _product(identity: Identity, bands: Files, metadata: list[Item]) -> Product:
    mtl = Mtl(metadata[0]) if metadata else None
    is_level2 = any(name.kind for name in bands.values())
    has_surface_reflectance = any(name.kind == "sr" for name in bands.values())
    # Earlier collections have no surface temperature beside their reflectance.
    if has_surface_reflectance and identity.collection == 2:
        bands = {item: name for item, name in bands.items() if name.kind not in ("toa", "bt")}
    # Top-of-atmosphere files sort after surface reflectance, which is kept where there are both.
    chosen = {
        name.band: (item, name)
        for item, name in reversed(bands.items())
        if name.band and bool(name.kind) == is_level2
    }
    assets = []
    for band, (item, name) in sorted(chosen.items(), key=lambda pair: int(pair[0])):
        asset = Asset(identity.sensor.bands[band], item, int(band), (f"B{band}",))
        asset.fill = scaling.fill(name)
        asset.scaling = scaling.level2(mtl, name)
        assets.append(asset)
    sensor = f"Landsat {identity.mission} {identity.sensor.label}"
    product = Product(identity.name, assets, metadata=metadata, sensor=sensor, date=identity.date)
    if mtl:
        cloud = mtl.number("CLOUD_COVER")
        product.cloud_cover = cloud if cloud is not None and cloud >= 0 else None
        product.missing = _missing(mtl, {asset.name for asset in assets})
    if is_level2:
        product.units = "reflectance"
        if not has_surface_reflectance and any(name.kind == "toa" for name in bands.values()):
            product.notes.append("Its values are reflectance at the top of the atmosphere.")
        elif not mtl and not identity.is_tile:
            product.notes.append("There is no MTL file, so the usual Level-2 scale was assumed.")
    else:
        _calibrate(product, identity, mtl)
    return product


def _missing(mtl: Mtl, present: set[str]) -> dict[str, str]:
    by_file = {file: parse_name(PurePath(file).stem) for file in mtl.file_names()}
    files = {
        parsed.identity.sensor.bands[parsed.band]: file
        for file, parsed in by_file.items()
        if parsed and parsed.band
    }
    return {name: file for name, file in files.items() if name not in present}


def _calibrate(product: Product, identity: Identity, mtl: Mtl | None) -> None:
    """Give Level-1 bands the best units that the MTL allows for all of them."""
    if mtl is None:
        product.notes.append("There is no MTL file, so values are used as stored, with 0 as fill.")
        return
    main = [asset for asset in product.assets if asset.name not in ON_REQUEST] or product.assets
    bands = [str(asset.number) for asset in product.assets]
    for units, factors, note in (
        ("reflectance", [scaling.stated_reflectance(mtl, band) for band in bands], None),
        (
            "reflectance",
            [scaling.derived_reflectance(mtl, identity, band) for band in bands],
            "The MTL has no reflectance factors, so they were derived from radiance and "
            "published solar irradiance.",
        ),
        (
            "radiance",
            [scaling.radiance(mtl, band) for band in bands],
            "The MTL does not allow reflectance, so values are radiance.",
        ),
    ):
        pairs = list(zip(product.assets, factors, strict=True))
        if all(pair for asset, pair in pairs if asset in main):
            for asset, pair in pairs:
                asset.scaling = pair
            product.units = units
            product.notes += filter(None, [note])
            return
    product.notes.append("The MTL lacks calibration factors, so values are used as stored.")
