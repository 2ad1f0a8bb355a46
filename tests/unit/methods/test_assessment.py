import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.methods.assessment import Design, Estimate, plain_accuracy, stratified_accuracy

# The worked example of Olofsson et al., with pixels of 0.09 ha.
COUNTS = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
PIXELS = np.array([200_000, 150_000, 3_200_000, 6_450_000])


def by_map_class(counts, sizes):
    mapped, true = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(counts))
    design = Design(mapped, np.asarray(sizes, float), np.ones(len(mapped)))
    return stratified_accuracy(mapped, true, len(counts), design)


def with_margins(estimates):
    return [estimate[:2] for estimate in estimates]


def test_the_worked_example():
    accuracy = by_map_class(COUNTS, PIXELS)
    hectares = [share.times(PIXELS.sum() * 0.09) for share in accuracy.shares]
    areas = [(21_158, 6_158), (11_686, 3_756), (285_770, 15_510), (581_386, 16_282)]
    users = [(0.880, 0.074), (0.733, 0.101), (0.927, 0.040), (0.963, 0.021)]
    producers = [(0.749, 0.213), (0.847, 0.254), (0.935, 0.034), (0.962, 0.018)]
    np.testing.assert_allclose(with_margins(hectares), areas, atol=0.5)
    np.testing.assert_allclose(with_margins(accuracy.users), users, atol=0.0005)
    np.testing.assert_allclose(with_margins(accuracy.producers), producers, atol=0.0005)
    np.testing.assert_allclose(accuracy.overall[:2], (0.9465, 0.0185), atol=0.00005)


@given(
    st.lists(st.integers(25, 400), min_size=9, max_size=9),
    st.lists(st.integers(1, 10**7), min_size=3, max_size=3),
)
def test_ratios_equal_the_formulas_for_map_classes_as_strata(cells, sizes):
    counts = np.reshape(cells, (3, 3))
    n, weights = counts.sum(axis=1), np.divide(sizes, sum(sizes))
    rates = counts / n[:, None]
    terms = weights[:, None] ** 2 * rates * (1 - rates) / (n[:, None] - 1)
    shares = weights @ rates
    producers = weights * rates.diagonal() / shares
    diagonal, others = terms.diagonal(), terms.sum(axis=0) - terms.diagonal()
    variances = ((1 - producers) ** 2 * diagonal + producers**2 * others) / shares**2

    accuracy = by_map_class(counts, sizes)
    np.testing.assert_allclose(
        with_margins(accuracy.shares), np.c_[shares, 1.96 * np.sqrt(terms.sum(axis=0))]
    )
    np.testing.assert_allclose(
        with_margins(accuracy.producers), np.c_[producers, 1.96 * variances**0.5], atol=1e-8
    )
    np.testing.assert_allclose(
        accuracy.overall[:2], (weights @ rates.diagonal(), 1.96 * diagonal.sum() ** 0.5)
    )
    np.testing.assert_allclose(accuracy.proportions, weights[:, None] * rates)


def test_intervals_cover_the_truth_when_strata_were_merged_and_pixels_differ_in_area():
    random = np.random.default_rng(0)
    sizes = np.array([90_000, 3_000, 20_000])
    strata = np.repeat(np.arange(3), sizes)
    mapped = (strata == 2).astype(int)
    areas = random.uniform(0.5, 1.5, len(strata))
    true = (random.random(len(strata)) < np.array([0.2, 0.9, 0.6])[strata] * areas).astype(int)
    truth = np.average(true, weights=areas)
    hits = 0
    for _ in range(400):
        drawn = np.concatenate([random.choice(n, 80) for n in sizes])
        drawn += np.repeat(sizes.cumsum() - sizes, 80)
        design = Design(strata[drawn], sizes.astype(float), areas[drawn])
        value, margin, *_ = stratified_accuracy(mapped[drawn], true[drawn], 2, design).shares[1]
        hits += abs(value - truth) <= margin
    assert 0.91 < hits / 400 < 0.98


