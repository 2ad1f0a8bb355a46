"""Layers that are computed from the bands as they are read, which costs less than storing them."""

from collections.abc import Sequence
from dataclasses import dataclass

from histocover.methods.digital_numbers import DigitalNumbers
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileFile, TileReader
from histocover.stack.group import DerivedGroup, Optical

_MOST_PIXELS = 2**21
_FAR_APART = 32


@dataclass(frozen=True, kw_only=True)
class ComputedLayers(TileFile):
    """For a TileReader, it stands for the file that the group's job would write."""

    group: DerivedGroup
    optical: Optical
    bands: TileReader

    @classmethod
    def of(cls, group: DerivedGroup, optical: Optical, bands: TileFile) -> "ComputedLayers":
        names = tuple(layer.name for layer in group.describe_layers(optical))
        file = bands.path, bands.grid, bands.core, bands.core, names, bands.dtype, bands.about
        return cls(*file, group=group, optical=optical, bands=TileReader([bands]))

    def paste(self, into: DigitalNumbers, window: Window, names: Sequence[str], step: int) -> None:
        shared = window.overlap(self.window)
        top, left = (-((window[side] - shared[side]) // step) for side in (0, 1))
        shared = shared._replace(top=window.top + top * step, left=window.left + left * step)
        if shared.empty or not set(names) & set(self.names):
            return
        # Whatever lies between rows that are far apart is not computed.
        rows = max(_MOST_PIXELS // (shared.shape[1] * step), 1) if step < _FAR_APART else 1
        for strip in shared.blocks(rows * step):
            needed = strip._replace(bottom=strip.bottom - (strip.shape[0] - 1) % step)
            layers = self.group.compute(self.optical, self.bands, needed)
            computed = dict(zip(self.names, layers, strict=True))
            for layer, name in zip(into, names, strict=True):
                if name in computed:
                    part = computed[name][::step, ::step]
                    layer[top : top + len(part), left : left + part.shape[1]] = part
            top += rows
