"""A step gives the same pixels whether those before it are worked out or were stored."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from helpers import UTM, stack_of
from histocover.chain.chain import CLASSES, CLUSTERS, Chain, Generalizing, layers_of
from histocover.config.generalize import Generalize
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrections, Corrector
from histocover.labels.legend import Legend, LegendClass
from histocover.model.map_legend import map_legend
from histocover.raster.blocks import Window
from small_models import (
    COVERS,
    GRID,
    VALID,
    WHOLE,
    as_tile,
    fitted_model,
    imagery,
    lattice,
    source_of,
    taught,
)

# One cluster is split, and a class is nodata, whether the classes are these or the classifier's.
LISTED = Legend(()).with_entries(
    [
        LegendClass(1, "Field", "#000001", (1,)),
        LegendClass(2, "Woods", "#000002", (2,), parts=("2a",)),
        LegendClass(3, "Scrub", "#000003", (), parts=("2b",)),
        LegendClass(0, "Lake", "#000004", (3,)),
    ]
)
QUARRY = Window(21, 13, 99, 50)
WINDOWS = [WHOLE, Window(7, 11, 148, 64), Window(-5, 70, 33, 101)]


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    stack = stack_of("red nir swir1", texture=True)
    source = source_of(stack, imagery(3, noise=300))
    bands = tmp_path_factory.mktemp("chain") / "bands.tile"
    as_tile(bands, {name: source.layers[name] for name in stack.optical.stored_names})
    return fitted_model(stack, source), source, bands


@pytest.fixture(scope="module", params=["legend", "classifier"])
def chains(request, ground):
    """One that has only the stack in memory, and one that has tiles with every storable step."""
    model, source, bands = ground
    tile, classifier = model.space.stack.open([bands]), None
    if request.param == "classifier":
        places = lattice(5, 10)
        classifier, _ = taught(model, tile, places, COVERS[*places.T])
    quarry = shapely.box(*UTM @ (QUARRY.left, QUARRY.top), *UTM @ (QUARRY.right, QUARRY.bottom))
    corrections = Corrections(None, np.array([quarry]), ["Quarry"], ["Lake"], [""])
    legend = map_legend(LISTED, classifier, corrections)
    corrector = Corrector(corrections, legend, "map", GRID, WHOLE)
    legend_parts = {"index": ClassIndex(legend), "corrector": corrector}

    stage = Chain(model, tile, classifier=classifier)
    steps = {CLUSTERS: stage.score_clusters(WHOLE).clusters}
    if classifier:
        steps[CLASSES] = stage.score_classes(WHOLE)[0]
    stored = layers_of(as_tile(bands.with_name(f"{request.param}.tile"), steps))
    computed = Chain(model, source, classifier=classifier, threads=2, **legend_parts)
    return computed, Chain(model, None if classifier else tile, stored, **legend_parts), legend


def test_the_ground_has_every_class_and_only_its_lakes_are_corrected(chains):
    computed, _, legend = chains
    corrected, in_quarry = computed.correct(WHOLE), np.zeros(WHOLE.shape, bool)
    in_quarry[QUARRY.within(WHOLE)] = True
    drained = in_quarry & VALID & (corrected.before == 0)
    assert np.array_equal(computed.clusters(WHOLE) > 0, VALID)
    assert set(np.unique(corrected.after)) == {0, *(entry.code for entry in legend.classes)}
    quarry = legend.class_called("Quarry").code
    assert np.array_equal(corrected.after, np.where(drained, quarry, corrected.before))
    assert corrected.by_polygon.tolist() == [drained.sum()]


@pytest.mark.parametrize("step", [1, 2, 5])
@pytest.mark.parametrize("window", WINDOWS)
def test_each_step_is_the_same_from_arrays_and_from_stored_layers(chains, window, step):
    computed, stored, _ = chains
    around = WHOLE.grown(20)

    def steps(chain, window, step):
        corrected = chain.correct(window, step)
        clusters, indices = chain.clusters(window, step), chain.assign(window, step)
        return np.array([clusters, indices, corrected.before, corrected.after])

    expected = steps(computed, around, 1)[:, *window.within(around)][:, ::step, ::step]
    assert np.array_equal(steps(computed, window, step), expected)
    assert np.array_equal(steps(stored, window, step), expected)


@pytest.mark.parametrize("step", [1, 3])
@pytest.mark.parametrize("window", [Window(25, 12, 70, 45), *WINDOWS])
def test_remembering_changes_no_class_inside_its_window_or_beyond(chains, window, step):
    for chain in chains[:2]:
        remembering = chain.remembering(Window(20, 10, 80, 60))
        expected = chain.correct(window, step).after
        assert np.array_equal(remembering.correct(window, step).after, expected)


@pytest.mark.parametrize("keeps_edges", [False, True])
def test_the_finished_map_is_the_same_from_any_source_and_in_any_blocks(chains, keeps_edges):
    computed, stored, legend = chains
    how = Generalizing(Generalize().rules(legend.codes(), None), keeps_edges)

    def finished(chain, side):
        codes = np.zeros(WHOLE.shape, np.uint8)
        for block, classes, _ in chain.generalize(WHOLE, WHOLE, how, 1, side):
            codes[block.within(WHOLE)] = classes
        return codes

    expected = finished(stored, None)
    assert not np.array_equal(expected, stored.correct(WHOLE).after)
    for chain in (computed, stored.remembering(Window(0, 0, 120, 90))):
        assert np.array_equal(finished(chain, 64), expected)


def test_the_map_shows_what_was_drawn_unless_the_model_is_an_older_one(ground):
    model, source, _ = ground
    drawn = [Window(30, 30, 32, 32), Window(50, 10, 52, 50), Window(90, 20, 130, 60)]
    shapes = [shapely.box(*UTM @ (w.left, w.top), *UTM @ (w.right, w.bottom)) for w in drawn]
    corrections = Corrections(None, np.array(shapes), ["Quarry"] * 3, [""] * 3, [""] * 3)
    legend = map_legend(LISTED, None, corrections)
    quarry, index = legend.class_called("Quarry").code, ClassIndex(legend)
    corrector = Corrector(corrections, legend, "map", GRID, WHOLE)
    how = Generalizing(Generalize().rules(legend.codes(), None), True)

    def finished(model, corrector):
        chain, counted = Chain(model, source, index=index, corrector=corrector), []
        blocks = chain.generalize(WHOLE, WHOLE, how, 1, count=lambda _, c: counted.append(c))
        ((_, classes, _),) = blocks
        return classes, [corrected.by_polygon.sum() for corrected in counted]

    expected, inside = finished(model, None)[0].copy(), np.zeros(WHOLE.shape, bool)
    for window in drawn:
        inside[window.within(WHOLE)] = VALID[window.within(WHOLE)]
    expected[inside] = quarry
    classes, counted = finished(model, corrector)
    assert np.array_equal(classes, expected) and counted == [inside.sum()]
    older, counted = finished(replace(model, format=2), corrector)
    assert (older[drawn[0].within(WHOLE)] != quarry).all() and counted == [inside.sum()]