def test_a_stratum_with_one_sample_adds_its_squared_distance_from_the_estimate():
    design = Design(np.array([0, 0, 0, 0, 1]), np.array([80.0, 20]), np.ones(5))
    accuracy = design.ratio(np.arange(5) > 0, np.ones(5, bool))
    overall = 0.8 * 3 / 4 + 0.2
    variance = 0.8**2 * (3 / 4) * (1 / 4) / (4 - 1) + 0.2**2 * (1 - overall) ** 2
    np.testing.assert_allclose(accuracy[:2], (overall, 1.96 * variance**0.5))


def test_what_the_samples_cannot_tell_is_none():
    accuracy = by_map_class(np.array([[5, 1, 0], [0, 1, 0], [0, 0, 0]]), [10, 10, 10])
    assert accuracy.users[1] == pytest.approx((1, 0.975, 0.025, 1))
    assert accuracy.users[2] == accuracy.producers[2] == Estimate(None)
    assert accuracy.overall.margin > 0
    plain = plain_accuracy(np.array([[3, 1], [0, 0]]))
    assert (plain.overall, plain.users[1], plain.producers[1]) == (
        Estimate(0.75),
        Estimate(None),
        Estimate(0),
    )


def test_points_that_all_agree_claim_no_more_than_they_show():
    accuracy = by_map_class(np.array([[20, 0], [0, 0]]), [1, 0])
    least = 0.025 ** (1 / 20)
    assert accuracy.overall == pytest.approx((1, 1 - least, least, 1))
    assert accuracy.shares[1] == pytest.approx((0, 1 - least, 0, 1 - least))
    many = by_map_class(np.diag([100, 100]), [1, 1])
    assert all(estimate.margin > 0.02 for estimate in (many.overall, *many.users, *many.producers))


@given(st.lists(st.integers(0, 90), min_size=9, max_size=9).filter(any))
def test_an_interval_has_some_width_holds_its_value_and_is_possible(cells):
    accuracy = by_map_class(np.reshape(cells, (3, 3)), [1000, 10, 1])
    for value, margin, low, high in (accuracy.overall, *accuracy.users, *accuracy.shares):
        assert value is None or (0 <= low <= value <= high <= 1 and low < high and margin > 0)
    for value, _, low, high in accuracy.producers:
        assert value is None or 0 <= low <= value <= high <= 1


@pytest.mark.parametrize("points", [3, 20])
def test_intervals_hold_at_small_counts_and_for_a_rare_class(points):
    rates = np.array([[0.97, 0.02, 0.01], [0.1, 0.9, 0], [0, 0.3, 0.7]])
    sizes, random, held = np.array([0.8, 0.18, 0.02]), np.random.default_rng(0), []
    right, shares = sizes * rates.diagonal(), sizes @ rates
    truths = [right.sum(), *rates.diagonal(), *(right / shares), *shares]
    for _ in range(200):
        accuracy = by_map_class(random.multinomial(points, rates), sizes)
        estimates = accuracy.overall, *accuracy.users, *accuracy.producers, *accuracy.shares
        pairs = zip(estimates, truths, strict=True)
        held.append(
            [estimate.value is None or estimate.low <= t <= estimate.high for estimate, t in pairs]
        )
    assert np.mean(held, axis=0).min() >= 0.93


def test_a_stratum_that_the_map_now_divides_counts_as_one_for_each_class():
    mapped, everywhere = np.repeat([0, 1], 10), np.ones(20, bool)
    design = Design(np.zeros(20, int), np.array([100.0]), np.ones(20))
    # Ten hits in ten leave a rate as low as 0.025 ** 0.1, and ten misses one as far above 0.
    doubt = 50 * (1 - 0.025**0.1)
    assert design.total(mapped == 0, everywhere, mapped) == pytest.approx((50, doubt, doubt))
