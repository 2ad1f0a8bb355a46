"""Maps a tile by changing its neighbour in time where there is evidence.

Each list of files has this tile's first, if there is one, and then those of the tiles around it.
"""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from histocover.chain.chain import CLASSES, CLUSTERS, Chain, layers_of
from histocover.chain.correction_counts import CorrectionCounts
from histocover.chain.following import Follower
from histocover.chain.state import ALTERED, open_states, state_names, to_layers
from histocover.chain.year_fit import YearFit
from histocover.config.series import FollowJob, Role
from histocover.files import load, save_arrays
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import CODES
from histocover.methods.generalization.steps import Changes
from histocover.model.classifier import Classifier
from histocover.model.model import Model
from histocover.raster.area import class_areas
from histocover.raster.tiles import TileReader


def main(
    role: Path,
    stack: list[Path],
    clusters: list[Path],
    states: list[Path],
    model: Path,
    legend: Path,
    taught: Path | None,
    year: Path,
    landcover: Path,
    counts: Path,
    assigned: Path,
    corrected: Path,
    state: Path,
    settings: FollowJob,
    threads: int,
) -> None:
    fitted, names, place = Model.read(model), load(Legend, legend), load(Role, role)
    tile, around = TileReader.open(clusters[0]), TileReader.open(*clusters)
    chain = Chain(
        fitted,
        fitted.space.stack.open(stack),
        layers_of(around),
        classifier=load(Classifier, taught) if taught else None,
        index=ClassIndex(names),
    )
    earlier = open_states(states, tile)
    follower = Follower(
        chain,
        earlier,
        load(YearFit, year),
        settings.patch_rules(names.codes(), place.runs_backwards),
        settings.change.sensitivity,
        has_nodata=bool(names.nodata),
    )
    if polygons := settings.generalizing.corrections:
        follower = follower.correcting(polygons.read(), names, place.name, around)

    # The state goes on where this year's scenes do not reach.
    core = tile.window
    for file in earlier.files[1:]:
        if all(file.core[a] // settings.tile_side == core[a] // settings.tile_side for a in (0, 1)):
            core = core.hull(file.core)
    totals, changes = np.zeros((2, CODES), np.int64), Changes()
    corrections = CorrectionCounts(tile.grid)
    with ExitStack() as files:
        write_map, write_assigned, write_state = (
            files.enter_context(file.create())
            for file in (
                tile.beside(landcover, ["landcover", ALTERED], "uint8"),
                tile.beside(assigned, [CLUSTERS, CLASSES, *settings.rasters], "uint8"),
                replace(
                    tile.beside(state, state_names(follower.feature_count), "uint16"),
                    core=core,
                    window=core,
                ),
            )
        )
        for block in follower.blocks(core, threads, settings.generalizing.reach):
            write_state(block.window, to_layers(block.state))
            if (part := block.window.overlap(tile.window)).empty:
                continue
            inside, classes = part.within(block.window), block.corrected.after
            write_map(part, [classes[inside], block.state.altered[inside]])
            optional = [block.confidence[inside] for _ in settings.rasters]
            write_assigned(part, [tile.first(part), block.proposed[inside], *optional])
            totals += class_areas(classes, tile.grid, block.window)
            changes += block.changes
            corrections.add(block.window, block.corrected)
    save_arrays(counts, pixels=totals[0], areas=totals[1], **vars(changes))
    corrections.save(corrected)


if __name__ == "__main__":
    run_stage(main)
