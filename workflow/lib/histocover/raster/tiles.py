"""Work files: a tile's named layers, compressed in chunks that threads write and read in any order.

A file has three parts:

- The chunks. Each begins with the offsets of its layers, which Blosc compresses one by one.
- An index, with each chunk's window on the grid and its offset in the file.
- A description in JSON, and its length. So a stage needs no other file to place or name the layers.
"""

import functools
import itertools
import json
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import JsonValue

from histocover.errors import HistocoverError
from histocover.files import atomic, plain, typed
from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

MARGIN = 64
"""The bands are stored this many pixels beyond a tile, so that a window needs no neighbour."""

# Low chunks waste little on a strip's halo, and wide ones take few calls.
_CHUNK_SHAPE = (32, 2048)
_CODEC = "blosc"
_LENGTH_BYTES = 8
_OFFSET = np.dtype("<i8")
# A chunk's top, left, bottom, right and offset.
_INDEX_COLUMNS = 5
_NODATA = {"uint8": 0, "uint16": NODATA}
# A strip's layers stay in the processor's cache between one kernel and the next.
_STRIP_PIXELS = 2**19
_MOST_STRIP_VALUES = 2**24

Write = Callable[[Window, Sequence[NDArray[Any]] | NDArray[Any]], None]
"""Takes a window and its pixels, (layers, rows, columns). Threads may call it at the same time."""


@functools.cache
def load_blosc() -> Any:
    """Import the codec, which commands that open no tile need not wait for."""
    from numcodecs import blosc

    # A job has its own threads, and Blosc's pool would not survive a fork.
    blosc.use_threads = False
    return blosc


@dataclass(frozen=True)
class TileFile:
    """Named layers of bytes or DNs that cover a window of the grid."""

    path: Path
    grid: Grid
    core: Window
    """The pixels that are this tile's alone."""
    window: Window
    """The pixels that are stored: the core and any margin."""
    names: tuple[str, ...]
    dtype: str
    """Either "uint8", whose nodata is 0, or "uint16", whose nodata is NODATA."""
    about: JsonValue = None
    """Whatever else the writer has to say of the layers."""
    chunk_count: int = 0
    index_offset: int = 0

    @classmethod
    def open(cls, path: Path) -> "TileFile":
        """Read a file's description. It keeps no file open."""
        with path.open("rb") as file:
            end = file.seek(-_LENGTH_BYTES, os.SEEK_END)
            length = int.from_bytes(file.read())
            file.seek(end - length)
            description = json.loads(file.read(length))
        if description.pop("codec", None) != _CODEC:
            raise HistocoverError(
                f"{path} is the work of another version of histocover. "
                "Use `histocover run` to make it again."
            )
        return typed(cls, {**description, "path": path})

    @contextmanager
    def create(self) -> Iterator[Write]:
        """Give a function that writes a window. The file appears once every pixel is written."""
        index: list[tuple[int, ...]] = []
        lock = threading.Lock()
        with atomic(self.path) as partial, partial.open("wb") as file:

            def write(window: Window, pixels: Sequence[NDArray[Any]] | NDArray[Any]) -> None:
                if not self.names or window.empty:
                    return
                assert [layer.shape for layer in pixels] == [window.shape] * len(self.names)
                for chunk in window.cells(*_CHUNK_SHAPE):
                    inside = chunk.within(window)
                    content = _compress_chunk([layer[inside] for layer in pixels], self.dtype)
                    with lock:
                        index.append((*chunk, file.tell()))
                        file.writelines(content)

            yield write
            written = sum(math.prod(Window(*entry[:4]).shape) for entry in index)
            assert not self.names or written == math.prod(self.window.shape), (
                "a part was not written"
            )
            finished = replace(self, chunk_count=len(index), index_offset=file.tell())
            description = json.dumps({**plain(finished), "path": None, "codec": _CODEC}).encode()
            file.write(np.array(index, _OFFSET).tobytes())
            file.write(description + len(description).to_bytes(_LENGTH_BYTES))

    def paste(self, into: NDArray[Any], window: Window, names: Sequence[str], step: int) -> None:
        """Copy what the file has of these layers and this window, and leave the rest alone.

        `into` is (len(names), rows, columns), for every `step`th row and column of the window.
        """
        wanted = [
            (layer, self.names.index(name))
            for layer, name in zip(into, names, strict=True)
            if name in self.names
        ]
        if not wanted:
            return
        blosc = load_blosc()
        with self.path.open("rb", buffering=0) as file:
            for chunk, start in self._chunks_in(file, window):
                rows, chunk_rows = _shared(window.top, window.bottom, chunk.top, chunk.bottom, step)
                columns, chunk_columns = _shared(
                    window.left, window.right, chunk.left, chunk.right, step
                )
                if rows.start == rows.stop or columns.start == columns.stop:
                    continue
                offsets = _read_offsets(file, start, len(self.names) + 1).tolist()
                pixels = np.empty(chunk.shape, self.dtype)
                for layer, number in wanted:
                    file.seek(start + offsets[number])
                    blosc.decompress(file.read(offsets[number + 1] - offsets[number]), pixels)
                    layer[rows, columns] = pixels[chunk_rows, chunk_columns]

    def _chunks_in(self, file: IO[bytes], window: Window) -> list[tuple[Window, int]]:
        """The window and offset of each chunk that overlaps this window."""
        index = _read_offsets(file, self.index_offset, self.chunk_count * _INDEX_COLUMNS)
        index = index.reshape(-1, _INDEX_COLUMNS)
        tops, lefts, bottoms, rights, _ = index.T
        in_rows = (tops < window.bottom) & (bottoms > window.top)
        in_columns = (lefts < window.right) & (rights > window.left)
        return [(Window(*sides), start) for *sides, start in index[in_rows & in_columns].tolist()]


