"""Streaming a class map into its generalized copy."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import rasterio
from rasterio.io import DatasetReader

from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.methods.generalize import Changes, Generalization, describe_changes
from histocover.raster.class_map import ClassMap
from histocover.raster.seamless import generalized_blocks
from histocover.raster.write import check_raster_output, refuse_overwriting

# For GDAL: a scene's map is decoded only once, and a row of blocks of a wide map stays whole.
_CACHE_BYTES = 320 * 2**20


def write_generalized(
    raster: DatasetReader,
    path: Path,
    tables: Path | None,
    rules_for: Callable[[Mapping[str, int]], Generalization],
    fill: float | None,
    threads: int,
) -> None:
    """`rules_for` takes the class that each of the map's codes and names stands for."""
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
        box, changes = class_map.box, Changes()
        blocks = generalized_blocks(class_map.read, box, box, rules, threads, tables=bool(tables))
        # After a failure, the threads must stop reading before the input is closed.
        outputs.callback(blocks.close)
        for block, classes, change in blocks:
            write(block, classes)
            changes += change
        if partial_tables:
            described = describe_changes(changes, class_map.codes.by_class)
            partial_tables.write_text(json.dumps(described, indent=1) + "\n")
