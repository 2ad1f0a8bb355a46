"""Reading anyone's class map, and writing one that differs from it only in its classes."""

import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader, DatasetWriter

from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.methods.class_codes import ClassCodes
from histocover.methods.classes import Classes
from histocover.raster.access import extent, read_band, window
from histocover.raster.bands import image_bands
from histocover.raster.blocks import Box
from histocover.raster.categories import Categories
from histocover.raster.derived import derived_geotiff, nodata_of
from histocover.wording import SUGGESTED

_SCAN_PIXELS = 2**22


class ClassMap:
    """A raster of class codes, read as classes 1 to 254. Any thread may read it."""

    def __init__(self, raster: DatasetReader, fill: float | None = None) -> None:
        if (bands := image_bands(raster)) != [1]:
            raise HistocoverError(
                f"{raster.name} has {len(bands)} bands, and a class map has one. "
                "Save the band of class codes as a file of its own."
            )
        self._raster, self._fill = raster, fill
        self._reading = threading.Lock()
        self._has_mask = MaskFlags.per_dataset in raster.mask_flag_enums[0]
        self.box = extent(raster)
        self.categories = Categories.of(raster)
        self.codes = ClassCodes(np.empty(0, raster.dtypes[0]))
        rows = min(raster.block_shapes[0][0], 1024)
        rows *= max(_SCAN_PIXELS // (rows * raster.width), 1)
        for block in self.box.blocks(rows, _SCAN_PIXELS // rows):
            self.codes = self.codes.including(*self._stored(block), raster.name)

    def keys(self) -> dict[str, int]:
        """The class that each code and name stands for; 0 for a named one that does not occur."""
        places = {code: place for place, code in self.codes.by_class.items()}
        names = self.categories.names
        keys = {
            unicodedata.normalize("NFC", name).removesuffix(SUGGESTED): places.get(code, 0)
            for code, name in names.items()
        }
        return keys | {str(code): places.get(code, 0) for code in sorted({*places, *names})}

    def read(self, box: Box) -> Classes:
        return self.codes.classes(*self._stored(box))

    @contextmanager
    def rewritten(self, path: Path) -> Iterator[Callable[[Box, Classes], None]]:
        """Yield a function that writes blocks of classes. Nodata pixels stay as they are stored."""
        source = self._raster
        with ExitStack() as outputs:
            if side_file := self.categories.side_file():
                side_path = path.with_name(f"{path.name}.aux.xml")
                outputs.enter_context(atomic(side_path)).write_bytes(side_file)
            raster, write_block = outputs.enter_context(
                derived_geotiff(
                    path, source, source.dtypes[0], nodata=nodata_of(source, self._fill)
                )
            )
            _copy_description(source, raster)

            def write(box: Box, classes: Classes) -> None:
                pixels = self.codes.stored(classes)
                if not classes.all():
                    np.copyto(pixels, self._stored(box)[0], where=classes == 0)
                write_block(1, box, pixels)
                if self._has_mask:
                    raster.write_mask(classes > 0, window=window(box))

            yield write

    def _stored(self, box: Box) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        # One dataset for all threads, so that they share its decoded blocks.
        with self._reading:
            return read_band(self._raster, 1, box, self._fill)


def _copy_description(source: DatasetReader, raster: DatasetWriter) -> None:
    if source.dtypes[0] in ("uint8", "uint16"):
        with suppress(ValueError):  # It has no palette.
            raster.write_colormap(1, source.colormap(1))
    for band in (0, 1):
        for key, text in source.tags(band).items():
            if not key.startswith("STATISTICS_") and key not in ("bidx", "ns"):
                raster.update_tags(band, **{key: text})
    if source.descriptions[0]:
        raster.set_band_description(1, source.descriptions[0])
    if (source.scales[0], source.offsets[0]) != (1, 0):
        raster.scales, raster.offsets = source.scales[:1], source.offsets[:1]
