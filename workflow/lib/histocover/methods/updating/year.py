"""Fitting a year: unchanged ground carries the neighbour's classes into this year's imagery."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from histocover.methods.digital_numbers import Classes, Flags, Floats
from histocover.methods.learning.estimator import Estimator, Indices, Unlabelled, seven_digits
from histocover.methods.learning.kernel_ridge import KernelRidge
from histocover.methods.mixture.scaling import UNIT
from histocover.methods.updating.noise import Noise

JUMP = 4.0
"""The imagery has changed where it moved this many times the median squared distance."""
LEAD = 0.25
"""A clear lead of one class's score over another's."""

# A class is weak if the year's estimator finds less than this share of its unchanged ground.
_RECOGNIZED = 0.4
_MOST_TEACHERS = 6000
# The weight of a pixel's own features beside their means.
_OWN = 0.7


class Imagery(NamedTuple):
    """This year's (samples, features)."""

    pixels: Floats
    means: Floats
    """Over 3 × 3 pixels."""


@dataclass(frozen=True)
class Sample:
    """Places that are clear this year and that an earlier map has seen."""

    imagery: Imagery
    anchors: Floats
    classes: Classes
    """The neighbour's codes."""
    doubted: Flags
    taught: Classes | None = None
    """The codes that the classifier of all labels gives this year; 0 for none."""


@dataclass(frozen=True)
class YearFigures:
    """docs/summary.md describes the fields."""

    samples: int
    unchanged_share: float = 0
    correlation: float | None = None
    recognized_share: float | None = None


@dataclass(frozen=True, eq=False)
class Year:
    codes: Classes
    """Those of the classes, in the order of the other arrays."""
    noise: Noise
    now: Estimator
    """It scores this year's features, followed by their means."""
    then: Estimator
    """It scores anchors."""
    weak: Flags


def fit_year(
    sample: Sample, labelled: tuple[Imagery, Classes] | None = None
) -> tuple[Year, YearFigures]:
    """`labelled` are this year's own labels. With them, the sample needs `taught`."""
    taught = np.zeros_like(sample.classes) if sample.taught is None else sample.taught
    every_code = np.concatenate([sample.classes, taught, *(labelled[1:] if labelled else ())])
    codes = np.unique(every_code[every_code > 0])
    y = np.searchsorted(codes, sample.classes)
    anchors, means = sample.anchors / UNIT, sample.imagery.means / UNIT
    noise, unchanged = Noise.fit(means - anchors, y, len(codes))
    has_jumped = noise.distances(means - anchors, y) > JUMP

    anywhere = _some(np.arange(len(y)))
    then = _fit(anchors[anywhere], y[anywhere], len(codes))
    teaches = unchanged & ~sample.doubted & ~_has_drifted(then, anchors, means, y)
    if labelled:  # Labels lead: where their classifier disagrees, it is the teacher.
        overruled = (taught > 0) & (taught != sample.classes)
    else:  # A class that the neighbour lacks can be learnt only from ground that changed.
        overruled = (taught > 0) & has_jumped & ~np.isin(taught, sample.classes)
    chosen = _some(np.flatnonzero(teaches | overruled))
    scales = np.repeat([_OWN / UNIT, 1 / UNIT], means.shape[1])
    x = np.hstack(sample.imagery)[chosen] * scales
    known = np.where(overruled, taught, sample.classes)[chosen]
    if labelled:
        x, known = np.vstack([x, np.hstack(labelled[0]) * scales]), np.append(known, labelled[1])
    targets = np.searchsorted(codes, known)
    now = _fit(x, targets, len(codes))

    is_right = now.scores(x).argmax(axis=1) == targets
    recognized = np.bincount(targets, is_right, len(codes))
    year = Year(
        codes,
        Noise(seven_digits(noise.shifts * UNIT), seven_digits(noise.whiteners / UNIT)),
        now.unstandardized(np.zeros(len(scales)), scales).rounded(),
        then.unstandardized(np.zeros(means.shape[1]), scales[means.shape[1] :]).rounded(),
        weak=recognized < _RECOGNIZED * np.bincount(targets, minlength=len(codes)).clip(1),
    )
    figures = YearFigures(
        samples=len(y),
        unchanged_share=round(float(np.mean(teaches & ~has_jumped)), 4),
        correlation=round(_correlation(means[unchanged], anchors[unchanged]), 4),
        recognized_share=round(float(is_right.mean()), 4),
    )
    return year, figures


def _has_drifted(then: Estimator, anchors: Floats, means: Floats, y: Indices) -> Flags:
    """Ground that has come to look like another class must not teach, or the class would drift."""
    before, after, rows = then.scores(anchors), then.scores(means), np.arange(len(y))
    rival = after.argmax(axis=1)
    led_before, trails_now = before[rows, y] - before[rows, rival], after.max(1) - after[rows, y]
    return np.minimum(led_before, trails_now) > LEAD


def _fit(x: Floats, y: Indices, classes: int) -> Estimator:
    """With each sample's class centre for its neighbour, what varies within a class counts less."""
    members = np.eye(classes)[y].T
    centres = members @ x / members.sum(axis=1, keepdims=True).clip(1)
    return KernelRidge.fit(x, y, classes, Unlabelled(x, centres[y]), from_map=True)


def _some(samples: Indices) -> Indices:
    return np.random.default_rng(0).permutation(samples)[:_MOST_TEACHERS]


def _correlation(a: Floats, b: Floats) -> float:
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    return float((a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum() + 1e-12))
