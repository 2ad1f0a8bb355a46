import numpy as np
import pytest

from histocover.methods.fhq.histogram import WindowedHistogram
from histograms import counts_of


def test_the_window_leaves_out_a_percent_of_far_outliers():
    counts = counts_of(np.full(1001, 99), first=1000) + counts_of(np.ones(1000), first=50_000)
    # It reaches past the middle 96% of the pixels, 1020 to 1990, by their range.
    assert WindowedHistogram.of(counts).last == pytest.approx(1990 + 970, abs=3)