def _compress_chunk(layers: Sequence[NDArray[Any]], dtype: str) -> list[bytes]:
    """The offset of each layer and of the chunk's end, and then the compressed layers."""
    blosc = load_blosc()
    compressed = [
        blosc.compress(np.ascontiguousarray(layer, dtype), b"lz4", 1, blosc.BITSHUFFLE)
        for layer in layers
    ]
    header_bytes = (len(layers) + 1) * _OFFSET.itemsize
    offsets = list(itertools.accumulate(map(len, compressed), initial=header_bytes))
    return [np.array(offsets, _OFFSET).tobytes(), *compressed]


def _read_offsets(file: IO[bytes], start: int, count: int) -> NDArray[np.int64]:
    file.seek(start)
    return np.frombuffer(file.read(count * _OFFSET.itemsize), _OFFSET)


def _shared(
    start: int, stop: int, chunk_start: int, chunk_stop: int, step: int
) -> tuple[slice, slice]:
    """The positions of range(start, stop, step) that a chunk has: as a slice of each."""
    first = len(range(start, chunk_start, step))
    end = len(range(start, min(stop, chunk_stop), step))
    in_chunk = slice(start + first * step - chunk_start, stop - chunk_start, step)
    return slice(first, end), in_chunk


class TileReader:
    """Files of one type, read as one raster. They may differ in their tiles and their layers.

    Its `window` is the smallest that holds the files' cores. Threads may read at the same time.
    """

    def __init__(self, files: Iterable[TileFile]) -> None:
        self.files = list(files)
        self.grid = self.files[0].grid
        self.window = functools.reduce(Window.hull, (file.core for file in self.files))

    @classmethod
    def open(cls, *paths: Path) -> "TileReader":
        """Read these files as one raster."""
        return cls(map(TileFile.open, paths))

    def near(self, window: Window) -> list[TileFile]:
        """The files whose cores overlap the window."""
        return [file for file in self.files if not file.core.overlap(window).empty]

    def strips(self, fewest_rows: int = 1) -> Iterator[Window]:
        """Cut `window` into strips of its full width, each small enough to read at once."""
        width = self.window.shape[1]
        layer_count = sum(len(file.names) for file in self.files)
        most_rows = max(_MOST_STRIP_VALUES // (width * layer_count), 1)
        rows = min(max(_STRIP_PIXELS // width, fewest_rows), most_rows)
        # A power of two on the grid, so that no chunk is decompressed more often than need be.
        return self.window.cells(2 ** (rows.bit_length() - 1))

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> NDArray[Any]:
        """(len(names), rows, columns) of any window, at every `step`th row and column.

        Pixels that no file has are nodata.
        """
        dtype, files = self.files[0].dtype, self.near(window)
        rows, columns = (len(range(0, side, step)) for side in window.shape)
        layers = np.empty((len(names), rows, columns), dtype)
        covered = {
            name for file in files if file.window.overlap(window) == window for name in file.names
        }
        for layer, name in zip(layers, names, strict=True):
            if name not in covered:
                layer.fill(_NODATA[dtype])
        for file in files:
            file.paste(layers, window, names, step)
        return layers

    def blocks(
        self, names: Sequence[str], rows: int, columns: int
    ) -> Iterator[tuple[Window, NDArray[Any]]]:
        """The window and layers of each block that holds some of a tile, in reading order."""
        for strip in self.window.blocks(rows):
            if files := self.near(strip):
                reader = TileReader(files)
                for block in strip.blocks(rows, columns):
                    if reader.near(block):
                        yield block, reader.read(block, names)

    def windows(self, places: NDArray[np.int64], names: Sequence[str], halo: int) -> NDArray[Any]:
        """(len(names), n, side, side): the square of side 2 * halo + 1 around each place.

        `places` is (n, 2): rows and columns of the grid.
        """
        side = 2 * halo + 1
        # Places in one chunk are read together.
        chunks, chunk_of_place = np.unique(places // _CHUNK_SHAPE, axis=0, return_inverse=True)
        squares = np.empty((len(names), len(places), side, side), self.files[0].dtype)
        for chunk in range(len(chunks)):
            members = np.flatnonzero(chunk_of_place.ravel() == chunk)
            points = places[members]
            window = Window(*points.min(axis=0).tolist(), *(points.max(axis=0) + 1).tolist())
            layers = self.read(window.grown(halo), names)
            rows, columns = (points - (window.top, window.left)).T
            all_squares = sliding_window_view(layers, (side, side), axis=(1, 2))
            squares[:, members] = all_squares[:, rows, columns]
        return squares

    def first(self, window: Window, step: int = 1) -> NDArray[Any]:
        """As `read`, for the first layer alone: (rows, columns)."""
        return self.read(window, self.files[0].names[:1], step)[0]

    def beside(self, path: Path, names: Iterable[str], dtype: str, about: Any = None) -> TileFile:
        """Describe a new file over the same pixels, without a margin. Its `create` writes it."""
        return TileFile(path, self.grid, self.window, self.window, tuple(names), dtype, about)
