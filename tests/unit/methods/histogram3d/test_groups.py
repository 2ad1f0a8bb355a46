import numpy as np

from histocover.methods.histogram3d.cube import Cube
from histocover.methods.histogram3d.groups import connected_groups


def groups_of(pixels, most):
    shape = (9, 9, 9)
    cells = np.ravel_multi_index(np.transpose(list(pixels)), shape)
    cube = Cube(cells, np.array(list(pixels.values()))[:, None])
    return connected_groups(cube, shape, most).tolist()


def test_cells_touch_even_at_a_corner():
    assert groups_of({(0, 0, 0): 5, (1, 1, 1): 5, (3, 3, 3): 5}, most=3) == [1, 1, 2]


def test_the_groups_with_most_pixels_are_kept():
    pixels = {(0, 0, 0): 1, (0, 0, 1): 1, (4, 4, 4): 3, (8, 8, 8): 9}
    assert groups_of(pixels, most=2) == [0, 0, 2, 1]
