import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from histocover.config.generalize import Generalize
from histocover.config.problems import validated
from histocover.errors import HistocoverError
from histocover.methods.generalization.majority import weight_function, whole_weights
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import Changes, generalize_core
from histocover.methods.mixture.gaussians import Gaussians
from histocover.raster.blocks import Window
from histocover.raster.seamless import generalized_blocks

CODES = {str(code): code for code in range(1, 20)}


def rules_of(**settings):
    return validated(Generalize, settings).rules(CODES, 900.0)


def whole(classes, rules, similarity=None):
    core = np.s_[0 : classes.shape[0], 0 : classes.shape[1]]
    return generalize_core(classes, core, rules, similarity=similarity)


def in_blocks(classes, rules, side, threads=1, similarity=None, **options):
    window = Window(0, 0, *classes.shape)
    if similarity:
        options["similarity"] = lambda part: Similarity(
            similarity.clusters[part.within(window)], similarity.table
        )
    result, changes = np.empty_like(classes), Changes()
    blocks = generalized_blocks(
        lambda part: classes[part.within(window)],
        window,
        window,
        rules,
        threads,
        side=side,
        **options,
    )
    for block, pixels, change in blocks:
        result[block.within(window)] = pixels
        changes += change
    return result, changes


def regions_of(classes, connectivity):
    structure = ndimage.generate_binary_structure(2, connectivity // 4)
    for code in np.unique(classes[classes > 0]):
        labels, count = ndimage.label(classes == code, structure)
        for label in range(1, count + 1):
            region = labels == label
            yield code, region, ndimage.binary_dilation(region, structure) & ~region & (classes > 0)


def slow_minimum_area(classes, rules, similarity=None):
    original, classes = np.pad(classes, 1), classes.copy()

    def order(region):
        row, column = np.argwhere(region)[0] + 1
        pairs = [(0, 1), (1, -1), (1, 0), (1, 1)]
        turn = [original[row - r, column - c] > original[row + r, column + c] for r, c in pairs]
        return region.sum(), turn, row, column

    while True:
        small = [
            (region, border)
            for code, region, border in regions_of(classes, rules.connectivity)
            if region.sum() < rules.minimum[code] and border.any() and not rules.protected[code]
        ]
        if not small:
            return classes
        region, border = min(small, key=lambda found: order(found[0]))
        like = None
        if similarity:
            commonest = np.bincount(similarity.clusters[region]).argmax()
            like = similarity.table[commonest, similarity.clusters[border]]
        classes[region] = np.argmax(np.bincount(classes[border], like, 256) * rules.class_weights)


def slow_majority(classes, rules):
    side = 2 * rules.order + 1
    padded, result = np.pad(classes, rules.order), classes.copy()
    for (row, column), current in np.ndenumerate(classes):
        window = padded[row : row + side, column : column + side]
        votes = np.bincount(window.ravel(), rules.weights.ravel(), 256) * rules.class_weights
        votes[0] = 0
        if current and not rules.protected[current] and votes[current] < votes.max():
            result[row, column] = votes.argmax()
    return result


def slow_second_vote(classes, rules, similarity):
    side, result = 2 * rules.order + 1, slow_majority(classes, rules)
    padded, clusters = np.pad(classes, rules.order), np.pad(similarity.clusters, rules.order)
    for (row, column), current in np.ndenumerate(classes):
        window = np.s_[row : row + side, column : column + side]
        like = similarity.table[similarity.clusters[row, column], clusters[window]].astype(float)
        votes = np.bincount(padded[window].ravel(), (rules.weights * like).ravel(), 256)
        votes *= rules.class_weights
        if votes[result[row, column]] <= votes[current]:
            result[row, column] = current
    return result


def any_similarity(classes, kind):
    """Clusters that are the classes, parts of them as under a legend, or unrelated to them."""
    if kind is None:
        return None
    random = np.random.default_rng(classes.sum())
    noise = random.integers(1, 4, classes.shape, np.uint8)
    clusters = {"same": classes, "parts": classes * 3 + noise, "unrelated": 251 + noise}[kind]
    return Similarity(
        clusters * (classes > 0), random.choice(np.uint8([1, 2, 90, 255]), (256, 256))
    )


@st.composite
def maps(draw, largest=12):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, largest)), draw(st.integers(1, largest))
    classes = random.integers(1, draw(st.integers(3, 7)), shape).astype(np.uint8)
    if draw(st.booleans()):
        classes = ndimage.median_filter(classes, 3)
    classes[random.random(shape) < draw(st.sampled_from([0, 0.1, 0.5]))] = 0
    return classes


cluster_kinds = st.sampled_from(["same", "parts", "unrelated"])
by_class = {
    "class_weights": st.sampled_from([{}, {"2": 2}, {"1": 0.5, "3": 3}]),
    "protect": st.sampled_from([[], [], [2]]),
}
area_settings = {
    "min_area": st.integers(2, 12),
    "class_min_area": st.sampled_from([{}, {"1": 0}, {"3": 20}]),
    "connectivity": st.sampled_from([4, 8]),
}


