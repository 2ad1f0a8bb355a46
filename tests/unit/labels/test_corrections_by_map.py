import numpy as np
import pytest
import shapely
from affine import Affine

from histocover.labels.corrections import Corrections, Corrector
from histocover.labels.legend import Legend, LegendClass
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid


@pytest.mark.parametrize(("name", "codes"), [("2020", [2, 1, 2]), ("2024", [1, 2, 2])])
def test_a_correction_that_names_a_map_changes_no_other(name, codes):
    classes = LegendClass(1, "Woods", "#000001", (1,)), LegendClass(2, "Town", "#000002", (2,))
    window, shapes = Window(0, 0, 1, 3), shapely.box([0, 1, 2], 0, [1, 2, 3], 1)
    corrections = Corrections(None, shapes, ["Town"] * 3, [""] * 3, ["2020", "2024", ""])
    correct = Corrector(corrections, Legend(classes), name, Grid(None, Affine.identity()), window)
    indices = np.ones(window.shape, np.uint8)
    correct(indices, indices > 0, window)
    assert indices.tolist() == [codes]
