"""A catalogue's items: what is kept of each, which of them are used, and where their images are."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any
from urllib.parse import urljoin, urlsplit

import shapely

from histocover.errors import HistocoverError, shortened
from histocover.sources.formats.header import number_in
from histocover.sources.providers.stac import Json, baseline_of, is_image
from histocover.sources.remote.addresses import is_web

_BULKY = ("alternate", "classification:bitfields", "description", "title")
_TILE_KEYS = ("grid:code", "s2:mgrs_tile", "landsat:wrs_path", "landsat:wrs_row")
_PROCESSED_KEYS = (
    "s2:generation_time",
    "processing:datetime",
    "landsat:product_generated",
    "created",
)
# Two passes over one place are at least an orbit apart.
_ONE_PASS = timedelta(minutes=20)
_COVERED = 0.9
_LARGEST_CODE = 2**16 - 1
MALFORMED = (
    *(AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError),
    shapely.errors.ShapelyError,
)
"""What reading JSON of the wrong shape can raise."""
_BUCKET = re.compile(r"s3://[a-z0-9][a-z0-9.-]+/.+")


def trimmed(item: Json, without_token: Callable[[str], str]) -> Json:
    """What a run needs of an item. A malformed one raises one of MALFORMED."""

    def clean(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: clean(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return list(map(clean, value))
        if isinstance(value, float):
            return number_in(value)  # JSON cannot hold NaN.
        return without_token(value) if isinstance(value, str) else value

    self_link = next(
        (link["href"] for link in item.get("links", ()) if link.get("rel") == "self"), ""
    )
    assets = {}
    for key, asset in item["assets"].items():
        if is_image(key, asset):
            href = asset["href"]
            is_relative = is_web(self_link) and not re.match(r"[/\\~]|[\w+.-]+:", href)
            assets[key] = {name: value for name, value in asset.items() if name not in _BULKY}
            assets[key]["href"] = urljoin(self_link, href) if is_relative else href
    kept = {"type": "Feature", "id": printable(item["id"]), "geometry": item["geometry"]}
    kept = clean(kept | {"properties": item["properties"], "assets": assets})
    # These raise now what would otherwise be raised in each run.
    footprint(kept)
    span(kept)
    for asset in kept["assets"].values():
        storage(kept, asset, "region")
        classes_in(asset)
    return kept


def printable(text: object) -> str:
    """A catalogue's text must not steer the terminal that shows it."""
    return "".join(letter if letter.isprintable() else "?" for letter in shortened(text, 300))


def footprint(item: Json) -> shapely.Geometry:
    """The item's ground, as a valid shape in longitude and latitude."""
    return shapely.make_valid(shapely.geometry.shape(item["geometry"]))


def span(item: Json) -> tuple[datetime, datetime]:
    """When it was taken, from start to end."""
    properties = item["properties"]
    texts = (
        properties.get(f"{end}_datetime") or properties["datetime"] for end in ("start", "end")
    )
    start, end = (
        time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
        for time in map(datetime.fromisoformat, texts)
    )
    return start, end


def without_reprocessed(items: Sequence[Json]) -> list[Json]:
    """Of a scene and its reprocessing, the newer is kept, in the place of whichever came first."""
    positions = {item["id"]: position for position, item in enumerate(items)}
    by_tile: dict[str, list[Json]] = {}
    for item in sorted(items, key=_processing, reverse=True):
        properties = item["properties"]
        tile = [properties.get(key) for key in ("platform", *_TILE_KEYS)]
        kept = by_tile.setdefault(f"{tile} {span(item)[0].date()}".lower(), [])
        if newer := next((other for other in kept if _replaces(other, item)), None):
            positions[newer["id"]] = min(positions[newer["id"]], positions[item["id"]])
        else:
            kept.append(item)
    return sorted(
        (item for kept in by_tile.values() for item in kept), key=lambda item: positions[item["id"]]
    )


def _processing(item: Json) -> tuple[float, str, str]:
    properties = item["properties"]
    processed = next(filter(None, map(properties.get, _PROCESSED_KEYS)), "")
    return baseline_of(properties) or 0, str(processed), item["id"]


