"""The items of a config's searches: from their pins, or else from the catalogues."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import shapely
from affine import Affine

from histocover.config.catalogue import RasterSearch
from histocover.config.root import Config
from histocover.config.scenes import SceneSearch
from histocover.errors import HistocoverError, about, some_of
from histocover.plan.remote.fetch_options import FetchOptions
from histocover.raster.grid import Grid
from histocover.raster.projection import in_degrees, map_crs
from histocover.sources.providers.stac import Json
from histocover.sources.remote import items
from histocover.sources.remote.addresses import bare, service_of
from histocover.sources.remote.area import PACIFIC, PLAIN, area_in_degrees, search_area
from histocover.sources.remote.credits import Credit, credit_for
from histocover.sources.remote.pins import Pin, Query
from histocover.sources.remote.remote_file import Link
from histocover.sources.remote.signing import Signer
from histocover.sources.remote.web import Web

SEARCH_AGAIN = "Run with --search-again"


@dataclass(frozen=True)
class SearchResult:
    items: list[Json]
    source: str
    """The address that they came from."""
    signer: Signer

    def link(self, item: Json, subject: str, remedy: str, asset: Json) -> Link:
        """To one of an item's images, if that may be read."""
        items.check_address(item, asset, self.source, self.signer.requester_pays)
        region = items.storage(item, asset, "region")
        return Link(asset["href"], subject, remedy, self.signer, region=region and str(region))


def say(text: str) -> None:
    """Not on standard output, where Snakemake may be printing a graph."""
    print(text, file=sys.stderr, flush=True)


class Searches:
    def __init__(self, config: Config, options: FetchOptions, web: Web) -> None:
        self._config, self._options, self._web = config, options, web
        self.credits: list[Credit] = []
        """For what has been found so far."""

    def scenes(self, key: str, search: SceneSearch) -> SearchResult:
        with about(key):
            query = Query(search.catalogue, search.collection, search.dates, search.max_cloud)
            signer = Signer(self._web, service_of(search.catalogue), search.requester_pays)
            pin = self._pin(key, query, signer)
            if unknown := set(search.exclude) - {item["id"] for item in pin.items}:
                say(f"Warning: {key}.exclude: the search has no item {some_of(sorted(unknown))}.")
            kept = [item for item in self._in_region(pin) if item["id"] not in search.exclude]
            if not kept:
                raise HistocoverError("`exclude` leaves no scene. Take some out of it.")
            return self._result(query, pin, items.without_reprocessed(kept), signer)

    def tiles(self, key: str, search: RasterSearch) -> SearchResult:
        with about(key):
            query = Query(search.catalogue, search.collection, search.dates)
            signer = Signer(self._web, service_of(search.catalogue), search.requester_pays)
            pin = self._pin(key, query, signer)
            return self._result(
                query, pin, items.newest_cover(self._in_region(pin), self._area), signer
            )

    def item(self, key: str, address: str) -> SearchResult:
        """One item at an address of its own. It is pinned as a search is."""
        signer, query = Signer(self._web, service_of(address)), Query(address, "item")
        path = self._config.fetch.searches / query.file_name()
        with about(key):
            if path.exists() and not self._options.search_again:
                return SearchResult(Pin.read(path).items, address, signer)
            from histocover.sources.remote.search import one_item

            pin = Pin(None, {}, [one_item(address, self._web, signer)])
            self._keep(pin, path, query)
            return SearchResult(pin.items, address, signer)

    def _pin(self, key: str, query: Query, signer: Signer) -> Pin:
        region = self._config.grid.region
        query = replace(query, region=region.name if isinstance(region, Path) else str(region))
        path = self._config.fetch.searches / query.file_name()
        earlier = Pin.read(path) if path.exists() else None
        serves = earlier and earlier.area and earlier.area.covers(self._area)
        if earlier and serves and not self._options.search_again:
            return earlier
        from histocover.sources.remote.search import search

        say(f"{key}: searching {query.collection} in {bare(query.catalogue)}.")
        area = search_area(self._area)
        pin = Pin(area, *search(query, area, self._web, signer))
        self._in_region(pin)  # An empty result is not pinned.
        if earlier:
            pin = pin.after(earlier)
            say(f"{key}: {_news(earlier, pin)}")
        self._keep(pin, path, query)
        return pin

    def _keep(self, pin: Pin, path: Path, query: Query) -> None:
        """A dry run changes no pin."""
        if not (path.exists() and self._options.goal == "estimate"):
            pin.write(path, query)

    def _in_region(self, pin: Pin) -> list[Json]:
        area = self._area
        inside = [item for item in pin.items if (items.footprint(item) & area).area]
        if not inside:
            west, south, east, north = area.bounds
            raise HistocoverError(
                f"the search finds nothing in the region, at longitude {west:.5g} to {east:.5g} "
                f"and latitude {south:.5g} to {north:.5g}. Check that, `dates` and any `max_cloud`."
            )
        return inside

    def _result(self, query: Query, pin: Pin, used: list[Json], signer: Signer) -> SearchResult:
        self.credits.append(credit_for(query.collection, pin.source, used))
        return SearchResult(used, service_of(query.catalogue).api, signer)

    @cached_property
    def _area(self) -> shapely.Geometry:
        """In degrees. There is no scene yet to give the map a grid."""
        settings, grid = self._config.grid, PLAIN
        if isinstance(box := settings.region, tuple):
            crs = map_crs(settings.crs) if settings.crs != "auto" else None
            if max(map(abs, box[::2])) > 180 or max(map(abs, box[1::2])) > 90:
                if crs is None or in_degrees(crs.to_wkt()):
                    raise HistocoverError(
                        f"grid.region: {list(box)} is not in degrees. Write it as [west, south, "
                        "east, north], or set grid.crs to the CRS that it is in."
                    )
                grid = Grid(crs.to_wkt(), Affine.identity())
        area = self._placed(grid)
        if isinstance(box, Path) and area.bounds[2] - area.bounds[0] > 180:
            # The polygon may go the short way round, across 180°.
            across = self._placed(PACIFIC)
            return across if across.area < area.area / 2 else area
        return area

    def _placed(self, grid: Grid) -> shapely.Geometry:
        region = self._config.grid.clip(grid)
        assert region
        return area_in_degrees(region, grid)


def _news(earlier: Pin, now: Pin) -> str:
    before, after = ({item["id"]: item["assets"] for item in pin.items} for pin in (earlier, now))
    changes = {
        "new": [name for name in after if name not in before],
        "changed": [name for name in after if before.get(name, after[name]) != after[name]],
        "gone": [name for name in before if name not in after],
    }
    phrases = [
        f"{len(ids):,} {kind} ({some_of(ids, most=8)})" for kind, ids in changes.items() if ids
    ]
    return f"{'; '.join(phrases)}." if phrases else "nothing is new."