@given(maps(), st.fixed_dictionaries(area_settings | by_class))
def test_minimum_area_equals_its_slow_twin(classes, settings):
    rules, before = rules_of(order=0, **settings), classes.copy()
    assert np.array_equal(whole(classes, rules)[0], slow_minimum_area(classes, rules))
    assert np.array_equal(classes, before)


@given(maps(80), st.sampled_from([1, 3]), st.sampled_from("abcd"), st.fixed_dictionaries(by_class))
def test_majority_equals_its_slow_twin(classes, order, weights, settings):
    rules = rules_of(min_area=0, order=order, weights=weights, **settings)
    assert np.array_equal(whole(classes, rules)[0], slow_majority(classes, rules))


@given(maps(), st.fixed_dictionaries(area_settings | by_class), cluster_kinds)
def test_minimum_area_with_similarity_equals_its_slow_twin(classes, settings, kind):
    rules, similarity = rules_of(order=0, **settings), any_similarity(classes, kind)
    expected = slow_minimum_area(classes, rules, similarity)
    assert np.array_equal(whole(classes, rules, similarity)[0], expected)


@given(
    maps(40),
    st.sampled_from([{"order": 1}, {"order": 3}, {"weights": [[0, 2, 0], [1, 0, 0.5], [0, 0, 3]]}]),
    st.fixed_dictionaries(by_class),
    cluster_kinds,
)
def test_second_vote_equals_its_slow_twin(classes, window, settings, kind):
    rules, similarity = rules_of(min_area=0, **window, **settings), any_similarity(classes, kind)
    expected = slow_second_vote(classes, rules, similarity)
    assert np.array_equal(whole(classes, rules, similarity)[0], expected)


@given(maps(40), st.fixed_dictionaries(area_settings | by_class))
def test_where_all_clusters_are_alike_the_method_is_the_papers(classes, settings):
    rules, alike = rules_of(**settings), Similarity(classes, np.full((256, 256), 255, np.uint8))
    assert np.array_equal(whole(classes, rules, alike)[0], whole(classes, rules)[0])


def test_the_largest_votes_do_not_overflow():
    """A zigzag of diagonals has nearly the longest border that a region can have."""
    columns = np.arange(19_999)
    classes = np.full((102, columns.size), 2, np.uint8)
    classes[1 + abs(columns % 198 - 99), columns] = 1
    rules = rules_of(min_area=20_000, order=0, class_weights={"2": 1000})
    alike = Similarity(classes, np.full((256, 256), 255, np.uint8))
    assert (whole(classes, rules, alike)[0] == 2).all()


def test_similarity_goes_by_the_leading_features_in_units_of_the_clusters_spread():
    means = np.array([[0, 0, 0], [0, 20, 99], [9, 0, 0]], float)
    gaussians = Gaussians(np.full(3, 1 / 3), means, np.tile(np.diag([1.0, 100, 1]), (3, 1, 1)))
    table = similarity_table(gaussians, np.array([True, True, False]))
    assert table[1:4, 1:4].tolist() == [[255, 255, 1], [255, 255, 1], [1, 1, 255]]
    assert (table[254, 1], table[1, 254], table.min()) == (255, 1, 1)


@pytest.mark.parametrize(
    ("edges", "saved_format", "settled"),
    [
        ("auto", None, "keep"),
        ("auto", 2, "keep"),
        ("auto", 1, "smooth"),
        ("keep", 1, "keep"),
        ("smooth", None, "smooth"),
    ],
)
def test_auto_smooths_only_with_a_model_of_format_1(edges, saved_format, settled):
    assert Generalize(edges=edges).settled(saved_format).edges == settled


@given(maps(30))
def test_own_matrix_may_be_lopsided_and_have_zeros(classes):
    rules = rules_of(min_area=0, weights=[[0, 2, 0], [1, 0, 0.5], [0, 0, 3]])
    assert np.array_equal(whole(classes, rules)[0], slow_majority(classes, rules))


@pytest.mark.parametrize(
    "settings",
    [
        {"order": 8, "weights": "c"},
        {"order": 3, "class_weights": {"1": 1000, "2": 0.001}},
        {"weights": [[1, 1, 1], [1, 1, 1], [1, 1, 1]]},
        {"weights": [[1e6, 1, 0], [1, 1, 1], [0, 0, 1e6]]},
    ],
)
def test_majority_is_exact_where_rough_votes_cannot_tell(settings):
    classes = np.random.default_rng(1).integers(0, 6, (50, 130)).astype(np.uint8)
    rules = rules_of(min_area=0, **settings)
    assert np.array_equal(whole(classes, rules)[0], slow_majority(classes, rules))


def test_minimum_area_equals_its_slow_twin_over_many_sizes():
    noise = np.random.default_rng(2).integers(1, 6, (30, 30)).astype(np.uint8)
    classes, rules = ndimage.median_filter(noise, 2), rules_of(min_area=150, order=0)
    assert np.array_equal(whole(classes, rules)[0], slow_minimum_area(classes, rules))