def _replaces(newer: Json, older: Json) -> bool:
    if abs(span(newer)[0] - span(older)[0]) > _ONE_PASS:
        return False
    # Sentinel-2 sends some passes down in two datastrips, each named after its start.
    starts = {_datastrip_start(item) for item in (newer, older)} - {""}
    if len(starts) == 2 and _processing(newer)[0] == _processing(older)[0]:
        return False
    ground = footprint(older)
    return bool((ground & footprint(newer)).area >= _COVERED * ground.area)


def _datastrip_start(item: Json) -> str:
    name = item["properties"].get("s2:datastrip_id") or item["properties"].get("eopf:datastrip_id")
    return match[1] if (match := re.search(r"_S(\d{8}T\d{6})", str(name))) else ""


def newest_cover(items: Iterable[Json], area: shapely.Geometry) -> list[Json]:
    """Of a map that comes in tiles and editions, the newest tile for each place in the area."""
    kept: list[Json] = []
    newest_first = sorted(items, key=lambda item: span(item)[0], reverse=True)
    covered: list[shapely.Geometry] = []
    for _, edition in groupby(newest_first, lambda item: span(item)[0]):
        newer = shapely.STRtree(covered)
        for item in edition:
            ground = footprint(item) & area
            over = newer.geometries[newer.query(ground)]
            if not len(over) or (ground - shapely.union_all(over)).area > 1e-3 * ground.area:
                kept.append(item)
                covered.append(footprint(item))
    return kept


def only_image(item: Json, key: str | None) -> Json:
    """The asset that holds a DEM or a class map."""
    assets = item["assets"]
    data = [name for name, asset in assets.items() if "data" in asset.get("roles", ())]
    fitting = (
        [key] if key else [name for name in ("data", "map") if name in assets] or data or [*assets]
    )
    if len(fitting) != 1 or fitting[0] not in assets:
        names = printable(", ".join(assets)) or "none"
        raise HistocoverError(f"set `asset` to the image to use. Its images are: {names}.")
    return assets[fitting[0]]


def classes_in(asset: Json) -> tuple[dict[int, str], dict[int, tuple[int, ...]]]:
    """Names and colours, from the classification extension in any version or the file extension."""
    holders = [asset, *asset.get("raster:bands", ()), *asset.get("bands", ())]
    entries = [entry for holder in holders for entry in holder.get("classification:classes", ())]
    for entry in asset.get("file:values", ()):
        entries += [{"value": code, "title": entry.get("summary")} for code in entry["values"]]
    names, colours = {}, {}
    for entry in entries:
        if isinstance(code := entry.get("value"), int) and 0 <= code <= _LARGEST_CODE:
            if name := entry.get("title") or entry.get("name") or entry.get("description"):
                names[code] = printable(name)
            hint = str(entry.get("color_hint", entry.get("color-hint")))
            if re.fullmatch(r"[0-9a-fA-F]{6}", hint):
                colours[code] = tuple(bytes.fromhex(hint))
    return names, colours


def storage(item: Json, asset: Json, key: str) -> Any:
    """A field of the storage extension, which its second version keeps in schemes."""
    properties = item["properties"]
    schemes = [
        properties.get("storage:schemes", {}).get(ref, {}) for ref in asset.get("storage:refs", ())
    ]
    stated = [
        asset.get(f"storage:{key}"),
        *(scheme.get(key) for scheme in schemes),
        properties.get(f"storage:{key}"),
    ]
    return next((value for value in stated if value is not None), None)


def check_address(item: Json, asset: Json, source: str, requester_pays: bool) -> None:
    """Refuse an asset that must not be fetched. `source` is where the item came from."""
    href = asset["href"]
    if not href.isprintable() or not (is_web(href) or _BUCKET.fullmatch(href)):
        raise HistocoverError(
            f"it points at {printable(href)}, which is no web address. A catalogue may not name "
            "local files or GDAL's virtual paths."
        )
    if (urlsplit(source).scheme, urlsplit(href).scheme) == ("https", "http"):
        raise HistocoverError(f"it points at {printable(href)}, though its catalogue is on https.")
    if href.startswith("s3://") and storage(item, asset, "type") == "custom-s3":
        raise HistocoverError(
            f"{printable(href)} lies in its provider's own storage, which needs an account."
        )
    if storage(item, asset, "requester_pays") and not requester_pays:
        raise HistocoverError(
            "its images are requester-pays: AWS would bill you for reading them. Set "
            "`requester_pays: true` to allow that; planetary-computer has Landsat for free."
        )
