"""The files that a path, a folder or a glob stands for."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from histocover.errors import HistocoverError
from histocover.sources.bands.names import split_band
from histocover.sources.formats.archives import METADATA_SUFFIXES, is_archive, members
from histocover.sources.formats.header import Header, read_header
from histocover.sources.formats.item import Item
from histocover.sources.formats.zarr_store import is_store

IMAGE_SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in "tif tiff gtiff jp2 vrt img bsq bil bip nc nc4 hdf h5 pix ntf".split()  # noqa: SIM905
)

FETCHED_MARK = ".fetched"
"""Marks a folder of fetched images, which have holes and are no scenes of their own."""

# These are scenes only where a world file gives them a place.
_PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".gif")
_WORLD_FILES = (".jgw", ".jpgw", ".jpegw", ".pgw", ".pngw", ".bpw", ".gfw", ".wld")
# Stacks whose quality layer is a file beside them: Planet's, FORCE's, and those made from Landsat.
_PRODUCT_STACK = re.compile(r"_AnalyticMS|_BGRN_|^composite$|_LEVEL2_\w+_[BT]OA|^L[COTEM]0\d_")
_SAFE_METADATA = re.compile(r"manifest\.safe|MTD_MSIL\w\w\.xml|S2._OPER_MTD_SAF\w+\.xml", re.I)


@dataclass
class Listing:
    """The files among which the providers look for scenes. Each claims those that it knows."""

    items: dict[Item, None]
    """In order. Also files that merely lie beside those that were asked for, such as an MTL."""
    asked: set[Item]
    named: set[Item]
    """Files that were given by name, and so are tried whatever their suffix."""
    stores: set[Item]
    """Folders that are Zarr stores."""
    splits_dates: bool = True
    """Whether one-band files or steps that differ in their date are scenes, and not bands."""

    _headers: dict[Item, Header] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.by_path = {item.path: item for item in self.items}
        """All of them, also those that have been claimed."""

    def item_at(self, path: Path) -> Item | None:
        """A file that another leads to. It need not have been listed."""
        # Path.is_file raises on overlong names.
        on_disk = path not in self.by_path and os.path.isfile(path)  # noqa: PTH113
        return Item.on_disk(path) if on_disk else self.by_path.get(path)

    def header(self, item: Item) -> Header:
        """The file's header, which is read only once."""
        if item not in self._headers:
            self._headers[item] = read_header(item)
        return self._headers[item]

    def known_header(self, item: Item) -> Header | None:
        return self._headers.get(item)

    def is_stack(self, item: Item) -> bool:
        """Whether a file that is named like one band holds several."""
        if item.suffix not in IMAGE_SUFFIXES or item.source.startswith("/vsitar/"):
            # To look into a .tar.gz is to inflate it again, and only providers make them.
            return False
        try:
            return self.header(item).images > 1
        except HistocoverError:
            return False

    def wants(self, items: Iterable[Item]) -> bool:
        """Whether the user asked for any of these, rather than their merely lying nearby."""
        return not self.asked.isdisjoint(items)

    def claim(self, items: Iterable[Item]) -> None:
        """Keep these from the providers that look later."""
        for item in list(items):
            self.items.pop(item, None)

    def images(self) -> list[Item]:
        """The unclaimed files that may be rasters, judged without opening them."""
        headers = {item.path.with_suffix("") for item in self.items if item.suffix == ".hdr"}
        placed = {item.path.with_suffix("") for item in self.items if item.suffix in _WORLD_FILES}
        return [
            item
            for item in self.items
            if item.suffix in IMAGE_SUFFIXES
            or item in self.stores
            or (item.suffix in _PICTURES and item.path.with_suffix("") in placed)
            or item.path in headers
            or (item.suffix in (".dat", ".raw", ".envi") and item.path.with_suffix("") in headers)
            or (item in self.named and item.suffix != ".hdr")
        ]


def expand(path: Path) -> list[Path]:
    """The path itself if it exists, else what it matches as a glob."""
    if path.exists():
        return [path]
    # The part that exists is no pattern, though it may hold brackets.
    root = next(parent for parent in path.absolute().parents if parent.exists())
    pattern = str(path.absolute().relative_to(root))
    matches = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207
    if not matches:
        problem = "matches no file" if re.search(r"[*?]", pattern) else "does not exist"
        raise HistocoverError(f"{path} {problem}. Check the path.")
    return [root / name for name in sorted(matches)]


def list_files(paths: Sequence[Path]) -> Listing:
    asked: set[Item] = set()
    files: list[Path] = []
    for path in paths:
        if path.is_dir() or _SAFE_METADATA.fullmatch(path.name):
            asked.update(_walk((path if path.is_dir() else path.parent).resolve()))
        elif path.suffix.lower() == ".dim" and path.with_suffix(".data").is_dir():
            asked.update(_walk(path.with_suffix(".data").resolve()))
        else:
            file = path.parent.resolve() / path.name
            files += [file, *_described_by(file)]
    asked.update(item for file in files for item in _items(file))
    folders = {file.parent for file in files if _may_have_company(file)}
    beside = {Item.on_disk(path) for folder in folders for path in _visible(folder)}
    ordered = sorted(asked | beside, key=lambda item: item.path)
    stores = {item for item in asked if item.file.is_dir()}
    listing = Listing(dict.fromkeys(ordered), asked, set(), stores)
    if len(paths) == 1 or not listing.wants(listing.images()):
        listing.named = asked.intersection(map(Item.on_disk, files))
    return listing


def _items(file: Path) -> list[Item]:
    return members(file) if is_archive(file) else [Item.on_disk(file)]


def _visible(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if not path.name.startswith(".")]


def _described_by(header: Path) -> list[Path]:
    """The pixels that go with an ENVI header."""
    if header.suffix.lower() != ".hdr":
        return []
    suffixes = ("", ".img", ".dat", ".bsq", ".bil", ".bip", ".raw", ".envi")
    paths = (header.with_name(header.stem + suffix) for suffix in suffixes)
    return [path for path in paths if path.is_file()]


def _may_have_company(file: Path) -> bool:
    """Listing the folder for each of a thousand plain images would be slow."""
    if file.suffix.lower() in METADATA_SUFFIXES:
        return file.suffix.lower() != ".vrt"
    return split_band(file.stem) is not None or bool(_PRODUCT_STACK.search(file.stem))


def _walk(top: Path) -> Iterator[Item]:
    visited = set()
    for folder, subfolders, names in os.walk(top, onerror=_raise, followlinks=True):
        if (real := Path(folder).resolve()) in visited or FETCHED_MARK in names:
            subfolders.clear()
            continue
        visited.add(real)
        if is_store(Path(folder)):
            subfolders.clear()
            yield Item.on_disk(Path(folder))
            continue
        # An earlier run's maps are not scenes.
        is_output = "model.json" in names or {"work", "logs"} <= set(subfolders)
        skipped: tuple[str, ...] = ("maps", "work", "logs") if is_output else ()
        # SNAP keeps angles and the weather on coarse grids of their own.
        skipped = (*skipped, "tie_point_grids")
        subfolders[:] = sorted(
            name for name in subfolders if not name.startswith(".") and name not in skipped
        )
        for name in names:
            if not name.startswith("."):
                yield from _items(Path(folder, name))


def _raise(error: OSError) -> None:
    raise HistocoverError(
        f"{error.filename} cannot be listed ({error.strerror}). Check its rights."
    )
