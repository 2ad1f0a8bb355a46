"""All that a provider offers for one scene, before the user's choices are applied."""

from dataclasses import dataclass, field
from typing import NamedTuple

from histocover.sources.formats.header import Header, read_header
from histocover.sources.formats.item import Item


@dataclass
class Asset:
    """A band that could be used."""

    name: str
    item: Item
    number: int | None
    """What a number in `bands` refers to: the place in the file, or the sensor's band."""
    aliases: tuple[str, ...] = ()
    index: int = 1
    subdataset: str | None = None
    scaling: tuple[float, float] | None = None
    """Scale and offset of whole stored numbers; None leaves them to the file."""
    usual_scaling: tuple[float, float] | None = None
    """What gives reflectance in products of this name, whatever the file says."""
    fill: tuple[float, ...] = ()
    on_request: bool = False
    former: str = ""
    """What it is called where its colour is not recognized, as a saved model may call it."""
    palette: tuple[int, ...] = ()
    """Where stored numbers are indices into a palette: the value of this colour at each."""
    is_certain: bool = False
    """For a quality layer: whether its label is enough, so that its numbers need no look."""
    known_header: Header | None = None

    @property
    def source(self) -> str:
        return self.subdataset or self.item.source

    def header(self) -> Header:
        self.known_header = self.known_header or read_header(self.item, self.subdataset)
        return self.known_header


class Quality(NamedTuple):
    """One band of a quality layer, and the key of masks.quality.SCHEMES that decodes it."""

    item: Item
    scheme: str
    band: int = 1
    subdataset: str | None = None
    scaling: tuple[float, float] = (1.0, 0.0)


@dataclass
class Product:
    name: str
    assets: list[Asset]
    quality: list[Quality] = field(default_factory=list)
    metadata: list[Item] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)
    """For each band that the metadata promises in vain, the file that should hold it."""
    units: str = "stored"
    sensor: str | None = None
    date: str | None = None
    cloud_cover: float | None = None
    notes: list[str] = field(default_factory=list)
    naming: str | None = None
    """What was assumed about the bands' names. It is moot once the user names them."""
    anonymous: bool = False
    """Whether the bands are known only by their order."""
    unread: list[str] = field(default_factory=list)
    """Quality layers whose coding is not known."""
    is_loose: bool = False
    """Whether it is only one-band files that nothing but their ground ties to anything."""
    is_fallback: bool = False
    """Whether it is a preview or the like, which is a scene only where there is no other."""