@given(maps(40), st.fixed_dictionaries(area_settings | by_class), st.none() | cluster_kinds)
def test_tables_count_what_is_in_the_maps(classes, settings, kind):
    rules = rules_of(order=1, **settings)
    result, changes = whole(classes, rules, any_similarity(classes, kind))
    for moment, counted in ((0, classes), (2, result)):
        expected = np.zeros((2, 256), int)
        for code, region, border in regions_of(counted, rules.connectivity):
            if region.sum() < rules.minimum[code]:
                expected[:, code] += 1, region.sum()
                assert moment == 0 or rules.protected[code] or not border.any()
        assert np.array_equal(changes.small_regions[moment], expected)
    pairs = np.bincount((classes.astype(int) * 256 + result).ravel(), minlength=256**2)
    assert np.array_equal(changes.conversions.ravel(), pairs)


@pytest.mark.parametrize("kind", [None, "parts", "unrelated"])
@given(maps(90), st.fixed_dictionaries(area_settings | by_class), st.sampled_from([0, 1, 3]))
def test_blocks_equal_the_whole_even_from_too_narrow_a_halo(kind, classes, settings, order):
    rules, similarity = rules_of(order=order, **settings), any_similarity(classes, kind)
    expected, expected_changes = whole(classes, rules, similarity)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("histocover.raster.seamless.first_halo", lambda *_: 1)
        result, changes = in_blocks(classes, rules, side=23, threads=2, similarity=similarity)
    assert np.array_equal(result, expected)
    assert np.array_equal(changes.small_regions, expected_changes.small_regions)
    assert np.array_equal(changes.conversions[1:], expected_changes.conversions[1:])


@pytest.mark.parametrize("kind", [None, "same"])
def test_influence_stays_short_in_pure_noise(kind):
    noise = np.random.default_rng(0).integers(1, 17, (700, 700)).astype(np.uint8)
    rules, similarity = rules_of(), any_similarity(noise, kind)
    result, _ = in_blocks(noise, rules, 256, similarity=similarity, reach=100)
    assert np.array_equal(result, whole(noise, rules, similarity)[0])


def test_influence_beyond_the_reach_is_refused_not_guessed():
    board = (np.indices((200, 200)).sum(axis=0) % 2 + 1).astype(np.uint8)
    with pytest.raises(HistocoverError, match="min_area"):
        in_blocks(board, rules_of(connectivity=4, order=0), 50, reach=40)


@pytest.mark.parametrize(("min_area", "kept"), [(16, True), (17, False)])
def test_region_across_the_corner_of_four_blocks(min_area, kept):
    classes = np.ones((40, 40), np.uint8)
    classes[18:22, 18:22] = 2
    result, _ = in_blocks(classes, rules_of(min_area=min_area, order=0), side=20)
    assert (result == 2).sum() == (16 if kept else 0)


@pytest.mark.parametrize(
    ("name", "weights"),
    [("a", [9, 8, 2]), ("b", [9, 8, 4]), ("c", [9, 9 / 2, 9 / 6]), ("d", [9, 9 / 3, 9 / 11])],
)
def test_weight_functions_are_as_printed(name, weights):
    """Of order 4, so x = 9: at the centre, beside it, and at (z1, z2) = (3, -4)."""
    assert weight_function(name, 4)[[4, 4, 7], [4, 5, 0]] == pytest.approx(weights)


def test_whole_weights_keep_exact_ties():
    weights = whole_weights(weight_function("d", 3))
    assert weights[3, 3] == 3 * weights[3, 4] == 5 * weights[3, 5] == 7 * weights[3, 6]


@pytest.mark.parametrize(
    ("area", "pixels"),
    [("50px", 50), (7, 7), ("1 ha", 12), ("9 HA", 100), ("900 m²", 1), ("0.09km2", 100), (0, 0)],
)
def test_areas(area, pixels):
    assert rules_of(min_area=area).minimum[1] == pixels


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"min_area": "3 acres"}, "min_area.*no area"),
        ({"min_area": "0,5 ha"}, "0.5 ha"),
        ({"min_area": -1}, "no area"),
        ({"min_area": "1000 km2"}, "limit"),
        ({"weights": "e"}, "a, b, c, d"),
        ({"weights": [[1, 1], [1, 1]]}, "odd"),
        ({"weights": [[1] * 3] * 3, "order": 2}, "Leave order out"),
        ({"protect": ["Water"]}, "no class 'Water'"),
    ],
)
def test_unusable_settings(settings, words):
    with pytest.raises(HistocoverError, match=words):
        rules_of(**settings)


def test_settings_with_a_matrix_survive_being_saved():
    saved = validated(Generalize, {"weights": [[1] * 3] * 3}).model_dump(mode="json")
    assert validated(Generalize, saved).order == 1
