"""The classifier's kernels beside slow twins, and how labels become its training set."""

import json

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM, write_raster
from histocover.config.reference import Labels
from histocover.errors import HistocoverError
from histocover.labels.training import sample_labels
from histocover.methods.learning.context import HALO, WINDOWS, context, stacked
from histocover.methods.learning.estimator import Estimator, Unlabelled
from histocover.methods.learning.kernel_ridge import KernelRidge, consistent
from histocover.methods.learning.validation import cross_validated_scores, grouped_folds
from histocover.model.classifier import ESTIMATORS
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

SIDE = 100
seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 4), st.integers(1, 9))
def test_context_is_the_mean_and_variance_of_each_windows_valid_pixels(seed, rows, columns):
    random, shape = np.random.default_rng(seed), (rows + 2 * HALO, columns + 2 * HALO)
    valid = random.random(shape) < 0.7
    valid[HALO:-HALO, HALO:-HALO] = True
    layer = (random.integers(-2047, 2048, shape) * valid).astype(np.int32)
    means, variances = context(layer[None], layer[None], valid)
    for row, column in np.ndindex(rows, columns):
        assert means[0, row, column] == layer[row + HALO, column + HALO]
        for place, side in enumerate(WINDOWS):
            at = tuple(slice(n + HALO - side // 2, n + HALO + side // 2 + 1) for n in (row, column))
            values = layer[at][valid[at]]
            assert means[1 + place, row, column] == pytest.approx(values.mean(), abs=0.01)
            assert variances[place, row, column] == pytest.approx(values.var(), abs=2)


def test_the_logarithm_is_exact_at_powers_of_two_and_near_between():
    def logarithm(values):
        rows = values[None]
        own, found, other = stacked(rows, rows / 2, -rows, np.float32([0]))
        assert np.array_equal([own, other], [values, -values])
        return found + 1

    assert logarithm(np.float32([0.25, 1, 1024])).tolist() == [-2, 0, 10]
    values = np.geomspace(1, 1e7, 500, dtype=np.float32)
    assert np.abs(logarithm(values) - np.log2(values)).max() < 0.09


@given(seeds, st.integers(1, 300), st.integers(1, 20), st.integers(2, 11))
def test_the_compiled_predictor_picks_the_highest_score(seed, pixels, features, classes):
    random = np.random.default_rng(seed)
    shapes = (features, 3), (13, 3), (13, classes), (classes,)
    fitted = KernelRidge(*(random.normal(size=shape) for shape in shapes))
    x = random.normal(size=(features, pixels)).astype(np.float32)
    found, percent = fitted.predictor()(x)
    scores = fitted.scores(x.T.astype(float))
    won = scores[np.arange(pixels), found]
    assert np.allclose(won, scores.max(axis=1), atol=1e-3)
    sure = won > 0.1
    assert np.allclose(percent[sure], 100 * won[sure] / scores[sure].clip(0).sum(axis=1), atol=1)


def rings(random, count):
    """Three classes that no straight line parts."""
    y, angle = np.arange(count) % 3, random.uniform(0, 2 * np.pi, count)
    x = (y * np.array([np.cos(angle), np.sin(angle)])).T + random.normal(0, 0.08, (count, 2))
    return x, y


def test_curved_classes_are_learnt_and_most_wrong_labels_are_found():
    random = np.random.default_rng(0)
    (x, y), (others, truth) = rings(random, 900), rings(random, 600)
    unlabelled = Unlabelled(others, others + random.normal(0, 0.05, others.shape))
    fitted = KernelRidge.fit(x[:150], y[:150], 3, unlabelled)
    assert np.mean(fitted.scores(others).argmax(axis=1) == truth) > 0.97
    wrong = random.random(900) < 0.1
    faulty = np.where(wrong, (y + 1) % 3, y)
    kept = consistent(x, faulty, random.integers(0, 200, (900, 2)), unlabelled)
    assert kept[~wrong].mean() > 0.98
    assert kept[wrong].mean() < 0.5


def blobs(random, counts, apart):
    """Classes of unit variance in two features, whose centres lie this far apart."""
    y = np.repeat(np.arange(len(counts)), counts)
    x = random.normal(size=(len(y), 2)) + np.outer(y, [apart, 0])
    return x, y, Unlabelled(x, x + random.normal(0, 0.5, x.shape))


@pytest.mark.parametrize("kind", ESTIMATORS.values())
def test_each_estimator_fits_scores_and_survives_json(kind):
    x, y, unlabelled = blobs(np.random.default_rng(0), [60, 60, 0, 60], apart=7)
    centre, scales = np.array([500.0, -30.0]), np.array([0.01, 4.0])
    fitted = kind.fit(x, y, 4, unlabelled)
    stored = kind.from_json(json.loads(json.dumps(fitted.unstandardized(centre, scales).to_json())))
    raw = x / scales + centre
    assert all(stored.conditions(features=2, classes=4))
    assert not all(stored.conditions(features=2, classes=5))
    assert np.allclose(stored.scores(raw), fitted.scores(x), atol=1e-6)
    predicted, percent = stored.rounded().predictor()(raw.T.astype(np.float32, "C"))
    assert np.mean(predicted == y) > 0.98 and np.median(percent) > 80
    plain, _ = Estimator.predictor(stored)(raw.T.astype(np.float32))
    assert np.array_equal(plain, predicted)


def test_a_rare_class_is_weighted_up():
    """Without class weights, the scores of a least-squares fit of indicators would sum to 1."""
    x, y, unlabelled = blobs(np.random.default_rng(0), [950, 50], apart=2)
    scores = KernelRidge.fit(x, y, 2, unlabelled).scores(x)
    weights = np.linalg.lstsq(scores, np.ones(len(x)))[0] ** -1
    assert weights == pytest.approx(np.array([0.95, 0.05]) ** -0.2, rel=1e-3)
    recall = [np.mean(s.argmax(axis=1)[y == 1] == 1) for s in (scores, scores / weights)]
    assert recall[0] > recall[1] + 0.05


def test_cross_validation_never_scores_a_label_that_the_fit_saw():
    x, y = np.arange(20.0)[:, None], np.append(np.arange(19) % 2, 2)

    class Memory:
        def __init__(self, chosen):
            self.seen = x[chosen]

        def scores(self, tested):
            return np.isin(tested, self.seen) + np.full(3, float(len(self.seen)) * 10)

    scores = cross_validated_scores(Memory, x, y, np.arange(20) // 4, 3)
    assert (scores[:19] == 160).all() and np.isnan(scores[19]).all()


@given(seeds)
def test_neighbouring_labels_never_test_each_other(seed):
    random = np.random.default_rng(seed)
    places = np.unique(random.integers(0, 300, (150, 2)), axis=0)
    folds = grouped_folds(places, np.arange(len(places)) % 3)
    near = np.abs(places[:, None] - places).max(axis=2) <= 8
    assert (folds[:, None] == folds)[near].all()
    assert len(set(folds)) == 5


def points(path, *rows):
    lines = [f"{UTM.c + 30 * c + 15},{UTM.f - 30 * r - 15},{name}" for r, c, name in rows]
    path.write_text("\n".join(["x,y,class", *lines]))
    return Labels(path=path, crs="map")


def training(*files):
    """On a square map whose first column is nodata."""
    mapped, window = np.ones((SIDE, SIDE), np.uint8), Window(0, 0, SIDE, SIDE)
    mapped[:, 0] = 0
    grid = Grid(rasterio.crs.CRS.from_epsg(32633).to_wkt(), UTM)
    return sample_labels(files, grid, window, lambda block: mapped[block.within(window)])


def test_labels_outside_on_nodata_or_in_conflict_are_counted(tmp_path):
    good = [(1, 1, "Wood"), (2, 2, "wood"), (5, 5, "Lake")]
    bad = [(500, 5, "Lake"), (7, 0, "Lake"), (9, 9, "Lake"), (9, 9, "Wood")]
    found = training(points(tmp_path / "points.csv", *good, *bad))
    counts = {key: count for key, count in found.files[0].samples.items() if count}
    assert counts == {"total": 7, "used": 3, "outside": 1, "nodata": 1, "conflicting": 2}
    assert [(each.name, each.code) for each in found.classes] == [("Lake", 1), ("Wood", 2)]
    assert [pixel[:3] for pixel in found.pixels] == [(1, 1, 1), (2, 2, 1), (5, 5, 0)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 1, "Wood"), (2, 2, "Wood")], "all that lie on the map are of the class 'Wood'"),
        ([(900, 1, "Wood"), (902, 2, "Lake")], "^labels"),
    ],
)
def test_fewer_than_two_classes_get_a_message(tmp_path, rows, message):
    with pytest.raises(HistocoverError, match=message):
        training(points(tmp_path / "points.csv", *rows))


