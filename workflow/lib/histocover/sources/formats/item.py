"""A file on disk or inside an archive, and telling one from a file that would be fetched."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from histocover.sources.bands.names import band_key, names_a_layer, split_band, words


@dataclass(frozen=True)
class Item:
    place: Path
    """Its path, as if archives were folders."""
    source: str = field(compare=False)
    """The name that GDAL opens."""
    file: Path = field(compare=False)
    """The file on disk that holds it."""
    size: int = field(compare=False)
    read: Callable[[], bytes] = field(compare=False)
    """The bytes of a metadata file."""

    @classmethod
    def on_disk(cls, path: Path) -> "Item":
        size = path.stat().st_size if path.exists() else 0
        return cls(path, str(path), path, size, path.read_bytes)

    @property
    def suffix(self) -> str:
        return self.place.suffix.lower()

    @cached_property
    def filed_as(self) -> Path:
        """Its place, were the files not sorted into folders by layer: red/a.tif is a_red.tif."""
        folder, own = self.place.parent, split_band(self.place.stem)
        if not names_a_layer(folder.name) or (own and band_key(own[0]) != band_key(folder.name)):
            return self.place
        is_said = own or folder.name.lower() in (*words(self.place.stem), "masks")
        stem = self.place.stem if is_said else f"{self.place.stem}_{folder.name}"
        return folder.parent / f"{stem}{self.place.suffix}"


_REMOTE = re.compile(
    r"[a-z][a-z0-9+.-]+://"
    r"|^(https?|ftp|s3|gs|wms|wmts|wcs|pg|eedai?|daas|plmosaic|ngw|ogcapi|stacit|stacta):"
    r"|/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(_streaming)?[/?]",
    re.IGNORECASE,
)


def is_remote(name: str) -> bool:
    return _REMOTE.search(name) is not None
