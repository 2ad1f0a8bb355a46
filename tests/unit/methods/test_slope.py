import numpy as np
import pytest

from histocover.methods.slope import slope


def test_a_plane_has_its_slope_on_a_grid_whose_rows_and_columns_are_not_square():
    across, down = np.array([30.0, 4.0]), np.array([12.0, -20.0])
    rows, columns = np.indices((3, 3))
    heights = (columns[..., None] * across + rows[..., None] * down) @ [0.3, 0.4]
    metric = np.reshape([across @ across, across @ down, down @ down], (3, 1, 1))
    assert slope(heights, metric).item() == pytest.approx(np.degrees(np.arctan(0.5)))
