"""Scores for which each scene had no say in the constants.

The product's constants were chosen with all scenes in view, so they are set aside. Sets of
constants are drawn from wide ranges, and each scene is scored with the set that suits the others.
"""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from clusters import SEEDS
from common import print_table
from in_process import Ingested, generalized
from sets import LABELLED, SCORE, SERIES, SITES, TRIALS, cell, for_each, imagery, labels_of
from taught import write_points

_MIXTURE = {
    "methods.mixture.scaling._HEADROOM": (2, 20),
    "methods.mixture.fit._ROUNDS": (20, 80),
    "methods.mixture.fit._PRIOR_POWER": (0.1, 1.0),
    "methods.mixture.refine._ROUNDS": (10, 80),
    "methods.mixture.refine._PRIOR_POWER": (0.1, 1.0),
    "methods.mixture.refine._APART": (3.0, 8.0),
    "model.clustering._REGULARIZATION": (0.01, 0.2),
    "model.clustering._REGULARIZATION_OF_TEXTURE": (0.03, 1.0),
}
_CLASSIFIER = {
    "methods.learning.kernel_ridge._WHITENING": (0.125, 0.5),
    "methods.learning.kernel_ridge._RELEVANCE": (0.2, 0.8),
    "methods.learning.kernel_ridge.RIDGE": (0.1, 1.0),
    "methods.learning.kernel_ridge._BALANCE": (0.1, 0.4),
    "methods.learning.kernel_ridge._GUESS_WEIGHT": (0.2, 1.0),
    "model.training._OWN": (0.35, 1.4),
    "model.training._MEANS": ((0.5, 0.2), (2.0, 0.8)),
    "model.training._VARIANCES": ((0.15, 0.2), (0.6, 0.8)),
    "model.training._VARIANCES_WITH_SEASONS": ((0.075, 0.1), (0.3, 0.4)),
}
_MIXTURE_DRAWS, _CLASSIFIER_DRAWS = 12, 8


def with_drawn(ranges, count):
    """Put each of `count` sets of constants in force in turn. They are even on a log scale."""
    random = np.random.default_rng(0)
    for _ in range(count):
        with ExitStack() as patches:
            for name, (low, high) in ranges.items():
                value = np.exp(random.uniform(np.log(low), np.log(high)))
                value = round(value) if isinstance(low, int) else value
                patches.enter_context(patch(f"histocover.{name}", value))
            yield


def left_out(folders, scores):
    """From (sets, draws, ..., 2), each set's scores with the draw that is best at other places."""
    places = np.array([folder.name.partition("-")[0] for folder in folders])
    merits = np.array([np.reshape(own, (len(own), -1)).mean(axis=1) for own in scores])
    best = [merits[places != place].mean(axis=0).argmax() for place in places]
    return [own[draw] for own, draw in zip(scores, best, strict=True)]


def cluster_scores(folder, scratch):
    stack, labels = Ingested(scratch, **imagery(folder)), labels_of(folder)
    return [
        [SCORE["score"](generalized(*fit), labels) for fit in stack.fits(SEEDS)]
        for _ in with_drawn(_MIXTURE, _MIXTURE_DRAWS)
    ]


def taught_scores(folder, counts, scratch):
    stack, labels = Ingested(scratch, **imagery(folder)), labels_of(folder)

    def score(points, judged):
        found = stack.taught(write_points(stack.work / "points.csv", folder, labels, points))
        return TRIALS["agreement"](found, labels, judged)

    trials = [list(TRIALS["trials"](labels, count)) for count in counts]
    return [
        [[score(*trial) for trial in own] for own in trials]
        for _ in with_drawn(_CLASSIFIER, _CLASSIFIER_DRAWS)
    ]


def print_left_out(scratch):
    scenes = [*LABELLED, *SITES]
    clusters = left_out(scenes, for_each(scenes, lambda folder: cluster_scores(folder, scratch)))
    taught = left_out(
        [*scenes, *SERIES],
        [
            *for_each(scenes, lambda folder: taught_scores(folder, (50, 200), scratch)),
            *for_each(SERIES, lambda folder: taught_scores(folder, (50,), scratch)),
        ],
    )
    of_scenes = np.array(taught[: len(scenes)])
    rows = {
        "16 clusters, labelled/": clusters[: len(LABELLED)],
        "16 clusters, sites/": clusters[len(LABELLED) :],
        "50 labels, ten scenes": of_scenes[:, 0],
        "200 labels, ten scenes": of_scenes[:, 1],
        "50 labels, five series": taught[len(scenes) :],
    }
    print_table(["Maps and sets", "Left out"], [[name, cell(own)] for name, own in rows.items()])
