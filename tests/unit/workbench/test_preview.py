"""The preview, on a last run that the test makes in memory."""

from types import SimpleNamespace

import numpy as np
import pytest

from helpers import stack_of
from histocover.chain.chain import CLUSTERS, Chain, Generalizing
from histocover.config.generalize import Generalize, GeneralizeJob
from histocover.files import plain
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend, LegendClass
from histocover.workbench.draft import Draft, Point, Points
from histocover.workbench.preview import Previewer
from histocover.workbench.trainer import Trainer
from small_models import (
    COVERS,
    GRID,
    NAMES,
    WHOLE,
    as_tile,
    fitted_model,
    imagery,
    lattice,
    source_of,
)

CLASSES = tuple(LegendClass(k, name, f"#00000{k}", (k,)) for k, name in enumerate(NAMES, 1))


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    """The covers, crossed by a creek of one pixel."""
    folder, stack, covers = tmp_path_factory.mktemp("run"), stack_of("red nir swir1"), COVERS.copy()
    covers[:, 40] = 0
    source = source_of(stack, imagery(3, covers))
    model = fitted_model(stack, source)
    clusters = as_tile(folder / "clusters.tile", {CLUSTERS: Chain(model, source).clusters(WHOLE)})
    bands = as_tile(folder / "bands.tile", source.layers)
    place = {"name": "map", "baseline": "map", "dates": (), "window": WHOLE}
    return model, SimpleNamespace(**place, stack=bands, clusters=clusters)


def previewer(model, tiles, settings):
    job = plain(GeneralizeJob(settings, None, 200))
    run = SimpleNamespace(
        model=model,
        grid=GRID,
        maps={"map": tiles},
        settings=lambda rule: job,
        tiles=lambda name: tiles,
    )
    project = SimpleNamespace(
        config=SimpleNamespace(model=None, years=None, generalize=settings),
        saved_classifier=None,
        labels=[],
        own_labels=None,
        other_labels=[],
        other_samples=[],
    )
    return Previewer(run, project, Trainer(run, project))


def test_a_preview_keeps_edges_just_when_a_run_would(ground):
    (model, tiles), legend, previews = ground, Legend(CLASSES), {}
    chain = Chain(model, tiles.stack, index=ClassIndex(legend))
    for edges, keeps_edges in {"auto": True, "smooth": False}.items():
        settings = Generalize(edges=edges)
        how = Generalizing(settings.rules(legend.codes(), None), keeps_edges)
        ((_, expected, _),) = chain.generalize(WHOLE, WHOLE, how, 1)
        previews[edges] = previewer(model, tiles, settings)(Draft(CLASSES), tiles, WHOLE, 1).codes
        assert np.array_equal(previews[edges], expected)
    assert not np.array_equal(previews["auto"], previews["smooth"])


def test_points_that_get_other_classes_teach_anew(ground):
    (model, tiles), places = ground, lattice(15, 30).tolist()
    preview = previewer(model, tiles, Generalize())
    for names in (NAMES, NAMES[::-1]):
        points = tuple(Point(row, column, names[COVERS[row, column]]) for row, column in places)
        shown = preview(Draft(CLASSES, Points("map", points)), tiles, WHOLE, 1)
        name_of = {entry.code: entry.name for entry in shown.legend.classes}
        assert [name_of[shown.codes[p.place]] for p in points] == [p.name for p in points]
