"""A file on disk or inside an archive, and telling one from a file that would be fetched."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from histocover.sources.bands.names import band_key, names_a_layer, split_band, words


@dataclass(frozen=True)
class Item:
    """A file on disk or a member of an archive. It is no STAC item, which is plain `Json`."""

    path: Path
    """As if archives were folders."""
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
        return self.path.suffix.lower()

    @cached_property
    def filed_as(self) -> Path:
        """Its path, were the files not sorted into folders by layer: red/a.tif is a_red.tif."""
        folder = self.path.parent
        band, _ = split_band(self.path.stem) or ("", "")
        if not names_a_layer(folder.name) or (band and band_key(band) != band_key(folder.name)):
            return self.path
        is_in_name = band or folder.name.lower() in (*words(self.path.stem), "masks")
        stem = self.path.stem if is_in_name else f"{self.path.stem}_{folder.name}"
        return folder.parent / f"{stem}{self.path.suffix}"


_REMOTE = re.compile(
    r"[a-z][a-z0-9+.-]+://"
    r"|^(https?|ftp|s3|gs|wms|wmts|wcs|pg|eedai?|daas|plmosaic|ngw|ogcapi|stacit|stacta):"
    r"|/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(_streaming)?[/?]",
    re.IGNORECASE,
)


def is_remote(name: str) -> bool:
    """Whether GDAL would reach the network to open this name."""
    return _REMOTE.search(name) is not None
