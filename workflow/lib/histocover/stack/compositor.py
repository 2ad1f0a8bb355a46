"""The scenes' bands on a tile, as a mosaic or a composite."""

import itertools
import math
import resource
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import NODATA, DigitalNumbers, Flags
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.oddities import count_oddities
from histocover.sources.placement import footprint
from histocover.sources.reader import Patch, SceneReader
from histocover.stack.coverage import Coverage, Coverages
from histocover.stack.group import Optical
from histocover.stack.periods import CLEAR, FALLBACK, Composite
from histocover.stack.scenes import EncodedScene
from histocover.stack.time_stack import TimeStack

# Rows and columns of a block. Most GeoTIFFs come in strips or in squares of 256 or 512 pixels, and
# JPEG 2000 in squares of 1024, which are slow to decode twice.
_BLOCK, _TIME_STACK_BLOCK, _JPEG_BLOCK = (256, 16384), (512, 4096), (1024, 2048)
# Each open file holds a decoded block.
_MOST_READERS = 8
_VALUES_AT_ONCE = 2**22

Piece = tuple[Window, DigitalNumbers | list[DigitalNumbers], dict[str, DigitalNumbers]]
"""A window, its layers, and by name what is known of where they come from."""


@dataclass
class Tile:
    name: str
    core: Window
    stored: Window
    """The core with its margin."""
    scenes: list[str]
    owns: list[str] = field(default_factory=list)
    """The scenes whose checksums this tile's job takes."""
    periods: list[int] = field(default_factory=list)
    """That of each scene."""


@dataclass(frozen=True)
class IngestJob:
    grid: Grid
    composite: Composite
    days_count_once: bool


def combine_dates(
    optical: Optical,
    window: Window,
    periods: NDArray[np.intp],
    days: NDArray[Any] | None,
    rows: Callable[[int, NDArray[np.intp]], DigitalNumbers],
) -> list[DigitalNumbers]:
    """The bands of each period, and with several, the marks of those that were filled.

    `periods` has that of each date, and `days` says which dates count as one in a median.
    `rows` gives (dates, pixels) of a band in the window.
    """
    from histocover.methods import composite

    wanted, bands = optical.composite, range(len(optical.bands))
    layers = np.empty((len(wanted.periods), len(bands), math.prod(window.shape)), np.uint16)

    def combine(period: int, band: int, out: DigitalNumbers) -> None:
        dates = np.flatnonzero(periods == period)
        values = rows(band, dates)
        if days is not None and wanted.method == "median":
            values = _one_for_each_day(values, days[dates])
        getattr(composite, wanted.method)(values, out)

    for period, band in itertools.product(range(len(layers)), bands):
        combine(period, band, layers[period, band])
    gaps = 2 ** np.arange(len(layers)) @ (layers[:, 0] == NODATA)
    composite.fill_gaps(layers, wanted.later())
    if FALLBACK in periods:
        never, fallback = layers[0, 0] == NODATA, np.empty_like(layers[0, 0])
        gaps[never] = 0
        for band in bands:
            combine(FALLBACK, band, fallback)
            np.copyto(layers[:, band], fallback, where=never)
    return [*layers.reshape(-1, *window.shape), *[gaps.reshape(window.shape)] * (len(layers) > 1)]


def _one_for_each_day(values: DigitalNumbers, days: NDArray[Any]) -> DigitalNumbers:
    """Of a day's (dates, pixels), the first that is clear."""
    distinct, numbers = np.unique(days, return_inverse=True)
    if len(distinct) == len(days):
        return values
    merged = np.full((len(distinct), values.shape[1]), NODATA, np.uint16)
    for number, of_date in zip(numbers, values, strict=True):
        np.copyto(merged[number], of_date, where=merged[number] == NODATA)
    return merged


def used_pixels(
    composite: Composite, periods: NDArray[np.intp], days: NDArray[Any] | None, valid: Flags
) -> list[int]:
    """How many pixels of each date `combine_dates` draws on. `valid` is (dates, pixels)."""
    # Of the dates in a group, a pixel takes only the first that is clear.
    groups = (
        periods
        if composite.method == "first"
        else np.arange(len(periods))
        if days is None
        else days
    )
    in_season, counts = valid[periods != FALLBACK].any(axis=0), [0] * len(periods)
    for group in np.unique(groups):
        covered = np.zeros(valid.shape[1], bool)
        for date in np.flatnonzero(groups == group):
            if periods[date] == FALLBACK:
                covered |= in_season
            counts[date] = int(np.count_nonzero(valid[date] & ~covered))
            covered |= valid[date]
    return counts


