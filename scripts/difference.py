"""Maps and counts where two maps of one series differ, in one tile."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.chain.state import ALTERED as ALTERED_LAYER
from histocover.files import load, save_arrays
from histocover.labels.changes import NO_CHANGE, ChangeLegend
from histocover.labels.differences import ALTERED
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import Counts
from histocover.raster.area import change_areas, class_areas
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader

_ROWS = 128


def main(
    before: Path, after: Path, classes: Path, change: Path, counts: Path, threads: int
) -> None:
    maps = TileReader.open(before), TileReader.open(after)
    table, grid = load(ChangeLegend, classes).move_table().ravel(), maps[0].grid
    core = maps[0].window.overlap(maps[1].window)
    tile = replace(maps[0].files[0], path=change, core=core, window=core, names=("change",))
    with tile.create() as write:

        def compare(strip: Window) -> tuple[Counts, Counts]:
            (old, was_altered), (new, is_altered) = (
                side.read(strip, ["landcover", ALTERED_LAYER]) for side in maps
            )
            codes = table.take(old.astype(np.uint16) << 8 | new)
            codes[(codes == NO_CHANGE) & (was_altered != is_altered)] = ALTERED.code
            write(strip, [codes])
            return np.array(change_areas(old, new, grid, strip)), np.array(
                class_areas(codes, grid, strip)
            )

        moved, by_code = np.zeros((2, 256, 256), np.int64), np.zeros((2, 256), np.int64)
        for of_moves, of_codes in in_parallel(compare, core.cells(_ROWS), threads):
            moved += of_moves
            by_code += of_codes
    save_arrays(counts, pixels=moved[0], areas=moved[1], by_code=by_code)


if __name__ == "__main__":
    run_stage(main)
