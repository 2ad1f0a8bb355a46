"""Work files: a tile's named layers, packed in chunks that threads write and read in any order.

A list of the chunks and a description follow them, so a stage needs no other file to place or name
the layers.
"""

import json
import math
import mmap
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from pydantic import JsonValue

from histocover.files import atomic, plain, typed
from histocover.methods.digital_numbers import NODATA, DigitalNumbers
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

MARGIN = 64
"""The bands are stored this many pixels beyond a tile, so that a window needs no neighbour."""

_LENGTH_BYTES = 8
# A chunk's box on the grid, and its first word.
_ENTRY = 5
_LAYERS_MAPPED = 256
_NODATA = {"uint8": 0, "uint16": NODATA}
# A strip's layers stay in the processor's cache between one kernel and the next.
_STRIP_PIXELS = 2**19
_BLOCK = 256
_MOST_STRIP_VALUES = 2**24

Write = Callable[[Window, Sequence[NDArray[Any]] | NDArray[Any]], None]
"""Takes a box and its pixels in each layer. Threads may call it at the same time."""


@dataclass(frozen=True)
class TileFile:
    """Layers of bytes or grades that cover `box` of the grid."""

    path: Path
    grid: Grid
    core: Window
    """The pixels that are this tile's alone."""
    window: Window
    names: tuple[str, ...]
    dtype: str
    about: JsonValue = None
    chunks: int = 0
    words: int = 0

    @classmethod
    def open(cls, path: Path) -> "TileFile":
        with path.open("rb") as file:
            end = file.seek(-_LENGTH_BYTES, os.SEEK_END)
            length = int.from_bytes(file.read())
            file.seek(end - length)
            return typed(cls, {**json.loads(file.read(length)), "path": path})

    @contextmanager
    def create(self) -> Iterator[Write]:
        from histocover.methods.packing import COLUMNS, ROWS, pack

        listed, words, turn = [np.empty((0, _ENTRY), np.int64)], 0, threading.Lock()
        with atomic(self.path) as partial, partial.open("wb", buffering=0) as file:

            def append(data: NDArray[np.uint16]) -> int:
                nonlocal words
                with turn:
                    first, words = words, words + data.size
                rest = data.data.cast("B")
                while rest:
                    end = 2 * (first + data.size)
                    rest = rest[os.pwrite(file.fileno(), rest, end - len(rest)) :]
                return first

            def write(window: Window, pixels: Sequence[NDArray[Any]] | NDArray[Any]) -> None:
                if self.names and not window.empty:
                    parts = (
                        part.moved(-window.top, -window.left)
                        for part in window.cells(ROWS, COLUMNS)
                    )
                    chunks = np.array([(*part, 0) for part in parts], np.int64)
                    layers = np.require(pixels, np.uint16, ["C", "W", "E"])
                    assert layers.shape == (len(self.names), *window.shape)
                    first = append(pack(layers, chunks))
                    listed.append(chunks + np.array([*window[:2], *window[:2], first]))

            yield write
            every = np.concatenate(listed)
            pixels = (every[:, 2:4] - every[:, :2]).prod(axis=1).sum()
            assert not self.names or pixels == math.prod(self.window.shape), (
                "a part was not written"
            )
            append(np.zeros(-words % 4, np.uint16))
            whole = replace(self, words=words, chunks=len(every))
            append(every.view(np.uint16).ravel())
            text = json.dumps({**plain(whole), "path": None}).encode()
            text += b" " * (len(text) % 2)
            append(np.frombuffer(text + len(text).to_bytes(_LENGTH_BYTES), np.uint16))

    def paste(self, into: DigitalNumbers, window: Window, names: Sequence[str], step: int) -> None:
        """Copy what it has of these layers in `box`, at every `step`th row and column."""
        from histocover.methods.packing import unpack

        wanted = np.array([self.names.index(n) if n in self.names else -1 for n in names], np.int64)
        if not (layers := np.count_nonzero(wanted >= 0)):
            return
        with self.path.open("rb", buffering=0) as file:
            mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        words, corner = np.frombuffer(mapping, np.uint16), (int(window.top), int(window.left))
        chunks = np.ndarray((self.chunks, _ENTRY), np.int64, mapping, 2 * self.words)
        tops, lefts, bottoms, rights, _ = chunks.T
        near = (
            (tops < window.bottom)
            & (bottoms > window.top)
            & (lefts < window.right)
            & (rights > window.left)
        )
        chunks, batch = chunks[near], max(_LAYERS_MAPPED // int(layers), 1)
        for first in range(0, len(chunks), batch):
            if first:  # The pages that have been read would count as the job's memory.
                mapping.madvise(mmap.MADV_DONTNEED)
            unpack(words, chunks[first : first + batch], wanted, corner, step, into)


class TileReader:
    """Files of one type, read as one raster. They may differ in their tiles and their layers."""

    def __init__(self, files: Iterable[TileFile]) -> None:
        self.files = list(files)
        self.grid, self.window = (
            self.files[0].grid,
            reduce(Window.hull, (f.core for f in self.files)),
        )

    @classmethod
    def open(cls, *paths: Path) -> "TileReader":
        return cls(map(TileFile.open, paths))

    def near(self, window: Window) -> list[TileFile]:
        return [file for file in self.files if not file.core.overlap(window).empty]

    def strips(self, fewest_rows: int = 1) -> Iterator[Window]:
        width, layers = self.window.shape[1], sum(len(file.names) for file in self.files)
        most_rows = max(_MOST_STRIP_VALUES // (width * layers), 1)
        rows = min(max(_STRIP_PIXELS // width, fewest_rows), most_rows)
        # A power of two on the grid, so that no chunk is unpacked more often than need be.
        return self.window.cells(1 << rows.bit_length() - 1)

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> NDArray[Any]:
        """These layers in any box, at every `step`th row and column; nodata where no file is."""
        dtype, near = self.files[0].dtype, self.near(window)
        layers = np.empty((len(names), *(-(-side // step) for side in window.shape)), np.uint16)
        covered = {
            name for file in near if file.window.overlap(window) == window for name in file.names
        }
        for layer, name in zip(layers, names, strict=True):
            if name not in covered:
                layer.fill(_NODATA[dtype])
        for file in near:
            file.paste(layers, window, names, step)
        return layers.astype(dtype, copy=False)

    def blocks(
        self, names: Sequence[str], rows: int, columns: int
    ) -> Iterator[tuple[Window, NDArray[Any]]]:
        """The blocks that hold some of a tile."""
        for strip in self.window.blocks(rows):
            if files := self.near(strip):
                row = TileReader(files)
                yield from (
                    (b, row.read(b, names)) for b in strip.blocks(rows, columns) if row.near(b)
                )

    def windows(self, places: NDArray[np.int64], names: Sequence[str], halo: int) -> NDArray[Any]:
        """(layers, places, side, side): the square around each (row, column)."""
        side = 2 * halo + 1
        blocks, owners = np.unique(places // _BLOCK, axis=0, return_inverse=True)
        found = np.empty((len(names), len(places), side, side), self.files[0].dtype)
        for members in (np.flatnonzero(owners.ravel() == block) for block in range(len(blocks))):
            here = places[members]
            window = Window(*here.min(axis=0).tolist(), *(here.max(axis=0) + 1).tolist())
            squares = sliding_window_view(
                self.read(window.grown(halo), names), (side, side), (1, 2)
            )
            found[:, members] = squares[:, *(here - window[:2]).T]
        return found

    def first(self, window: Window, step: int = 1) -> NDArray[Any]:
        """The first layer alone."""
        return self.read(window, self.files[0].names[:1], step)[0]

    def beside(self, path: Path, names: Iterable[str], dtype: str, about: Any = None) -> TileFile:
        """A new file over the same pixels."""
        new = {"names": tuple(names), "dtype": dtype, "about": about}
        return replace(self.files[0], path=path, core=self.window, window=self.window, **new)
