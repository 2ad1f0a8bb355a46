import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from histocover.methods.learning.validation import cross_validated_scores, grouped_folds

seeds = st.integers(0, 2**32 - 1)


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
