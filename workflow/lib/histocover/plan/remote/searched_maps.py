"""A DEM and labels from catalogues: which of their tiles are fetched, and the files they become."""

from collections.abc import Iterator
from pathlib import Path

import shapely

from histocover.config.reference import Labels, LabelSearch
from histocover.config.root import Config
from histocover.errors import HistocoverError, about
from histocover.files import digest
from histocover.plan.footprints import Footprints
from histocover.plan.output.work_folder import write_if_changed
from histocover.plan.remote.searches import SEARCH_AGAIN, Searches
from histocover.plan.scenes import slug
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid, window_around
from histocover.sources.covariates.find import find_covariate
from histocover.sources.covariates.reader import sheets_of
from histocover.sources.providers.stac import Json
from histocover.sources.remote import items
from histocover.sources.remote.area import on_images, place_of
from histocover.sources.remote.class_mosaic import class_mosaic
from histocover.sources.remote.remote_file import Link
from histocover.sources.remote.store import Store, Want


class SearchedMaps:
    def __init__(self, config: Config, searches: Searches, store: Store) -> None:
        self._config, self._store = config, store
        self._tiles: dict[str, dict[Link, Json]] = {}
        """By the key of each search: its images, and the asset that describes each."""
        for key, search in config.maps_searched().items():
            result, remedy = searches.tiles(key, search), f"{SEARCH_AGAIN}, or do without {key}"
            tiles = self._tiles[key] = {}
            for item in result.items:
                with about(subject := f"{key}: item {item['id']}"):
                    asset = items.only_image(item, search.asset)
                    tiles[result.link(item, subject, remedy, asset)] = asset

    @property
    def links(self) -> list[Link]:
        return [link for tiles in self._tiles.values() for link in tiles]

    def wants(self, footprints: Footprints) -> Iterator[Want]:
        """A DEM is sampled, and labels are counted, anywhere in the region's box."""
        for link in self.links:
            image_grid, window = place_of(self._store.path(link.address), footprints.grid)
            yield Want(link, _window_on(footprints, image_grid, window))

    def as_files(self, footprints: Footprints) -> Config:
        """The config, with files in place of these searches."""
        config, labels = self._config, list[Labels]()
        if "features.elevation" in self._tiles:
            dem = {"elevation": self._paths("features.elevation")}
            config = config.model_copy(update={"features": config.features.model_copy(update=dem)})
        for number, entry in enumerate(config.labels, 1):
            if isinstance(entry, LabelSearch):
                with about(key := f"labels[{number}]"):
                    paths = self._mosaics(key, entry.collection, footprints)
                labels += (Labels(path=p, map=entry.map, classes=entry.classes) for p in paths)
            else:
                labels.append(entry)
        return config.model_copy(update={"labels": tuple(labels)})

    def _paths(self, key: str) -> tuple[Path, ...]:
        return tuple(self._store.path(link.address) for link in self._tiles[key])

    def _mosaics(self, key: str, name: str, footprints: Footprints) -> list[Path]:
        """One for each lattice that the tiles lie on."""
        folder, paths = self._config.fetch.folder / "mosaics", []
        asset = next(iter(self._tiles[key].values()))
        for sheet in sheets_of(find_covariate(self._paths(key), footprints.grid)):
            left, top, right, bottom = _window_on(footprints, sheet.grid, sheet.window).bounds
            window = window_around((left, right), (top, bottom)).overlap(sheet.window)
            if not window.empty:
                tiles = [(file.path, place) for file, place in sheet.files]
                text = class_mosaic(tiles, sheet.grid, window, asset, folder)
                paths.append(folder / f"{slug(name)}-{digest(text.decode())[:8]}.vrt")
                write_if_changed(paths[-1], text)
        if not paths:
            raise HistocoverError("its images do not reach the region. Choose another collection.")
        return paths


def _window_on(footprints: Footprints, image_grid: Grid, window: Window) -> shapely.Geometry:
    """The region's box on an image's pixels, with the halo that a slope needs."""
    assert footprints.region
    top, left, bottom, right = footprints.region.window
    return on_images(shapely.box(left, top, right, bottom), footprints.grid, 1)(image_grid, window)
