"""The bands of two maps, side by side."""

from collections.abc import Iterator

from histocover.methods.digital_numbers import DigitalNumbers, Flags
from histocover.raster.blocks import Window
from histocover.raster.tiles import TileReader
from histocover.stack.stack import optical_of


class BandPairs:
    def __init__(self, before: TileReader, after: TileReader) -> None:
        self._sides = before, after
        self._names = [layer.name for layer in optical_of(before).layers]

    def at(self, window: Window, chosen: Flags) -> Iterator[tuple[DigitalNumbers, DigitalNumbers]]:
        """The chosen pixels before and after. One layer is held at a time, however many periods."""
        for name in self._names:
            before, after = (side.read(window, [name])[0][chosen] for side in self._sides)
            yield before, after
