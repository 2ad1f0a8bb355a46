"""Gives each pixel of a tile its cluster, and measures the clusters."""

from pathlib import Path
from typing import Any

import numpy as np

from histocover.chain.chain import Chain
from histocover.files import save_arrays, typed
from histocover.launch.jobs.stage import run_stage
from histocover.methods.counts import signature_sums
from histocover.model.cluster_prediction import OUT_OF_RANGE
from histocover.model.model import ClassifyOptions, Model
from histocover.raster.area import class_areas
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.tiles import TileReader

# How well a scene suits the model is judged on every fourth row and column of the grid.
_STEP = 4


def main(
    stack: list[Path],
    sources: Path,
    model: Path,
    clusters: Path,
    counts: Path,
    settings: ClassifyOptions,
    threads: int,
) -> None:
    fitted = Model.read(model)
    tile, origins = fitted.space.stack.open(stack), TileReader.open(sources)
    chain = Chain(fitted, tile, leave_out_of_range=settings.leave_out_of_range)
    scenes = typed(list[str], origins.files[0].about)
    by_scene = "scene" in origins.files[0].names
    with tile.beside(clusters, settings.rasters, "uint8").create() as write:

        def classified(strip: Window) -> dict[str, Any]:
            predicted = chain.score_clusters(strip, confidence="confidence" in settings.rasters)
            write(strip, [getattr(predicted, name) for name in settings.rasters])
            pixels, areas = class_areas(predicted.clusters, tile.grid, strip)
            sampled = np.s_[-strip.top % _STEP :: _STEP, -strip.left % _STEP :: _STEP]
            ranges = predicted.out_of_range[sampled]
            # A composite's pixels are of no one scene, so only the sum of its counts has a meaning.
            origin = origins.first(strip)[sampled] if by_scene else np.zeros_like(ranges)
            judged = (
                ranges > 0,
                chain.cluster_predictor.unfamiliar(predicted.features[:, *sampled], ranges),
            )
            flat = predicted.stored.reshape(len(predicted.stored), -1)[
                : len(fitted.space.stack.names)
            ]
            unfamiliar = [np.bincount(origin[chosen], None, len(scenes)) for chosen in judged]
            return {
                "pixels": pixels,
                "areas": areas,
                "sums": signature_sums(predicted.clusters.ravel(), flat),
                "out_of_range": np.count_nonzero(predicted.out_of_range == OUT_OF_RANGE),
                "unfamiliar": np.stack(unfamiliar, 1),
            }

        totals: dict[str, Any] = {}
        for part in in_parallel(classified, tile.strips(), threads):
            totals = {name: totals.get(name, 0) + count for name, count in part.items()}
    save_arrays(counts, scenes=scenes, **totals)


if __name__ == "__main__":
    run_stage(main)
