"""Finds each axis's levels and each feature's scale from the histograms of all tiles."""

import json
from pathlib import Path

from histocover.config.quantize import Quantize
from histocover.files import load, load_arrays, save, save_arrays, sum_arrays, typed
from histocover.launch.jobs.stage import run_stage
from histocover.model.feature_space import FeatureSpace
from histocover.model.levels import quantize
from histocover.stack.coverage import Coverages, refuse_empty, summed
from histocover.stack.systematic_sample import SystematicSample


def main(
    histograms: list[Path],
    samples: list[Path],
    coverage: list[Path],
    levels: Path,
    sample: Path,
    settings: Quantize,
) -> None:
    refuse_empty(summed(load(Coverages, path) for path in coverage))
    space = typed(FeatureSpace, json.loads(load_arrays(histograms[0], "space")[0].item()))
    (counts,), whole_sample = sum_arrays(histograms, "counts"), SystematicSample.read(samples)
    save(levels, quantize(space, counts, whole_sample.layers, settings.options))
    save_arrays(sample, compress=False, **vars(whole_sample))


if __name__ == "__main__":
    run_stage(main)
