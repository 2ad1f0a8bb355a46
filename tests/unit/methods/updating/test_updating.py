"""The kernels beside slow twins, and the steps of following a year on made-up ground."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from histocover.config.generalize import Generalize
from histocover.methods.regrading.linear import fit_lines, line_tables
from histocover.methods.updating.evidence import (
    NO_CLASS,
    leading_classes,
    move_distances,
    with_means,
)
from histocover.methods.updating.history import History
from histocover.methods.updating.noise import Noise
from histocover.methods.updating.patches import PatchRules, settle
from histocover.methods.updating.proposal import HALO, Proposer, State
from histocover.methods.updating.year import JUMP, Imagery, Sample, fit_year

seeds = st.integers(0, 2**32 - 1)
SIDE, CLEARING = 60, np.s_[10:22, 5:17]


def mean3(layers, valid):
    """Of the pixels 1 inside."""
    sums = ndimage.correlate(layers * valid, np.ones((1, 3, 3)), float)
    return (sums / ndimage.correlate(valid * 1.0, np.ones((3, 3))).clip(1))[:, 1:-1, 1:-1]


@given(seeds, st.integers(3, 8), st.integers(3, 40))
def test_means_and_leaders_are_those_of_the_valid_pixels(seed, rows, columns):
    random = np.random.default_rng(seed)
    valid = random.random((rows, columns)) < 0.7
    features = (random.integers(-4096, 4097, (3, rows, columns)) * valid).astype(np.int32)
    pixels, means = np.split(with_means(features, valid), 2)
    assert np.array_equal(pixels, features[:, 1:-1, 1:-1])
    assert np.abs(means - mean3(features, valid)).max() <= 0.501

    scores = random.normal(size=(4, rows, columns)).astype(np.float32)
    old = random.integers(0, 4, (rows - 2, columns - 2), np.uint8)
    best, (highest, of_old, total) = leading_classes(scores, valid, old)
    expected = mean3(scores, valid)
    assert np.allclose(np.take_along_axis(expected, best[None], 0)[0], expected.max(0), atol=1e-5)
    assert np.allclose(highest, expected.max(0), atol=1e-5)
    assert np.allclose(of_old, np.take_along_axis(expected, old[None], 0)[0], atol=1e-5)
    assert np.allclose(total, expected.clip(0).sum(0), atol=1e-5)


@given(seeds)
def test_the_compiled_distances_are_the_plain_ones(seed):
    random = np.random.default_rng(seed)
    means, anchors = random.integers(-900, 900, (2, 4, 50)).astype(np.int16)
    noise = Noise(random.normal(0, 50, (3, 4)), np.tril(random.normal(size=(3, 4, 4))) / 100)
    y = random.integers(0, 3, 50)
    old = np.where(np.arange(50) == 7, NO_CLASS, y).astype(np.uint8)
    arrays = noise.shifts.astype("f4"), noise.whiteners.astype("f4")
    expected = noise.distances((means - anchors).T.astype(float), y) * (old != NO_CLASS)
    assert np.allclose(move_distances(means, anchors, old, *arrays), expected, rtol=1e-3)


def test_each_class_has_its_own_move_and_a_changed_tenth_does_not_shift_it():
    random, y = np.random.default_rng(0), np.arange(4000) % 2
    moves = np.array([[0.0, 0.0], [0.4, -0.3]])[y] + random.normal(0, 0.2, (4000, 2))
    moves[:400] += 3
    noise, unchanged = Noise.fit(moves, y, 2)
    assert np.allclose(noise.shifts, [[0, 0], [0.4, -0.3]], atol=0.03)
    assert not unchanged[:400].any() and unchanged[400:].mean() > 0.8


def test_a_line_undoes_a_gain_and_an_offset_and_keeps_nodata():
    target = np.random.default_rng(0).integers(200, 3000, (1, 5000)).astype(np.uint16)
    source = target * 2 + np.uint16(1000)
    (table,) = line_tables(fit_lines(source, target))
    assert np.array_equal(table[source], target) and table[-1] == 65535


def imagery(classes, looks, seed):
    """Features with a halo, in which each class has its look and some noise."""
    padded = np.pad(classes, HALO, "edge")
    noise = np.random.default_rng(seed).normal(0, 25, (2, *padded.shape))
    return (np.array(looks).T[:, padded - 1] + noise).astype(np.int32), padded > 0


def fitted(state, features, valid):
    pixels, means = np.split(with_means(features, valid)[:, 1:-1, 1:-1].reshape(4, -1).T, 2, 1)
    anchors, flat = state.anchors.reshape(2, -1).T * 1.0, state.classes.ravel()
    return fit_year(Sample(Imagery(pixels, means), anchors, flat, state.doubted.ravel()))[0]


def followed(state, features, valid, sensitivity=1):
    return Proposer(fitted(state, features, valid), sensitivity)(features, valid, state)


@pytest.fixture
def baseline():
    classes = np.uint8(1 + (np.indices((SIDE, SIDE))[1] >= SIDE // 2))
    anchors = with_means(*imagery(classes, [(-250, 0), (250, 0)], 0))[2:, 1:-1, 1:-1]
    return State(classes, classes < 0, classes < 0, anchors.astype(np.int16))


def test_another_season_changes_nothing_but_a_clearing_is_found(baseline):
    truth = baseline.classes.copy()
    truth[CLEARING] = 2
    # Both classes now lie where the baseline had the second.
    proposal = followed(baseline, *imagery(truth, [(150, 300), (250, -100)], 1))
    edges = ndimage.maximum_filter(truth, 5) != ndimage.minimum_filter(truth, 5)
    assert np.array_equal(proposal.classes[~edges], truth[~edges])
    assert proposal.has_jumped[CLEARING].all() and np.median(proposal.confidence) > 90


def test_the_same_image_changes_no_pixel_even_where_the_baseline_is_wrong(baseline):
    features = imagery(baseline.classes, [(-250, 0), (250, 0)], 0)
    baseline.classes[CLEARING] = 2
    doubting = baseline._replace(doubted=baseline.classes > 0)
    doubting.doubted[30:] = False
    assert np.array_equal(followed(doubting, *features).classes, baseline.classes)


@pytest.mark.parametrize(
    ("anchor", "jumps", "expected"), [(-250, 1.5, 2), (-250, 0.7, 1), (0, 1.5, 1), (0, 4, 2)]
)
def test_a_weak_class_is_guarded_only_against_one_that_it_looked_like(
    baseline, anchor, jumps, expected
):
    """The classes lie at -250 and 250, so an anchor at 0 looked like either."""
    truth = baseline.classes.copy()
    truth[CLEARING] = 2
    features = imagery(truth, [(-250, 0), (250, 0)], 1)
    year = fitted(baseline, *features)
    baseline.anchors[0, *CLEARING] = anchor
    whitener = np.eye(2) * np.sqrt(jumps * JUMP) / (250 - anchor)
    noise = Noise(np.zeros((2, 2)), np.array([whitener, whitener]))
    proposer = Proposer(replace(year, noise=noise, weak=np.array([True, False])))
    assert (proposer(*features, baseline).classes[CLEARING][2:-2, 2:-2] == expected).all()


def settled(proposed, old, valid=None, has_jumped=None, forbid=()):
    forbidden, nowhere = np.zeros((256, 256), bool), np.zeros(old.shape, bool)
    for pair in forbid:
        forbidden[pair] = True
    rules = PatchRules(Generalize().rules({}, None), 10, forbidden)
    valid = ~nowhere if valid is None else valid
    has_jumped = nowhere if has_jumped is None else has_jumped
    core = np.s_[0 : old.shape[0], 0 : old.shape[1]]
    return settle(proposed, old, valid, has_jumped, nowhere, nowhere, core, rules)


@given(seeds)
def test_generalizing_makes_no_change_of_its_own(seed):
    """The old map is all specks, which a minimum area would merge."""
    random = np.random.default_rng(seed)
    old = random.integers(1, 4, (20, 20), np.uint8)
    assert np.array_equal(settled(old, old, random.random(old.shape) < 0.8).classes, old)


def test_change_needs_a_patch_and_permission(baseline):
    old, proposed = baseline.classes, baseline.classes.copy()
    proposed[CLEARING], proposed[40:43, 27:30], proposed[15, 10] = 2, 2, 1
    expected = old.copy()
    expected[CLEARING] = 2
    assert np.array_equal(settled(proposed, old).classes, expected)
    assert np.array_equal(settled(proposed, old, forbid=[(2, 1)]).classes, expected)
    barred = settled(proposed, old, has_jumped=proposed != old, forbid=[(1, 2)])
    assert np.array_equal(barred.classes, old)
    assert barred.altered.sum() == 143 and not barred.altered[40:43].any()


@pytest.mark.parametrize(
    ("classes", "expected"),
    [
        ("1111", (0, 0, 0, False, 0)),
        ("1122", (3, 1, 2, True, 1)),
        ("1211", (0, 0, 0, False, 2)),
        ("1201", (0, 0, 0, False, 2)),
        ("1112", (4, 1, 2, False, 1)),
        ("1020", (3, 1, 2, False, 1)),
        ("1231", (2, 1, 2, True, 3)),
        ("1221", (2, 1, 2, True, 2)),
        ("12133", (4, 1, 3, True, 3)),
        ("0022", (0, 0, 0, False, 0)),
    ],
)
def test_the_first_change_that_the_next_clear_year_does_not_undo_is_lasting(classes, expected):
    history = History((1,))
    for number, code in enumerate(classes, 1):
        history.add(number, np.uint8([int(code)]))
    fields = history.when, history.before, history.after, history.confirmed, history.count
    assert tuple(field[0] for field in fields) == expected
    rows = history.tally(np.array([900])).tolist()
    assert rows == ([[*expected[:4], 1, 900]] if expected[0] else [])
