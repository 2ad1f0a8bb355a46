"""The stored result of a search: a GeoJSON file with a line for each item, and no token."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import shapely

from histocover.errors import HistocoverError, shortened
from histocover.files import digest, write_text
from histocover.sources.providers.stac import Json
from histocover.sources.remote.addresses import bare
from histocover.sources.remote.items import MALFORMED, trimmed

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Query:
    """What a catalogue is asked. Each different query has a pin of its own."""

    catalogue: str
    collection: str
    dates: str | None = None
    max_cloud: float = 100
    region: str = ""
    """What the config calls it. Two configs in a folder may ask the same of two regions."""

    def stated(self) -> Json:
        """The query as JSON values, without any token in the catalogue's address."""
        normalized = {"catalogue": bare(self.catalogue), "max_cloud": float(self.max_cloud)}
        return vars(self) | normalized

    def file_name(self) -> str:
        """The name of its pin: the collection, the dates, and a hash of the whole query."""
        words = re.sub(r"[^A-Za-z0-9-]+", "_", f"{self.collection[:60]} {self.dates or ''}")
        return f"{words.strip('_')}_{digest(self.stated())[:8]}.geojson"


@dataclass(frozen=True)
class Pin:
    """What a search found, kept so that later runs use the same items."""

    area: shapely.Geometry | None
    """Where it was searched, in degrees."""
    source: Json
    """The collection's title, licence and providers."""
    items: list[Json]

    @classmethod
    def read(cls, path: Path) -> "Pin":
        """Refuses a file that is damaged or has a newer format."""
        try:
            stored = json.loads(path.read_bytes())
            if (version := stored["format_version"]) <= _FORMAT_VERSION:
                area = shapely.geometry.shape(stored["area"]) if stored["area"] else None
                items = [trimmed(item, bare) for item in stored["features"]]
                source = dict(stored["source"])
                if not isinstance(source.get("providers", []), list):
                    raise TypeError
                return cls(area and shapely.make_valid(area), source, items)
        except MALFORMED:
            raise HistocoverError(
                f"the pinned search {path} is damaged. Restore it, or delete it to search again."
            ) from None
        raise HistocoverError(
            f"{path} has the newer format {shortened(version)}. Update histocover."
        )

    def write(self, path: Path, query: Query) -> None:
        """Write it atomically, with the query that it answers."""
        head = {
            "type": "FeatureCollection",
            "format_version": _FORMAT_VERSION,
            "search": query.stated(),
            "source": self.source,
            "area": self.area and self.area.__geo_interface__,
        }
        lines = [f"{json.dumps(key)}: {json.dumps(value)}," for key, value in head.items()]
        features = ",\n".join(map(json.dumps, self.items))
        write_text(path, "\n".join(["{", *lines, '"features": [', features, "]}\n"]))

    def after(self, earlier: "Pin") -> "Pin":
        """With the new items last. The first scene sets the grid, which must not move."""
        positions = {item["id"]: position for position, item in enumerate(earlier.items)}
        items = sorted(self.items, key=lambda item: positions.get(item["id"], len(positions)))
        return Pin(self.area, self.source, items)
