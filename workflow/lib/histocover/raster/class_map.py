"""Reading anyone's class map, and writing one that differs from it only in its classes."""

import json
import threading
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader, DatasetWriter

from histocover.errors import SUGGESTED, HistocoverError
from histocover.files import atomic
from histocover.methods.digital_numbers import Classes
from histocover.methods.generalization.codes import ClassCodes
from histocover.methods.generalization.steps import Changes, Generalization, describe_changes
from histocover.raster.access import extent, image_bands, rasterio_window, read_band
from histocover.raster.blocks import Window
from histocover.raster.categories import TYPES_WITH_TIFF_PALETTE, Categories
from histocover.raster.seamless import generalized_blocks
from histocover.raster.write import (
    check_raster_output,
    derived_geotiff,
    nodata_of,
    refuse_overwriting,
)

_SCAN_PIXELS = 2**22
# For GDAL: a scene's map is decoded only once, and a row of blocks of a wide map stays whole.
_CACHE_BYTES = 320 * 2**20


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
        self.window = extent(raster)
        self.categories = Categories.of(raster)
        self.codes = ClassCodes(np.empty(0, raster.dtypes[0]))
        rows = min(raster.block_shapes[0][0], 1024)
        rows *= max(_SCAN_PIXELS // (rows * raster.width), 1)
        for block in self.window.blocks(rows, _SCAN_PIXELS // rows):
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

    def read(self, window: Window) -> Classes:
        """(rows, columns): the classes in a window of the file, with 0 for nodata."""
        return self.codes.classes(*self._stored(window))

    @contextmanager
    def rewritten(self, path: Path) -> Iterator[Callable[[Window, Classes], None]]:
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

            def write(window: Window, classes: Classes) -> None:
                pixels = self.codes.stored(classes)
                if not classes.all():
                    np.copyto(pixels, self._stored(window)[0], where=classes == 0)
                write_block(1, window, pixels)
                if self._has_mask:
                    raster.write_mask(classes > 0, window=rasterio_window(window))

            yield write

    def _stored(self, window: Window) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        # One dataset for all threads, so that they share its decoded blocks.
        with self._reading:
            return read_band(self._raster, 1, window, self._fill)


def _copy_description(source: DatasetReader, raster: DatasetWriter) -> None:
    if source.dtypes[0] in TYPES_WITH_TIFF_PALETTE:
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


def write_generalized(
    raster: DatasetReader,
    path: Path,
    tables: Path | None,
    rules_for: Callable[[Mapping[str, int]], Generalization],
    fill: float | None,
    threads: int,
) -> None:
    """Write the generalized map to `path`, and the paper's tables as JSON to any `tables`.

    `rules_for` takes the class that each of the map's codes and names stands for. `fill` is a code
    that is nodata although the file does not say so.
    """
    check_raster_output(path, *map(Path, raster.files))
    if tables:
        refuse_overwriting(tables, *map(Path, raster.files))
    if tables and tables.resolve() == path.resolve():
        raise HistocoverError(f"--tables: {tables} is the output map. Give another path.")
    with (
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, GDAL_TIFF_INTERNAL_MASK=True),
        ExitStack() as outputs,
    ):
        class_map = ClassMap(raster, fill)
        rules = rules_for(class_map.keys())
        partial_tables = outputs.enter_context(atomic(tables)) if tables else None
        write = outputs.enter_context(class_map.rewritten(path))
        window, changes = class_map.window, Changes()
        blocks = generalized_blocks(
            class_map.read, window, window, rules, threads, tables=bool(tables)
        )
        # After a failure, the threads must stop reading before the input is closed.
        outputs.callback(blocks.close)
        for block, classes, change in blocks:
            write(block, classes)
            changes += change
        if partial_tables:
            described = describe_changes(changes, class_map.codes.by_class)
            partial_tables.write_text(json.dumps(described, indent=1) + "\n")
