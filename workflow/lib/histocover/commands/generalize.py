"""`histocover generalize`."""

import json
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from histocover.errors import HistocoverError

if TYPE_CHECKING:
    from histocover.config.generalize import Generalize

# Each thread holds a block, so this bounds the memory on a large machine.
_MOST_THREADS = 16
_SETTING = re.compile(
    r"^(?:generalize\.)?(min_area|class_min_area|class_weights|order|weights|connectivity|protect)\b",
    re.MULTILINE,
)


def generalize(
    source: Annotated[Path, Argument(metavar="IN", help="A raster of class codes.")],
    output: Annotated[Path, Argument(metavar="OUT", help="The GeoTIFF to write.")],
    min_area: Annotated[
        str, Option(metavar="AREA", help="The smallest region, in px, ha, m2 or km2; 0 is off.")
    ] = "50px",
    order: Annotated[
        int | None,
        Option(metavar="N", help="Smooth over 2N + 1 pixels; 0 is off.  [default: 3]"),
    ] = None,
    weights: Annotated[
        str,
        Option(
            metavar="a|b|c|d|MATRIX",
            help="A weight function, or a matrix such as '1,2,1;2,4,2;1,2,1' that sets the order.",
        ),
    ] = "d",
    class_min_area: Annotated[
        list[str] | None,
        Option(metavar="CLASS=AREA", help="Another minimum for one class. Repeat for more."),
    ] = None,
    class_weights: Annotated[
        list[str] | None,
        Option(metavar="CLASS=FACTOR", help="A factor on one class's votes. Repeat for more."),
    ] = None,
    protect: Annotated[
        list[str] | None,
        Option(metavar="CLASS", help="A class whose pixels never change. Repeat for more."),
    ] = None,
    connectivity: Annotated[
        int, Option(metavar="4|8", help="With 8, pixels that meet at a corner are one region.")
    ] = 8,
    tables: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the class conversions and small regions as JSON."),
    ] = None,
) -> None:
    """Merge a class map's small regions and smooth its boundaries.

    The method is Davis and Orthner's. A CLASS is a code, or a name that the map carries.
    """
    from histocover.config.generalize import Generalize
    from histocover.config.problems import validated

    typed = {
        "min_area": min_area,
        "weights": weights if weights.isalpha() else _matrix(weights),
        "class_min_area": _by_class("--class-min-area", class_min_area, "11=2px"),
        "class_weights": _by_class("--class-weights", class_weights, "11=1.5"),
        "protect": protect or [],
        "connectivity": connectivity,
        **({} if order is None else {"order": order}),
    }
    try:
        _generalize_file(source, output, validated(Generalize, typed), tables)
    except HistocoverError as error:
        if str(error).startswith((str(source), str(output))):
            raise
        as_options = _SETTING.sub(lambda key: "--" + key[1].replace("_", "-"), str(error))
        raise HistocoverError(as_options) from None


def _generalize_file(
    source: Path, output: Path, settings: "Generalize", tables: Path | None
) -> None:
    import rasterio

    from histocover.files import atomic
    from histocover.methods.generalize import Changes, describe_changes
    from histocover.raster.access import gdal_settings, grid_of, open_raster
    from histocover.raster.area import pixel_area
    from histocover.raster.blocks import available_cores
    from histocover.raster.class_map import CACHE_BYTES, ClassMap
    from histocover.raster.seamless import generalized_blocks
    from histocover.raster.write import refuse_overwriting

    threads = min(available_cores(), _MOST_THREADS)
    with (
        gdal_settings(threads),
        rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, GDAL_TIFF_INTERNAL_MASK=True),
        open_raster(source) as raster,
        ExitStack() as outputs,
    ):
        for path in filter(None, (output, tables)):
            refuse_overwriting(path, source, *map(Path, raster.files))
        if tables and tables.resolve() == output.resolve():
            raise HistocoverError(f"--tables: {tables} is the output map. Give another path.")
        area = None
        if settings.needs_pixel_area:
            area = pixel_area(grid_of(raster), raster.height // 2, raster.width // 2)
        class_map = ClassMap(raster)
        rules = settings.rules(class_map.keys(), area)

        partial_tables = outputs.enter_context(atomic(tables)) if tables else None
        write = outputs.enter_context(class_map.rewritten(output))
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


def _by_class(option: str, entries: list[str] | None, example: str) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in entries or []]
    for name, _, value in pairs:
        if not name:
            raise HistocoverError(f"{option}: {value!r} names no class. Write it like {example}.")
    return {name.strip(): value for name, _, value in pairs}


def _matrix(text: str) -> Any:
    """Rows are parted by semicolons or lines, or are bracketed as in the config."""
    rows = [re.findall(r"[^\s,\[]+", row) for row in re.split(r"[;\n\]]", text)]
    try:
        return [[float(weight) for weight in row] for row in rows if row]
    except ValueError:
        raise HistocoverError(
            f"--weights: {text!r:.60} is no matrix. Give a to d, or rows like '1,2,1;2,4,2;1,2,1'."
        ) from None
