"""A run's scene, read as DNs with its destriping and normalization applied."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.files import load, load_arrays, save_arrays
from histocover.methods.digital_numbers import (
    CoarseHistogram,
    DigitalNumbers,
    Encoding,
    native_encoding,
)
from histocover.methods.regrading.match import MatchOptions, apply_tables
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.reader import Patch, SceneReader
from histocover.sources.scene import Band, Scene


@dataclass(frozen=True)
class SceneRecord:
    """A scene with only the bands in use, and what its entry in the config says of it."""

    scene: Scene
    map: str
    detectors: int | None = None
    destriping: MatchOptions | None = None
    key: str = ""
    """Names its work files. It changes with anything that changes the scene's pixels."""


@dataclass(frozen=True)
class BandTables:
    """For each band of a scene: the encoding to read it in, and the tables to look it up in."""

    encodings: list[Encoding]
    tables: DigitalNumbers

    def save(self, path: Path) -> None:
        pairs = [(encoding.scale, encoding.offset) for encoding in self.encodings]
        save_arrays(path, encodings=pairs, tables=self.tables)

    @classmethod
    def load(cls, path: Path) -> "BandTables":
        pairs, tables = load_arrays(path, "encodings", "tables")
        return cls([Encoding(*pair) for pair in pairs.tolist()], tables)


class EncodedScene:
    def __init__(
        self, record: SceneRecord, destriping: Path | None = None, matching: Path | None = None
    ) -> None:
        """The paths are those of its BandTables."""
        self.listed, self.scene = record, record.scene
        self._destriping, self._matching = destriping, matching
        self._tables = cache(BandTables.load)

    def reader(self, grid: Grid) -> SceneReader:
        adjust = self._destriped if self._destriping else None
        return SceneReader(self.scene, grid, self.scene.band_names, adjust)

    def patches(self, grid: Grid, windows: Iterable[Window]) -> Iterator[Patch]:
        """Its stored numbers in each of these windows of a grid."""
        with self.reader(grid) as reader:
            yield from map(reader.read, windows)

    def histograms(self, patch: Patch) -> Iterator[CoarseHistogram]:
        """Of each band's values at the valid pixels."""
        for band, stored in zip(self.scene.bands, patch.stored, strict=True):
            yield CoarseHistogram.of(stored[patch.valid].astype(float) * band.scale + band.offset)

    def own_encodings(self, patch: Patch) -> list[Encoding]:
        return [
            native_encoding(band.dtype, band.scale, band.offset) or histogram.encoding()
            for band, histogram in zip(self.scene.bands, self.histograms(patch), strict=True)
        ]

    def to_dn(self, patch: Patch, encodings: Sequence[Encoding]) -> Iterator[DigitalNumbers]:
        """One band at a time, which halves the memory. A matching has its own encodings."""
        if self._matching:
            return self.matched(patch, self._tables(self._matching))
        return self._encoded(patch, encodings)

    def matched(self, patch: Patch, matching: BandTables) -> Iterator[DigitalNumbers]:
        return map(np.take, matching.tables, self._encoded(patch, matching.encodings))

    def _encoded(self, patch: Patch, encodings: Sequence[Encoding]) -> Iterator[DigitalNumbers]:
        for band, encoding, stored in zip(self.scene.bands, encodings, patch.stored, strict=True):
            yield encoding.to_dn(stored, patch.valid, band.scale, band.offset)

    def _destriped(self, band: Band, stored: NDArray[Any], first_row: int) -> NDArray[Any]:
        place, destriping = self.scene.bands.index(band), self._tables(self._destriping)
        encoding, tables = destriping.encodings[place], destriping.tables[place]
        dn = encoding.to_dn(stored, np.ones(stored.shape, bool))
        values = encoding.values(apply_tables(dn, tables, first_row))
        if stored.dtype.kind != "f":
            limits = np.iinfo(stored.dtype)
            values = np.clip(np.rint(values), limits.min, limits.max)
        return values.astype(stored.dtype)


def open_scenes(
    scenes: list[Path], destriping: list[Path], matching: list[Path]
) -> list[EncodedScene]:
    """Only the scenes that are destriped have a file in `destriping`."""
    records, tables = [load(SceneRecord, path) for path in scenes], iter(destriping)
    return [
        EncodedScene(record, next(tables) if record.detectors else None, matched)
        for record, matched in zip_longest(records, matching)
    ]
