"""Proposing a class for each pixel: the old one, unless both imagery and scores say otherwise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import CODES, Bytes, Classes, Flags
from histocover.methods.updating.evidence import (
    NO_CLASS,
    Features,
    leading_classes,
    move_distances,
    with_means,
)
from histocover.methods.updating.year import JUMP, LEAD, Year

HALO = 2
"""The scores of 3 × 3 means are averaged over 3 × 3 again."""

# A weak class gives way only to a jump that is this many times as large, or it would wear away.
_FOR_WEAK = 3.0
# It needs no such guard against a class that would trail by this many leads on unchanged ground.
_UNLIKE = 2.0
# Within this distance the image is the same, and so the map must be.
_STILL = 0.01


class State(NamedTuple):
    """What a year hands on, as (rows, columns). It is kept where the year shows no ground."""

    classes: Classes
    """0 where no year has seen the ground."""
    doubted: Flags
    """Another class led in an earlier year, and this one has not won since."""
    altered: Flags
    """The imagery is plainly unlike the anchor, though the class was kept."""
    anchors: Features
    """(features, rows, columns)"""

    def part(self, place: tuple[slice, slice]) -> "State":
        return State(
            self.classes[place], self.doubted[place], self.altered[place], self.anchors[:, *place]
        )


class Proposal(NamedTuple):
    """Each is (rows, columns)."""

    classes: Classes
    """The old ones where this year shows no ground."""
    doubted: Flags
    has_jumped: Flags
    confidence: Bytes
    """The proposed class's share of the year's scores, in percent."""
    means: Features
    """(features, rows, columns): the anchors of pixels that change."""


class Proposer:
    def __init__(self, year: Year, sensitivity: float = 1) -> None:
        self._year, self._jump = year, JUMP / sensitivity
        # A greater sensitivity also asks less of the scores, or slow change would not follow it.
        self._lead = LEAD / sensitivity**0.5
        self._now, self._then = year.now.scorer(), year.then.scorer()
        self._noise = year.noise.shifts.astype("f4"), year.noise.whiteners.astype("f4")
        self._numbers = np.full(CODES, NO_CLASS, np.uint8)
        self._numbers[year.codes] = np.arange(len(year.codes))

    def __call__(
        self, features: NDArray[np.int32], valid: Flags, state: State, taught: Classes | None = None
    ) -> Proposal:
        """`features`, which are 0 where not `valid`, reach HALO pixels beyond the others.

        `taught` has the codes that the classifier gives, if this year has labels of its own.
        """
        year, shape, count = self._year, state.classes.shape, len(features)
        x = with_means(features, valid)
        scores = self._now(x.reshape(2 * count, -1)).reshape(-1, *x.shape[1:])
        means = x[count:, 1:-1, 1:-1].astype(np.int16)
        clear = valid[HALO:-HALO, HALO:-HALO].ravel()
        # A class that the year's sample missed has no number, and is kept.
        classes = state.classes.flatten()
        old = np.where(clear, self._numbers.take(classes), np.uint8(NO_CLASS))
        new, figures = leading_classes(scores, valid[1:-1, 1:-1].copy(), old.reshape(shape))
        new, (highest, of_old, total) = new.ravel(), figures.reshape(3, -1)
        anchors = np.ascontiguousarray(state.anchors).reshape(count, -1)
        distances = move_distances(means.reshape(count, -1), anchors, old, *self._noise)

        has_jumped, leads = distances > self._jump, highest - of_old
        disputed = (old != NO_CLASS) & (new != old) & (distances > _STILL)
        at = np.flatnonzero(disputed & (has_jumped | (leads > self._lead)))
        then, columns = self._then(anchors.take(at, axis=1).astype("f4")), np.arange(len(at))
        lead, former_lead = leads[at], then[old[at], columns] - then[new[at], columns]
        is_firm = ~year.weak[old[at]]
        has_moved = distances[at] > self._jump * np.where(is_firm, 1, _FOR_WEAK)
        held = np.flatnonzero(has_jumped[at] & ~has_moved)
        has_moved[held] = self._is_unlike(anchors[:, at[held]], old[at[held]], new[at[held]])
        in_doubt = (lead > self._lead) & (former_lead > 0) & is_firm
        doubted = state.doubted.ravel() & (new != old)
        # Sudden change needs a jump in the imagery, and slow change two years of doubt.
        changes = (has_moved & (lead + former_lead > self._lead)) | (in_doubt & doubted[at])
        if taught is not None:
            agrees = year.codes[new[at]] == taught.ravel()[at]
            changes |= agrees & (np.minimum(lead, former_lead) > self._lead)
        doubted[at] |= in_doubt

        moved = np.append(at[changes], np.flatnonzero(clear & (classes == 0)))
        classes[moved], of_old[moved] = year.codes[new[moved]], highest[moved]
        percent = np.clip(100 * of_old / (total + np.float32(1e-9)) + np.float32(0.5), 1, 100)
        return Proposal(
            classes.reshape(shape),
            doubted.reshape(shape),
            has_jumped.reshape(shape),
            percent.astype(np.uint8).reshape(shape),
            means,
        )

    def _is_unlike(self, anchors: Features, old: Bytes, new: Bytes) -> Flags:
        """Whether ground that had only moved with its old class would look unlike the new one."""
        shifts = self._noise[0]
        scores = self._then(np.ascontiguousarray(anchors + (shifts[old] - shifts[new]).T))
        return scores.max(axis=0) - scores[new, np.arange(len(new))] > _UNLIKE * self._lead
