"""A local copy of a remote GeoTIFF that holds only some of its blocks.

It has the remote image's size and tags, so every reader treats it as the whole file. Its blocks
are the remote bytes, never decoded. One that is not there yet has no length, as GDAL allows.
"""

import math
import os
import struct
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from tifffile import TiffFile, TiffPage, TiffPages

from histocover.files import atomic

MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_STRIP_INDEX, _TILE_INDEX = (273, 279), (324, 325)
# Private tags: each block's offset and length in the remote file, and that file's version.
_REMOTE_INDEX = (65310, 65311)
_VERSION = 65312
# These hold places in the remote file: free space, and further directories.
_POINTERS = (288, 289, 330, 34665, 34853, 40965)
_GDAL_METADATA = 42112
_ASCII, _LONG8 = 2, 16
# Bits of NewSubfileType.
_OVERVIEW, _MASK = 1, 4
_MOST_PAGES = 64
_MOST_BLOCKS = 2**22
_LARGEST_TAG = 2**26

Tags = dict[int, tuple[int, int, bytes]]
"""By code: the type, the count and the value."""


class Block(NamedTuple):
    start: int
    size: int
    """Its place in the remote file."""
    offset_at: int
    size_at: int
    """Where the copy's index has its entries."""


@dataclass(frozen=True)
class Skeleton:
    """All that a file says of its image at full size, and of that image's mask."""

    byte_order: str
    pages: list[Tags]
    has_alpha: bool

    @classmethod
    def read(cls, file: IO[bytes], version: str) -> "Skeleton":
        with TiffFile(file, name="remote.tif") as tiff:
            first = tiff.pages.first
            # Where the image has SubIFDs, GDAL looks for its mask among those alone.
            others = _pages(first.pages or tiff.pages)
            pages = [first, *[page for page in others if _is_mask(page, first)][:1]]
            tags = [_tags(page, file, tiff.byteorder, version) for page in pages]
            return cls(tiff.byteorder, tags, any(first.extrasamples))

    def write(self, path: Path) -> None:
        """As a BigTIFF, whatever the remote file is. Its values start at multiples of 8 bytes."""
        order = self.byte_order
        mark = b"II" if order == "<" else b"MM"
        content = bytearray(mark + struct.pack(f"{order}HHH", 43, 8, 0))
        for tags in self.pages:
            # The header and each directory end with the place of the next directory.
            link = len(content)
            entries = []
            content += bytes(8 + -link % 8)
            for code, (kind, count, value) in sorted(tags.items()):
                if len(value) > 8:
                    position = struct.pack(f"{order}Q", len(content))
                    content += value + bytes(-len(value) % 8)
                    value = position
                entries.append(struct.pack(f"{order}HHQ8s", code, kind, count, value))
            struct.pack_into(f"{order}Q", content, link, len(content))
            content += struct.pack(f"{order}Q", len(entries)) + b"".join(entries)
        with atomic(path) as partial:
            partial.write_bytes(content + bytes(8))


def _pages(pages: TiffPages) -> Iterator[TiffPage]:
    for _, page in zip(range(_MOST_PAGES), pages, strict=False):
        yield page.aspage()


def _is_mask(page: TiffPage, image: TiffPage) -> bool:
    return page.subfiletype & (_OVERVIEW | _MASK) == _MASK and _shape(page) == _shape(image)


def _shape(page: TiffPage) -> tuple[int, int]:
    return page.imagelength, page.imagewidth


def _block_shape(page: TiffPage) -> tuple[int, int]:
    return (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
    )


def _block_counts(page: TiffPage) -> tuple[int, int, int]:
    """How many planes, rows and columns of blocks there are."""
    rows, columns = (
        math.ceil(size / side) for size, side in zip(_shape(page), _block_shape(page), strict=True)
    )
    return page.samplesperpixel if page.planarconfig == 2 else 1, rows, columns


def _index_codes(page: TiffPage) -> tuple[int, int]:
    return _TILE_INDEX if page.is_tiled else _STRIP_INDEX