def old_map(path, **changes):
    """Four bands of classes, with pixels twice as large as the map's."""
    codes = np.repeat(np.uint8([10, 20, 50, 80]), [20, 10, 10, 10])[:, None].repeat(50, axis=1)
    write_raster(path, codes, transform=UTM @ UTM.scale(2), nodata=0)
    with rasterio.open(path, "r+") as raster:
        raster.write_colormap(1, {10: (0, 100, 0, 255), 80: (0, 100, 200, 255)})
        raster.update_tags(legend="10 Tree cover\n20 Shrubland\n50 Built-up\n80 Water")
    return Labels(path=path, classes=changes)


def test_an_old_map_keeps_its_codes_names_and_colours_and_can_be_changed(tmp_path):
    changes = {"shrubland": "Tree cover", "50": None, "Water": "Lake", "Snow": "Ice"}
    found = training(old_map(tmp_path / "old.tif", **changes))
    described = [(each.code, each.name, each.colour) for each in found.classes]
    assert described == [(10, "Tree cover", "#006400"), (80, "Lake", "#0064c8")]
    rows, _, classes, _ = np.array(found.pixels).T
    assert len(rows) == 6000
    assert np.array_equal(classes, rows >= 80)
    assert not ((rows >= 60) & (rows < 80)).any()
    assert "labels.classes: old.tif has no class Snow on the map." in found.warnings


def test_a_drawn_point_overrules_an_old_map(tmp_path):
    drawn = points(tmp_path / "new.csv", *((row, 5, "Clearing") for row in range(20)))
    found = training(old_map(tmp_path / "old.tif"), drawn)
    named = {(row, column): found.classes[place].name for row, column, place, _ in found.pixels}
    assert {named[row, 5] for row in range(20)} == {"Clearing"}
