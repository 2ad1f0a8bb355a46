"""Asking a STAC API. Its replies are checked again, since servers ignore what they do not know."""

import difflib
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

import shapely
from pystac import Link, STACError, STACTypeError
from pystac_client import Client
from pystac_client.errors import ClientTypeError
from pystac_client.stac_api_io import StacApiIO
from pystac_client.warnings import DoesNotConformTo

from histocover.errors import HistocoverError, quoted, some_of
from histocover.sources.formats.header import number_in
from histocover.sources.providers.stac import Json
from histocover.sources.remote.addresses import bare, is_web, service_of
from histocover.sources.remote.items import MALFORMED, printable, span, trimmed
from histocover.sources.remote.pins import Query
from histocover.sources.remote.signing import Signer
from histocover.sources.remote.web import Failure, Web

MOST_ITEMS = 5000
# Earth Search fails with one of these if a page is too large, so smaller ones are tried.
_TOO_LARGE = (413, 500, 502)
_PAGE_SIZES = (100, 50, 25, 10)
_LARGEST_REPLY = 2**27
_MALFORMED = (*MALFORMED, ClientTypeError, STACError, STACTypeError)


class _Requests(StacApiIO):
    """pystac-client's own would not retry a reply that is cut short, and would open local files."""

    def __init__(self, web: Web, api: str) -> None:
        super().__init__()
        self._web = web
        self._api = urlsplit(api)

    def read_text(self, source: Any, *args: Any, **kwargs: Any) -> str:
        if isinstance(source, Link):
            return super().read_text(source, *args, **kwargs)
        return self.request(str(source), *args, **kwargs)

    def request(
        self, href: str, method: str | None = None, headers: Any = None, parameters: Any = None
    ) -> str:
        if not is_web(href):
            raise Failure(f"it links to {printable(href)}, which is no web address")
        has_body = (method or "GET").upper() != "GET"
        options: Json = {"json": parameters, "params": {}} if has_body else {"params": parameters}
        if urlsplit(href).netloc.rpartition("@")[2] == self._api.netloc.rpartition("@")[2]:
            # A key or password in the catalogue's address serves for all requests to it.
            keys = {
                key: value for key, value in parse_qsl(self._api.query) if f"{key}=" not in href
            }
            options["params"] = {**keys, **(options["params"] or {})}
            if self._api.username:
                options["auth"] = unquote(self._api.username), unquote(self._api.password or "")

        def attempt() -> str:
            try:
                with self._web.reply(
                    href, "POST" if has_body else "GET", headers=headers, **options
                ) as reply:
                    body = b"".join(islice(reply.iter_content(2**16), _LARGEST_REPLY >> 16))
            except Failure as failure:
                if (
                    failure.status in _TOO_LARGE
                    and (parameters or {}).get("limit", 0) > _PAGE_SIZES[-1]
                ):
                    failure.may_pass = False
                raise
            try:
                json.loads(text := body.decode("utf-8-sig"))
            except (ValueError, RecursionError):
                # Without a stated length, only this shows that a reply was cut short.
                is_cut = body.lstrip()[:1] in (b"{", b"")
                reason = "the reply was cut short" if is_cut else "the reply is not JSON"
                raise Failure(reason, may_pass=is_cut) from None
            return text

        return self._web.retried(attempt)


def search(
    query: Query, area: shapely.Geometry, web: Web, signer: Signer
) -> tuple[Json, list[Json]]:
    """What the collection says of its source, and its items in the area in order of their ids."""
    api = service_of(query.catalogue).api
    requests = _Requests(web, api)
    with _asking(api, "a STAC API"):
        client = Client.open(api.partition("?")[0], stac_io=requests)
        source = _source(requests, api, query.collection)
        for size in _PAGE_SIZES:
            try:
                items = {item["id"]: item for item in _items(client, query, area, size, signer)}
                break
            except Failure as failure:
                if failure.status not in _TOO_LARGE or size == _PAGE_SIZES[-1]:
                    raise
    return source, [items[name] for name in sorted(items)]