def _tags(page: TiffPage, file: IO[bytes], order: str, version: str) -> Tags:
    count = math.prod(_block_counts(page))
    if not len(page.dataoffsets) == len(page.databytecounts) == count <= _MOST_BLOCKS:
        raise ValueError("its index does not match its size")
    tags: Tags = {}
    for tag in page.tags:
        if tag.code not in (*_POINTERS, *_STRIP_INDEX, *_TILE_INDEX):
            if tag.valuebytecount > _LARGEST_TAG:
                raise ValueError(f"its tag {tag.code} is too large")
            file.seek(tag.valueoffset)
            tags[tag.code] = int(tag.dtype), tag.count, file.read(tag.valuebytecount)
    if _GDAL_METADATA in tags and b"OVERVIEW_FILE" in tags[_GDAL_METADATA][2].upper():
        raise ValueError("it names another file, which GDAL would open")
    for code, numbers in zip(_REMOTE_INDEX, (page.dataoffsets, page.databytecounts), strict=True):
        tags[code] = _LONG8, count, np.array(numbers, f"{order}u8").tobytes()
    tags |= dict.fromkeys(_index_codes(page), (_LONG8, count, bytes(8 * count)))
    text = version.encode("ascii", errors="replace") + b"\0"
    return tags | {_VERSION: (_ASCII, len(text), text)}


def is_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in MAGIC


class SparseTiff:
    """The index of a copy. A file that was fetched whole lacks nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.version = ""
        self._order = "<"
        self._pages: list[_Index] = []
        if is_tiff(path):
            with path.open("rb") as file, TiffFile(file) as tiff:
                if _VERSION in tiff.pages.first.tags:
                    self.version = tiff.pages.first.tags[_VERSION].value
                    self._order = tiff.byteorder
                    self._pages = [_Index(page, file, self._order) for page in _pages(tiff.pages)]

    def missing(self, area: shapely.Geometry | None, bands: Collection[int] = ()) -> list[Block]:
        """The blocks that touch an area in the file's pixels, of these bands or else all."""
        size = self.path.stat().st_size
        return sorted(block for page in self._pages for block in page.missing(area, bands, size))

    def add(self, blocks: Sequence[Block], fetched: bytes) -> None:
        """`fetched` runs from the start of the first block to the end of the last."""
        with self.path.open("r+b") as file:
            end = file.seek(0, os.SEEK_END)
            # After a copy that was cut short, old entries would come to point at the new bytes.
            for page in self._pages:
                for position in page.take_dangling(end):
                    os.pwrite(file.fileno(), bytes(8), position)
            file.write(fetched)
            file.flush()
            # The index must never promise bytes that a power cut has lost.
            os.fsync(file.fileno())
            for block in blocks:
                entries = (
                    (block.offset_at, end + block.start - blocks[0].start),
                    (block.size_at, block.size),
                )
                for position, number in entries:
                    os.pwrite(file.fileno(), struct.pack(f"{self._order}Q", number), position)


class _Index:
    def __init__(self, page: TiffPage, file: IO[bytes], order: str) -> None:
        def numbers(code: int) -> NDArray[Any]:
            file.seek(page.tags[code].valueoffset)
            return np.frombuffer(file.read(8 * page.tags[code].count), f"{order}i8")

        self._block_counts = _block_counts(page)
        self._block = _block_shape(page)
        self._index_offsets = [page.tags[code].valueoffset for code in _index_codes(page)]
        self._offsets, self._sizes = map(numbers, _index_codes(page))
        self._remote_offsets, self._remote_sizes = map(numbers, _REMOTE_INDEX)

    def missing(
        self, area: shapely.Geometry | None, bands: Collection[int], end: int
    ) -> list[Block]:
        planes, rows, columns = np.indices(self._block_counts).reshape(3, -1)
        is_there = (self._sizes > 0) & (self._offsets + self._sizes <= end)
        wanted = (self._remote_sizes > 0) & ~is_there
        if bands and self._block_counts[0] > 1:
            wanted &= np.isin(planes + 1, [*bands])
        if area is not None:
            top, left = rows[wanted] * self._block[0], columns[wanted] * self._block[1]
            boxes = shapely.box(left, top, left + self._block[1], top + self._block[0])
            wanted[wanted.copy()] = np.isin(
                np.arange(len(boxes)), shapely.STRtree(boxes).query(area, "intersects")
            )
        return [
            Block(
                int(self._remote_offsets[index]),
                int(self._remote_sizes[index]),
                *(at + 8 * index for at in self._index_offsets),
            )
            for index in np.flatnonzero(wanted).tolist()
        ]

    def take_dangling(self, end: int) -> list[int]:
        """Where the index gives the length of a block that the file ends before."""
        dangling = (self._sizes > 0) & (self._offsets + self._sizes > end)
        self._sizes = np.where(dangling, 0, self._sizes)
        return (self._index_offsets[1] + 8 * np.flatnonzero(dangling)).tolist()