class Compositor:
    def __init__(
        self,
        tile: Tile,
        scenes: list[EncodedScene],
        optical: Optical,
        job: IngestJob,
        region: Path | None,
        threads: int,
    ) -> None:
        files = threads * max(len(encoded.scene.files) for encoded in scenes)
        allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0] // (2 * files)
        self._most_readers = min(max(allowed, 1), _MOST_READERS)
        """For each thread; the one that was used longest ago is closed."""
        self._tile, self._scenes, self._optical, self._grid = tile, scenes, optical, job.grid
        self._days_count_once = job.days_count_once
        self._region, self._thread, self._time_stacks = (
            None,
            threading.local(),
            dict[int, TimeStack](),
        )
        if region:
            from histocover.raster.region import Region

            self._region = Region.read(region)
        self._footprints = [footprint(encoded.scene, job.grid) for encoded in scenes]
        days = [encoded.scene.date or encoded.listed.key for encoded in scenes]
        self._days = np.unique(days, return_inverse=True)[1].astype(np.uint16)

    @property
    def sources(self) -> tuple[str, ...]:
        """The number of each pixel's scene, and its count of clear dates, where these vary."""
        if self._optical.composite.is_mosaic:
            return ("scene", CLEAR) if self._scenes[1:] else ()
        return (CLEAR,)

    def rows(self) -> Iterator[list[Window]]:
        """Rows of blocks. Each block lies wholly in the core or wholly in the margin."""
        shape = _BLOCK if self._optical.composite.is_mosaic else _TIME_STACK_BLOCK
        jpeg = any(
            encoded.scene.bands[0].source.lower().endswith(".jp2") for encoded in self._scenes
        )
        core, stored, cuts = self._tile.core, self._tile.stored, []
        for axis, side in enumerate(_JPEG_BLOCK if jpeg else shape):
            inner = range(-(-core[axis] // side) * side, core[axis + 2], side)
            cuts.append(sorted({*inner, *core[axis::2], *stored[axis::2]}))
        for top, bottom in itertools.pairwise(cuts[0]):
            yield [Window(top, left, bottom, right) for left, right in itertools.pairwise(cuts[1])]

    def pieces(self, block: Window, coverages: Coverages, scratch: Path) -> Iterator[Piece]:
        """The block's layers. `coverages` gets what became of each scene's pixels."""
        if self._optical.composite.is_mosaic:
            yield self._mosaic(block, coverages)
            return
        if (thread := threading.get_ident()) not in self._time_stacks:
            self._time_stacks[thread] = TimeStack(scratch)
        time_stack, numbers, stacked = self._time_stacks[thread], [], []
        time_stack.clear()
        for number, part, patch, coverage in self._patches(block, coverages):
            if coverage.valid:
                numbers.append(number)
                stacked.append(coverage)
                time_stack.add(part, self._scenes[number].to_dn(patch, self._optical.encodings))
        depth = len(numbers) + len(self._optical.layers)
        for strip in block.blocks(max(_VALUES_AT_ONCE // (depth * block.shape[1]), 1)):
            yield self._composite(strip, time_stack, np.array(numbers, int), stacked)

    def close(self) -> None:
        while self._time_stacks:
            self._time_stacks.popitem()[1].close()

    def _mosaic(self, block: Window, coverages: Coverages) -> Piece:
        bands, is_blank = np.empty((len(self._optical.bands), *block.shape), np.uint16), True
        sources = {name: np.zeros(block.shape, np.uint16) for name in self.sources}
        days: dict[int, Flags] = {}
        for number, part, patch, coverage in self._patches(block, coverages):
            place, day = part.within(block), int(self._days[number])
            if sources:
                # Only a day with several scenes needs to remember where it has been counted.
                twice = np.count_nonzero(self._days == day) > 1
                counted = (
                    days.setdefault(day, np.zeros(block.shape, bool))[place] if twice else None
                )
                sources[CLEAR][place] += patch.valid if counted is None else patch.valid & ~counted
                if counted is not None:
                    counted |= patch.valid
                if day not in self._days[number + 1 :]:
                    days.pop(day, None)
            if not is_blank:
                patch.valid &= bands[0][place] == NODATA
            coverage.used = int(np.count_nonzero(patch.valid))
            if coverage.used:
                if is_blank and part != block:
                    bands.fill(NODATA)
                layers = self._scenes[number].to_dn(patch, self._optical.encodings)
                for band, dn in zip(bands[:, *place], layers, strict=True):
                    # Nodata is the largest DN, and no pixel is valid in both.
                    band[:] = dn if is_blank else np.minimum(band, dn, out=dn)
                is_blank = False
                if number:
                    sources["scene"][place][patch.valid] = number
        if is_blank:
            bands.fill(NODATA)
        return block, bands, sources

    def _composite(
        self,
        strip: Window,
        time_stack: TimeStack,
        numbers: NDArray[np.intp],
        coverages: list[Coverage],
    ) -> Piece:
        periods, days = np.array(self._tile.periods)[numbers], self._days[numbers]
        merged = days if self._days_count_once else None
        stored = combine_dates(
            self._optical, strip, periods, merged, partial(time_stack.rows, strip)
        )
        valid = time_stack.rows(strip, 0, range(len(numbers))) != NODATA
        used = used_pixels(self._optical.composite, periods, merged, valid)
        for coverage, count in zip(coverages, used, strict=True):
            coverage.used += count
        clear = np.zeros(math.prod(strip.shape), np.uint16)
        for day in np.unique(days):
            clear += valid[days == day].any(axis=0)
        return strip, stored, {CLEAR: clear.reshape(strip.shape)}

    def _patches(
        self, block: Window, coverages: Coverages
    ) -> Iterator[tuple[int, Window, Patch, Coverage]]:
        """Each scene that reaches the block: its number, the part it covers, and its pixels."""
        inside = self._region.inside(block) if self._region else np.ones(block.shape, bool)
        for number, reach in enumerate(self._footprints if inside.any() else ()):
            if (part := block.overlap(reach)).empty:
                continue
            encoded = self._scenes[number]
            patch = self._reader(encoded).read(part, inside[part.within(block)])
            coverage = Coverage(encoded.scene.name, int(np.count_nonzero(patch.valid)))
            coverage.masked = 0 if patch.masked is None else int(np.count_nonzero(patch.masked))
            coverage.gaps.update(dict(zip(encoded.scene.band_names, patch.gaps, strict=True)))
            coverage.oddities = count_oddities(encoded.scene, patch, part)
            coverages[encoded.listed.key] = coverage
            yield number, part, patch, coverage

    def _reader(self, encoded: EncodedScene) -> SceneReader:
        readers, key = vars(self._thread), encoded.listed.key
        reader = readers[key] = readers.pop(key, None) or encoded.reader(self._grid)
        if len(readers) > self._most_readers:
            readers.pop(next(iter(readers))).close()
        return reader