def one_item(address: str, web: Web, signer: Signer) -> Json:
    """The STAC item at an address, trimmed as those of a search are."""
    with _asking(address, "a STAC item"):
        item = _Requests(web, address).read_json(address)
        return trimmed({**item, "links": [{"rel": "self", "href": bare(address)}]}, signer.remember)


@contextmanager
def _asking(address: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Failure as failure:
        remedy = (
            "Check the network, or try again later"
            if failure.may_pass
            else f"Check that it is {kind}"
        )
        raise HistocoverError(f"{bare(address)} cannot be asked: {failure}. {remedy}.") from None
    except HistocoverError:
        raise
    except (*_MALFORMED, DoesNotConformTo) as error:
        raise HistocoverError(
            f"{bare(address)} does not answer as {kind} does ({type(error).__name__}). "
            "Check the address."
        ) from None


def _source(requests: _Requests, api: str, collection: str) -> Json:
    """A search in a misspelt collection would only find nothing."""
    collections = f"{api.partition('?')[0].rstrip('/')}/collections"
    try:
        description = requests.read_json(f"{collections}/{quote(collection, safe='')}")
    except Failure as failure:
        if failure.status not in (400, 404):
            raise
        known: list[str] = []
        with suppress(Failure):
            pages = islice(requests.get_pages(collections), 20)
            known += (printable(entry["id"]) for page in pages for entry in page["collections"])
        if not known or collection in known:
            return {}  # An API need not describe its collections.
        nearest = difflib.get_close_matches(collection.lower(), known, n=1)
        remedy = (
            f"Write '{nearest[0]}' if that is what you meant"
            if nearest
            else f"Choose from {some_of(known, most=20)}"
        )
        raise HistocoverError(
            f"{bare(api)} has no collection {quoted(collection)}. {remedy}."
        ) from None
    makers = [
        printable(provider.get("name"))
        for provider in description.get("providers") or ()
        if provider.get("roles") != ["host"]
    ]
    stated = {
        key: printable(description[key]) for key in ("title", "license") if description.get(key)
    }
    return stated | {"providers": makers}


def _items(
    client: Client, query: Query, area: shapely.Geometry, size: int, signer: Signer
) -> Iterator[Json]:
    # Earth Search ignores a CQL2 filter, and every known API takes a query.
    limits_cloud = query.max_cloud < 100 and client.conforms_to("QUERY")
    methods = {link.extra_fields.get("method", "GET") for link in client.get_links("search")}
    results = client.search(
        method="GET" if methods == {"GET"} else "POST",
        collections=[query.collection],
        intersects=area.__geo_interface__,
        datetime=query.dates,
        query={"eo:cloud_cover": {"lte": query.max_cloud}} if limits_cloud else None,
        limit=size,
    )
    received = 0
    for page in results.pages_as_dicts():
        received += len(page["features"])
        matched = page.get("numberMatched") or (page.get("context") or {}).get("matched") or 0
        if max(received, matched) > MOST_ITEMS:
            count = f"{matched:,}" if matched > MOST_ITEMS else f"over {MOST_ITEMS:,}"
            raise HistocoverError(
                f"the search finds {count} items, and the limit is {MOST_ITEMS:,}. Shorten "
                "`dates`, lower `max_cloud`, or map the region in parts."
            )
        for given in page["features"]:
            try:
                item = trimmed(given, signer.remember)
            except _MALFORMED as error:
                raise HistocoverError(
                    f"the catalogue's item {printable(given.get('id'))} is not valid STAC "
                    f"({type(error).__name__}). Tell its provider, or change `dates` to avoid it."
                ) from None
            if given.get("collection", query.collection) == query.collection and _fits(item, query):
                yield item


def _fits(item: Json, query: Query) -> bool:
    first, _, last = (query.dates or "0/9").partition("/")
    start, end = (time.date().isoformat() for time in span(item))
    cloud = number_in(item["properties"].get("eo:cloud_cover")) or 0
    return first <= end and start <= last and cloud <= query.max_cloud
