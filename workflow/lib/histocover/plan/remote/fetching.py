"""Fetching what a config names in catalogues and on the web, before any job starts.

First come the images' headers, which are enough to list the scenes and choose the grid and bands.
Then come the blocks that the map needs. Jobs only ever read the local copies.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import shapely

from histocover.config.root import Config
from histocover.config.scenes import SceneAddress, SceneSearch
from histocover.errors import about
from histocover.model.model import Model
from histocover.plan import fitting
from histocover.plan.footprints import Footprints, place_scenes
from histocover.plan.output.lock import lock
from histocover.plan.remote.byte_progress import showing_bytes, size_text
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned
from histocover.plan.remote.searched_maps import SearchedMaps
from histocover.plan.remote.searches import SEARCH_AGAIN, Searches, say
from histocover.plan.scenes import check_scene_count, known_bands, known_to_the_run, only_bands
from histocover.sources.remote.addresses import Service
from histocover.sources.remote.area import on_images, place_of
from histocover.sources.remote.remote_file import Link
from histocover.sources.remote.scenes import RemoteImage, RemoteItem
from histocover.sources.remote.signing import Signer
from histocover.sources.remote.store import Store, Transfer, Want
from histocover.sources.remote.web import Web
from histocover.sources.scene import Scene
from histocover.stack.periods import Composite
from histocover.stack.scenes import SceneRecord

_ITEM_ADDRESS = re.compile(r".*(\.(geo)?json|/items/[^/]+)", re.IGNORECASE)


class Fetcher:
    def __init__(self, config: Config, model: Model | None, options: FetchOptions) -> None:
        self._config, self._model, self._options = config, model, options
        self._web = Web(config.fetch.connections)
        claim = partial(lock, config.fetch.folder, "fetch.folder")
        self._store = Store(config.fetch.folder, self._web, claim)
        self._searches = Searches(config, options, self._web)
        self._scenes: dict[int, list[RemoteItem | RemoteImage]] = {}
        for number, entry in enumerate(config.scenes, 1):
            if isinstance(entry, SceneSearch | SceneAddress):
                self._scenes[number] = [*self._remote_scenes(f"scenes[{number}]", entry)]
                check_scene_count(sum(map(len, self._scenes.values())))
        self._maps = SearchedMaps(config, self._searches, self._store)

    @property
    def credits(self) -> list[dict[str, str | None]]:
        return [asdict(credit) for credit in dict.fromkeys(self._searches.credits)]

    def scenes(self) -> dict[int, list[Scene]]:
        """By the number of their entry. Their files may not hold any pixels yet."""
        remotes = [remote for entry in self._scenes.values() for remote in entry]
        if whole := self._store.start([*self._links(), *self._maps.links]):
            self._transfer(whole, "at least")
        probes = [want for remote in remotes for want in remote.probes()]
        self._store.fetch(self._store.lacking(probes), lambda size: None)
        scenes: dict[int, list[Scene]] = {}
        for number, entry in self._scenes.items():
            for remote in entry:
                with about(remote.links[0].subject):
                    scenes.setdefault(number, []).extend(remote.scenes())
        return scenes

    def fetch(self, listed: list[SceneRecord], bands: Sequence[str]) -> Config:
        """Fetch what the map needs, and return the config with files in place of searched maps."""
        listed = [only_bands(record, bands) for record in listed]
        footprints = place_scenes(listed, self._config.grid, [])
        wants = [*self._of_scenes(listed, footprints), *self._maps.wants(footprints)]
        if transfers := self._store.lacking(wants):
            self._transfer(transfers, "about")
        if self._options.goal == "fetch":
            say(f"All that the map needs is in {self._config.fetch.folder}.")
            raise NotPlanned
        return self._maps.as_files(footprints)

    def _remote_scenes(
        self, key: str, entry: SceneSearch | SceneAddress
    ) -> Iterator[RemoteItem | RemoteImage]:
        choices = entry.choices(*known_to_the_run(self._config, self._model))
        if isinstance(entry, SceneSearch):
            result = self._searches.scenes(key, entry)
            remedy = f"{SEARCH_AGAIN}, or leave the scene out by adding its id to `exclude`"
        elif _ITEM_ADDRESS.fullmatch(urlsplit(entry.path).path):
            result, remedy = self._searches.item(key, entry.path), SEARCH_AGAIN
        else:
            signer = Signer(self._web, Service(""))
            address = signer.remember(entry.path)
            link = Link(address, key, "Check the address", signer, is_typed=True)
            yield RemoteImage(link, choices, self._store)
            return
        for item in result.items:
            subject = f"{key}: scene {item['id']}"
            with about(subject):
                link_of = partial(result.link, item, subject, remedy)
                remote = RemoteItem(item, choices, self._store, link_of)
            yield remote

    def _links(self) -> list[Link]:
        return [
            link for entry in self._scenes.values() for remote in entry for link in remote.links
        ]

    def _of_scenes(self, listed: list[SceneRecord], footprints: Footprints) -> Iterator[Want]:
        links = {self._store.path(link.address).resolve(): link for link in self._links()}
        area = footprints.region and shapely.from_wkb(footprints.region.wkb)
        halos = {0, *(mask.widen for record in listed for mask in record.scene.masks)}
        placed = {halo: on_images(area, footprints.grid, halo) for halo in halos} if area else {}
        reads_all = self._reads_whole_scenes(listed)
        in_reach = {record.scene.name for record in footprints.listed}
        for record in listed:
            if not (reads_all or (record.scene.name in in_reach and self._in_season(record.scene))):
                continue
            parts = [(band.source, band.index, 0) for band in record.scene.bands]
            parts += [(mask.source, mask.index, mask.widen) for mask in record.scene.masks]
            for source, index, halo in parts:
                if link := links.get(Path(source).resolve()):
                    is_whole = reads_all or record.detectors or not area
                    where = None if is_whole else placed[halo](*place_of(source, record.scene.grid))
                    yield Want(link, where, [index])

    def _reads_whole_scenes(self, listed: list[SceneRecord]) -> bool:
        """Normalization and the range of fractional values are found from all of each scene."""
        if self._model:
            return bool(fitting.saved_fit(self._config, self._model, listed, []).matching)
        return self._config.normalize.method != "none" or not known_bands(listed)

    def _in_season(self, scene: Scene) -> bool:
        composite = Composite(periods=self._config.composite.seasons() or Composite().periods)
        composite = self._model.space.stack.optical.composite if self._model else composite
        return not scene.date or composite.assign([scene.date]) != [None]

    def _transfer(self, transfers: list[Transfer], how_near: str) -> None:
        total, count = (
            sum(transfer.size for transfer in transfers),
            sum(map(len, self._scenes.values())),
        )
        scenes = f"{count:,} scene{'s' * (count != 1)}; " * bool(count)
        say(f"{scenes}{how_near} {size_text(total)} to fetch into {self._config.fetch.folder}.")
        if self._options.goal == "estimate":
            raise NotPlanned
        with showing_bytes(total) as advance:
            self._store.fetch(transfers, advance)
