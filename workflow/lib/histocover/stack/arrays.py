"""The feature stack of images that are in memory, made as the stages make that of a tile."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import DigitalNumbers, Flags
from histocover.raster.block_source import ArraySource
from histocover.raster.blocks import Window, available_cores, in_parallel
from histocover.raster.grid import Grid
from histocover.sources.placement import Placement
from histocover.sources.reader import Patch
from histocover.sources.scene import Scene
from histocover.stack.compositor import combine_dates
from histocover.stack.group import Arrays, DerivedGroup
from histocover.stack.scenes import EncodedScene, SceneRecord
from histocover.stack.stack import Stack

_STRIP_PIXELS = 2**19
_FEWEST_ROWS = 128


def stack_in_memory(
    stack: Stack,
    grid: Grid,
    images: DigitalNumbers,
    periods: Sequence[int],
    arrays: Arrays,
    days: Sequence[str] = (),
) -> ArraySource:
    """`images` is (images, bands, rows, columns), and `periods` and any `days` have each one's.

    `arrays` stand in for the files of the derived groups.
    """
    whole = Window(0, 0, *images.shape[2:])
    layers = {name: np.empty(whole.shape, np.uint16) for name in stack.stored}
    source = ArraySource(grid, whole, layers)

    def store(strip: Window, names: Sequence[str], computed: Sequence[DigitalNumbers]) -> None:
        for name, dn in zip(names, computed, strict=True):
            layers[name][strip.within(whole)] = dn

    def composite(strip: Window) -> None:
        pixels = images[..., strip.top : strip.bottom, :].reshape(*images.shape[:2], -1)
        combined = combine_dates(
            stack.optical,
            strip,
            np.array(periods),
            np.array(days) if days else None,
            lambda band, dates: pixels[dates, band],
        )
        store(strip, stack.optical.stored_names, combined)

    def derive(group: DerivedGroup, strip: Window) -> None:
        computed, _ = group.compute_filled(stack.optical, source, strip, arrays)
        store(strip, stack.layer_names(group), computed)

    list(in_parallel(composite, strips_of(whole), available_cores()))
    for group in stack.derived:
        list(in_parallel(partial(derive, group), strips_of(whole), available_cores()))
    return source


def strips_of(window: Window) -> Iterator[Window]:
    """Strips that are small enough to share out, and tall enough that a halo costs little."""
    return window.blocks(max(_STRIP_PIXELS // window.shape[1], _FEWEST_ROWS))


class SceneInMemory(EncodedScene):
    """An image that can be normalized as a scene on disk is."""

    def __init__(self, scene: Scene, stored: Sequence[NDArray[Any]], valid: Flags) -> None:
        super().__init__(SceneRecord(scene, map=""))
        self._stored, self._valid = stored, valid

    def patches(self, grid: Grid, windows: Iterable[Window]) -> Iterator[Patch]:
        placement = Placement(self.scene.grid, self.scene.window, grid)
        for window in windows:
            stored = [np.zeros(window.shape, band.dtype) for band in self._stored]
            valid = np.zeros(window.shape, bool)
            for piece in placement.pieces(window):
                place, source = piece.part.within(window), piece.window.within(self.scene.window)
                for part, whole in zip([valid, *stored], [self._valid, *self._stored], strict=True):
                    part[place] = piece.take(whole[source])
                if piece.covered is not None:
                    valid[place] &= piece.covered
            yield Patch(stored, valid, None, [])
