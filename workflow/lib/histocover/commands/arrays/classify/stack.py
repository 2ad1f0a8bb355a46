"""The feature stack of a caller's arrays, made as the stages make that of a tile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.commands.arrays.classify.given import Plane
from histocover.methods.digital_numbers import NODATA, DigitalNumbers, Floats
from histocover.raster.blocks import Window, available_cores, in_parallel
from histocover.raster.grid import Grid
from histocover.raster.tiles import MARGIN, TileFile, TileReader
from histocover.sources.covariates.reader import CovariateReader
from histocover.stack.bands import combine_dates
from histocover.stack.covariates import Covariate, SurfaceMaker
from histocover.stack.derived import derive
from histocover.stack.layer import Maker
from histocover.stack.stack import Stack


class HeldStack(TileReader):
    """A tile whose layers are in memory."""

    def __init__(self, stack: Stack, grid: Grid, window: Window) -> None:
        super().__init__([TileFile(Path(), grid, window, window, tuple(stack.stored), "uint16")])
        self._layers = {name: np.empty(window.shape, np.uint16) for name in stack.stored}

    def write(self, window: Window, layers: Mapping[str, DigitalNumbers]) -> None:
        for name in layers.keys() & self._layers.keys():
            self._layers[name][window.within(self.window)] = layers[name]

    def read(self, window: Window, names: Sequence[str], step: int = 1) -> NDArray[Any]:
        return np.stack(
            [_cut(self._layers[name], window, NODATA)[::step, ::step] for name in names]
        )


class _HeldSurface(CovariateReader):
    def __init__(self, plane: Plane, grid: Grid) -> None:
        super().__init__((), grid)
        self._values = plane.values()

    def read(self, window: Window) -> Floats:
        return _cut(self._values, window, np.nan)


@dataclass(frozen=True, kw_only=True)
class _HeldMaker(SurfaceMaker):
    """Another maker's layers, from arrays in place of its files."""

    maker: SurfaceMaker
    readers: Mapping[str, CovariateReader]

    @classmethod
    def of(cls, setting: Any, bands: Sequence[str]) -> None:
        return None

    def values(self, raster: CovariateReader, window: Window) -> Sequence[Floats]:
        return self.maker.values(raster, window)

    def _read(
        self, grid: Grid, windows: Sequence[Window]
    ) -> Iterator[tuple[Covariate, Window, Floats]]:
        for window in windows:
            layers = (
                each for raster in self.readers.values() for each in self.values(raster, window)
            )
            for surface, values in zip(self.surfaces, layers, strict=True):
                yield surface, window, values


def _cut(array: NDArray[Any], window: Window, beyond: float) -> NDArray[Any]:
    whole, part = Window(0, 0, *array.shape), np.full(window.shape, beyond, array.dtype)
    shared = window.overlap(whole)
    part[shared.within(window)] = array[shared.within(whole)]
    return part


def given_surfaces(maker: Maker) -> list[Covariate]:
    """Each raster that a maker reads goes by the name of its first layer, such as height."""
    first: dict[str, Covariate] = {}
    for surface in maker.surfaces if isinstance(maker, SurfaceMaker) else ():
        first.setdefault(surface.key, surface)
    return list(first.values())


def make_stack(
    stack: Stack,
    grid: Grid,
    images: DigitalNumbers,
    periods: list[int],
    planes: Mapping[str, Plane],
) -> HeldStack:
    """`images` is (images, bands, rows, columns), and `planes` has the given surfaces."""
    held = HeldStack(stack, grid, Window(0, 0, *images.shape[2:]))
    names = replace(stack, makers={}).stored

    def combined(strip: Window) -> None:
        pixels = images[..., strip.top : strip.bottom, :].reshape(*images.shape[:2], -1)
        layers = combine_dates(stack, strip, np.array(periods), lambda b, own: pixels[own, b])
        held.write(strip, dict(zip(names, layers, strict=True)))

    list(in_parallel(combined, held.strips(), available_cores()))
    for maker in stack.makers.values():
        if isinstance(maker, SurfaceMaker):
            readers = {s.key: _HeldSurface(planes[s.name], grid) for s in given_surfaces(maker)}
            maker = _HeldMaker(maker.surfaces, maker=maker, readers=readers)
        _add_layers(held, stack, maker)
    return held


def _add_layers(held: HeldStack, stack: Stack, maker: Maker) -> None:
    names = [layer.name for layer in maker.layers({band.name: band for band in stack.bands})]

    def derived(strip: Window) -> None:
        held.write(strip, dict(zip(names, derive(maker, held, strip)[0], strict=True)))

    list(in_parallel(derived, held.strips(fewest_rows=2 * MARGIN), available_cores()))
