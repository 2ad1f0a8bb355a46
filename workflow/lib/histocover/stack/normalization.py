"""Matching a scene to the target scene, on shared ground if there is any."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from histocover.methods.digital_numbers import DN_COUNT, Encoding
from histocover.methods.regrading.match import (
    MatchOptions,
    correlation,
    invariant_pixels,
    matching_table,
)
from histocover.sources.placement import footprint
from histocover.sources.reader import Patch
from histocover.stack.scene_sample import Evidence, SceneSample
from histocover.stack.scenes import BandTables, EncodedScene

# Fewer shared points than this give a histogram too rough to match.
_FEWEST_SHARED = 300
_FEWEST_EQUAL = 4
_ROWS = 256


def own_sample(encoded: EncodedScene) -> tuple[SceneSample, Patch]:
    """A systematic sample of the whole scene, and its stored numbers there."""
    sample = SceneSample.over(encoded.scene.name, encoded.scene.grid, encoded.scene.window)
    return sample, _read_sample(encoded, sample)


def match_scene(
    encoded: EncodedScene,
    whole: Patch,
    samples: Sequence[SceneSample],
    encodings: list[Encoding],
    options: MatchOptions,
) -> tuple[BandTables, Evidence]:
    """`samples` are the target's, and then those of scenes that lie between it and this one."""
    target = samples[0]
    source, shared, chosen, basis = whole, target.valid, target, "whole scene"
    for sample in samples:
        patch = _read_sample(encoded, sample)
        patch = replace(patch, valid=patch.valid & sample.valid)
        if sample is target and _is_part_of(encoded, patch, target, encodings):
            unchanged = np.tile(np.arange(DN_COUNT, dtype=np.uint16), (len(encodings), 1))
            return BandTables(encodings, unchanged), Evidence(target.scene, "unchanged")
        if patch.valid.sum() >= _FEWEST_SHARED:
            source, shared, chosen, basis = patch, patch.valid, sample, "overlap"
            break

    # Smoothing blends the two histograms, which must then be on one scale.
    of_source = encodings if options.lambda_ else encoded.own_encodings(whole)
    source_dn = np.stack([*encoded.to_dn(source, of_source)])[:, source.valid]
    target_dn, similarity = chosen.bands[:, shared], None
    if basis == "overlap":
        similarity, invariant = (
            correlation(source_dn, target_dn),
            invariant_pixels(source_dn, target_dn),
        )
        source_dn, target_dn = source_dn[:, invariant], target_dn[:, invariant]
    tables = [
        matching_table(
            np.bincount(one, None, DN_COUNT), np.bincount(other, None, DN_COUNT), options
        )
        for one, other in zip(source_dn, target_dn, strict=True)
    ]
    evidence = Evidence(chosen.scene, basis, source_dn.shape[1], similarity)
    return BandTables(of_source, np.stack(tables)), evidence


def _read_sample(encoded: EncodedScene, sample: SceneSample) -> Patch:
    stored = [np.zeros(sample.shape, band.dtype) for band in encoded.scene.bands]
    valid, step = np.zeros(sample.shape, bool), sample.step
    reach = footprint(encoded.scene, sample.grid)
    strips = sample.window.blocks(math.ceil(_ROWS / step) * step)
    reached = [strip for strip in strips if not strip.overlap(reach).empty]
    for strip, patch in zip(reached, encoded.patches(sample.grid, reached), strict=True):
        top = (strip.top - sample.window.top) // step
        for whole, part in zip([valid, *stored], [patch.valid, *patch.stored], strict=True):
            whole[top : top + math.ceil(len(part) / step)] = part[::step, ::step]
    return Patch(stored, valid, None, [])


def _is_part_of(
    encoded: EncodedScene, patch: Patch, target: SceneSample, encodings: list[Encoding]
) -> bool:
    dn = np.stack([*encoded.to_dn(patch, encodings)])[:, patch.valid]
    enough = patch.valid.sum() >= min(_FEWEST_EQUAL, target.valid.sum())
    return bool(enough and np.array_equal(dn, target.bands[:, patch.valid]))
