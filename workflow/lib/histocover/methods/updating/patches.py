"""Generalizing only the change, so that the minimum area makes none of its own."""

from dataclasses import dataclass

import numpy as np

from histocover.methods.counts import conversion_matrix
from histocover.methods.digital_numbers import CODES, UNKNOWN, Classes, Counts, Flags
from histocover.methods.generalization.minimum_area import Regions
from histocover.methods.generalization.steps import MOMENTS, Changes, Generalization

_OUTSIDE, _INSIDE = 1, 2


@dataclass(frozen=True)
class PatchRules:
    generalization: Generalization
    smallest_change: int
    """In pixels."""
    forbidden: Flags
    """(256, 256), by the neighbour's code and this year's."""


@dataclass(frozen=True)
class Settled:
    """(rows, columns) of a block's core."""

    classes: Classes
    """The old ones where this year shows no ground."""
    altered: Flags
    changes: Changes
    """From the proposed classes to these."""


def settle(
    proposed: Classes,
    old: Classes,
    valid: Flags,
    has_jumped: Flags,
    was_altered: Flags,
    beyond: Flags,
    core: tuple[slice, slice],
    rules: PatchRules,
) -> Settled | None:
    """Keep the proposed change where it forms patches. The arrays cover the core and a halo.

    None if the result depends on the pixels that `beyond` marks, at the rim of the halo.
    """
    how = rules.generalization
    minimum = how.minimum.copy()
    minimum[[0, UNKNOWN]] = 0
    proposed = _allowed(proposed, old, rules.forbidden)
    regions = Regions(_marked(proposed, beyond & (proposed > 0)), how.connectivity)
    small_before = regions.count_small(minimum, core)
    regions.merge_small(np.where(how.protected, 0, minimum), how.class_weights)
    merged = regions.classes
    unknown = beyond | (merged == UNKNOWN)
    merged = _allowed(merged, old, rules.forbidden)

    # Merging may fill a patch's holes, but only what was proposed counts towards its size.
    differs, is_new = valid & (merged != old), old == 0
    in_patch, unknown = _patches(differs & (proposed != old) & ~is_new, unknown, rules)
    changed = differs & (in_patch | is_new)
    toggles = valid & (has_jumped != was_altered)
    in_patch, unknown_too = _patches(toggles | (changed & ~is_new), unknown, rules)
    altered = (was_altered ^ (toggles & in_patch)) & ~changed
    classes = np.where(changed, merged, old)

    published = classes * valid
    small_after = Regions(_marked(published, unknown & valid), how.connectivity)
    tallies: list[Counts | None] = [small_before, small_after.count_small(minimum, core)]
    if unknown_too[core].any() or any(tally is None for tally in tallies):
        return None
    conversions = conversion_matrix(proposed[core] * valid[core], published[core].copy())
    small_regions = np.array([tallies[0], *[tallies[1]] * (len(MOMENTS) - 1)])
    return Settled(classes[core], altered[core], Changes(conversions, small_regions))


def _patches(marked: Flags, unknown: Flags, rules: PatchRules) -> tuple[Flags, Flags]:
    """The marked pixels without specks and holes, and the pixels of which that is not known."""
    if rules.smallest_change <= 1:
        return marked, unknown
    minimum = np.zeros(CODES, np.int64)
    minimum[[_OUTSIDE, _INSIDE]] = rules.smallest_change
    two_classes = _marked(marked + np.uint8(_OUTSIDE), unknown)
    regions = Regions(two_classes, rules.generalization.connectivity)
    regions.merge_small(minimum, np.ones(CODES, np.float32))
    merged = regions.classes
    return merged == _INSIDE, merged == UNKNOWN


def _marked(classes: Classes, unknown: Flags) -> Classes:
    return classes | (unknown * np.uint8(UNKNOWN))


def _allowed(classes: Classes, old: Classes, forbidden: Flags) -> Classes:
    return np.where(forbidden[old, classes], old, classes) if forbidden.any() else classes
