"""Corrections, applied to the indices of classes."""

import numpy as np
import pytest
import shapely
from affine import Affine

from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrections, Corrector
from histocover.labels.legend import Legend, LegendClass
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

GRID, WINDOW = Grid(None, Affine.identity()), Window(0, 0, 1, 4)
LEGEND = Legend(()).with_entries(
    [
        LegendClass(0, "Haze", "#000001", (1,)),
        LegendClass(0, "Cloud", "#000002", (2,)),
        LegendClass(3, "Forest", "#000003", (3,)),
        LegendClass(254, "Unclassified", "#000004", (4,)),
    ]
)


def corrected(legend, *polygons):
    """The codes of a row of the clusters 1 to 4, and what each (class, from) changed in it."""
    names, sources = zip(*polygons, strict=True)
    shapes = np.array([shapely.box(0, 0, 4, 1)] * len(names))
    corrections = Corrections(None, shapes, names, sources, [""] * len(names))
    index = ClassIndex(legend)
    indices = index.of_subclusters[None, 1:5, 0].copy()
    changed = Corrector(corrections, legend, "map", GRID, WINDOW)(indices, indices > 0, WINDOW)
    return index.codes[indices][0].tolist(), changed.tolist()


@pytest.mark.parametrize(
    ("polygons", "codes", "changed"),
    [
        ([("Forest", "Haze")], [3, 0, 3, 254], [1]),
        ([("Forest", "Cloud")], [0, 3, 3, 254], [1]),
        ([("Forest", "0")], [3, 3, 3, 254], [2]),
        ([("Cloud", "Haze"), ("Forest", "Cloud")], [3, 3, 3, 254], [0, 2]),
        ([("0", "Forest"), ("Forest", "Cloud")], [0, 3, 0, 254], [1, 1]),
        ([("0", ""), ("Forest", "0")], [3, 3, 3, 3], [2, 4]),
    ],
)
def test_a_correction_tells_nodata_classes_apart(polygons, codes, changed):
    assert corrected(LEGEND, *polygons) == (codes, changed)


def test_each_class_of_a_classifier_has_an_index_of_its_own():
    legend = Legend(LEGEND.classes, nodata=LEGEND.nodata, dropped=(7, 9))
    index = ClassIndex(legend)
    indices = index.of_classifier[[0, 7, 9, 3]]
    assert indices.tolist() == [0, *map(index.of, legend.nodata), 3]
    assert len(set(indices)) == 4
    assert index.codes[indices].tolist() == [0, 0, 0, 3]
