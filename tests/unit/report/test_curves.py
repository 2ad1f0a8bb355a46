from dataclasses import replace

import numpy as np
import pytest

from helpers import stack_of
from histocover.report.curves import CurveSums
from histocover.stack.periods import Composite, Period


def test_filled_pixels_are_no_part_of_a_mean():
    composite = Composite("median", (Period("1"), Period("2")))
    optical = replace(stack_of("red").optical, composite=composite)
    pixels = [10, 20, 30, 65535], [40, 99, 99, 65535], [0, 0b10, 0b10, 3]
    sums = CurveSums(optical, True, [7])
    layers = dict(zip(optical.stored_names, np.uint16(pixels), strict=True))
    sums.add(layers, np.uint8([1, 1, 2, 0]), np.uint8([7, 5, 7, 0]))
    curves = sums.curves()
    assert {key: curve["measured"] for key, curve in curves.items()} == {
        1: [2, 1],
        2: [1, 0],
        256 + 7: [2, 1],
    }
    for key, means in ((1, [15, 40]), (256 + 7, [20, 40])):
        expected = optical.bands[0].values(np.array(means))
        assert curves[key]["means"]["red"] == pytest.approx(expected, rel=1e-4)
