"""The dates of a block, kept on disk if they are many, so that memory does not grow with them."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from histocover.methods.digital_numbers import NODATA, DigitalNumbers
from histocover.raster.blocks import Window

_BYTES_IN_MEMORY = 2**25


class TimeStack(SpooledTemporaryFile[bytes]):
    def __init__(self, folder: Path) -> None:
        super().__init__(_BYTES_IN_MEMORY, dir=str(folder))
        self._parts: list[tuple[Window, list[int]]] = []

    def clear(self) -> None:
        """Make room for the next block. Writing over a file is much faster than growing one."""
        self._parts.clear()
        self.seek(0)

    def add(self, part: Window, bands: Iterable[DigitalNumbers]) -> None:
        """One more date, which covers this part of the block."""
        starts = []
        for band in bands:
            starts.append(self.tell())
            self.write(np.ascontiguousarray(band).data)
        self._parts.append((part, starts))

    def rows(self, strip: Window, band: int, dates: Iterable[int]) -> DigitalNumbers:
        """(dates, pixels) of a band, in a strip that is as wide as the block."""
        chosen = [self._parts[date] for date in dates]
        layers = np.empty((len(chosen), *strip.shape), np.uint16)
        for layer, (part, starts) in zip(layers, chosen, strict=True):
            shared = part.overlap(strip)
            if shared != strip:
                layer.fill(NODATA)
            if not shared.empty:
                pixels = layer if shared == strip else np.empty(shared.shape, np.uint16)
                self.seek(starts[band] + (shared.top - part.top) * part.shape[1] * layer.itemsize)
                self.readinto(pixels.data.cast("B"))
                if pixels is not layer:
                    layer[shared.within(strip)] = pixels
        return layers.reshape(len(chosen), strip.shape[0] * strip.shape[1])
