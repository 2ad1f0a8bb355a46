"""Remote scenes. Their copies are read by the same providers as files that were saved on disk."""

import re
from collections.abc import Callable

import shapely

from histocover.errors import HistocoverError
from histocover.raster.blocks import Window
from histocover.sources.bands.selection import select
from histocover.sources.find import find_scenes
from histocover.sources.formats.header import read_header
from histocover.sources.formats.item import Item
from histocover.sources.formats.pixels import corner_windows, sample_windows
from histocover.sources.masks.layers import is_coded, is_sampled
from histocover.sources.providers import stac
from histocover.sources.providers.assembly import assemble
from histocover.sources.providers.product import Asset, Product
from histocover.sources.providers.stac import Json
from histocover.sources.remote.remote_file import Link
from histocover.sources.remote.sparse_tiff import is_tiff
from histocover.sources.remote.store import Store, Want
from histocover.sources.scene import Choices, Scene


class RemoteItem:
    """A STAC item. `links` are the files of its chosen bands and of its quality bands."""

    def __init__(
        self, item: Json, choices: Choices, store: Store, link_of: Callable[[Json], Link]
    ) -> None:
        self._item = item
        self._choices = choices
        self._store = store
        _, bands, layers = self._read()
        by_path = {store.path(asset["href"]): asset for asset in item["assets"].values()}
        self._links = {
            asset.item.file: link_of(by_path[asset.item.file]) for asset in (*bands, *layers)
        }
        self.links = list(self._links.values())

    def probes(self) -> list[Want]:
        """The few places that are looked at, where a band's fill or coding is not stated."""
        product, bands, layers = self._read()
        sensor = stac.sensor_label(product, self._item)
        probed = []
        if self._choices.nodata is None and not any(
            band.fill or band.header().declares_nodata for band in bands
        ):
            probed += [(band, corner_windows(band.header().window.shape)) for band in bands]
        sampled = [layer for layer in layers if is_sampled(layer, sensor)]
        sampled += [band for band in bands if is_coded(band.name)]
        probed += [(asset, sample_windows(asset.header().window.shape)) for asset in sampled]
        return [_want(self._links[asset.item.file], windows) for asset, windows in probed]

    def scenes(self) -> list[Scene]:
        """The item's one scene, read from the local copies. The probes must have been fetched."""
        product, _, layers = self._read()
        stac.add_layers(product, layers, self._item)
        return [assemble(product, self._choices)]

    def _read(self) -> tuple[Product, list[Asset], list[Asset]]:
        """The product, its chosen bands and its quality bands. No image is opened."""
        try:
            product, layers = stac.product_of(
                self._item, self._item["id"], lambda href: Item.on_disk(self._store.path(href))
            )
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise HistocoverError(
                f"it is not a valid STAC item ({type(error).__name__})."
            ) from None
        if not product.assets:
            raise HistocoverError("it has no image that can be read. Choose another collection.")
        bands, _ = select(product, self._choices.bands, self._choices.known_bands)
        finest: dict[str, Asset] = {}
        for layer in (layer for layer in layers if is_coded(layer.name)):
            finest.setdefault(re.sub(r"_\d+m$", "", layer.name), layer)
        return product, bands, list(finest.values())


class RemoteImage:
    """An image or an archive at an address that the user gave."""

    def __init__(self, link: Link, choices: Choices, store: Store) -> None:
        self.links = [link]
        self._choices = choices
        self._path = store.path(link.address)

    def probes(self) -> list[Want]:
        """The few windows that are looked at to tell the image's fill and quality layers."""
        if not is_tiff(self._path):
            return []
        header = read_header(Item.on_disk(self._path))
        windows = [] if header.declares_nodata else corner_windows(header.window.shape)
        if header.images > 1:
            # Any band of a stack may turn out to be a quality layer.
            windows += sample_windows(header.window.shape)
        return [_want(self.links[0], windows)]

    def scenes(self) -> list[Scene]:
        """The scenes in the local copy. The probes must have been fetched."""
        return find_scenes(self._path, self._choices)


def _want(link: Link, windows: list[Window]) -> Want:
    # The windows shrink a little, so as not to touch the blocks beside them.
    inner = [
        shapely.box(left + 0.5, top + 0.5, right - 0.5, bottom - 0.5)
        for top, left, bottom, right in windows
    ]
    return Want(link, shapely.GeometryCollection(inner))
