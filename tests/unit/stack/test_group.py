"""A group of imagery with many layers becomes components, alone or beside another."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from helpers import stack_of
from histocover.chain.chain import Chain
from histocover.methods.digital_numbers import Encoding
from histocover.stack.group import MOST_UNREDUCED, DerivedGroup
from histocover.stack.layer import Layer
from histocover.stack.stack import GROUPS, Stack
from small_models import (
    COVERS,
    VALID,
    WHOLE,
    as_tile,
    fitted_model,
    imagery,
    lattice,
    saved_and_read,
    source_of,
    taught,
)

MANY = MOST_UNREDUCED + 1


@dataclass(frozen=True)
class Embeddings(DerivedGroup):
    """The least that a second kind of imagery must offer."""

    count: int

    name = "embeddings"
    is_imagery = True

    @classmethod
    def from_config(cls, setting, bands):
        return cls(setting)

    def describe_bands(self, optical):
        return [Layer(f"e{number}", Encoding()) for number in range(self.count)]

    def compute(self, optical, bands, window, arrays=None):
        return arrays[self.name][:, *window.within(WHOLE)]


def stack_with(bands):
    return stack_of(" ".join(f"b{number}" for number in range(bands)), texture=True)


def components(prefix=""):
    return [f"{prefix}pc{number}" for number in range(1, 9)]


def check_the_saved_model_maps_the_covers(model, source, folder):
    places, tile = lattice(5, 10), as_tile(folder / "stack.tile", source.layers)
    model = replace(model, classifier=taught(model, tile, places, COVERS[*places.T])[0])
    read = saved_and_read(model, folder)
    assert read.text() == model.text()

    fitted, saved = (Chain(m, source, classifier=m.classifier) for m in (model, read))
    clusters, classes = saved.clusters(WHOLE), saved.score_classes(WHOLE)
    assert np.array_equal(clusters, fitted.clusters(WHOLE))
    assert np.array_equal(classes, fitted.score_classes(WHOLE))
    assert np.array_equal(clusters > 0, VALID)
    assert np.mean((classes[0] == 10 * (COVERS + 1))[VALID]) > 0.95
    for cluster, centre in read.centres().items():
        pixels = clusters == cluster
        assert np.bincount(COVERS[pixels]).max() > 0.99 * pixels.sum()
        for name in centre.keys() - {"texture"}:
            assert centre[name] == pytest.approx(source.layers[name][pixels].mean(), rel=0.02)


@pytest.mark.parametrize(("bands", "is_reduced"), [(MOST_UNREDUCED, False), (MANY, True)])
def test_one_period_is_reduced_only_if_it_has_many_layers(bands, is_reduced):
    stack = stack_with(bands)
    assert [group.is_reduced(stack.optical) for group in stack.groups] == [is_reduced, False]


def test_many_bands_of_one_period_are_fitted_stored_and_applied_as_components(tmp_path):
    stack = stack_with(MANY)
    source = source_of(stack, imagery(MANY))
    model = fitted_model(stack, source)
    assert model.space.features == [*components(), "texture"]
    assert model.space.axes == ("pc1", "pc2", "pc3")
    check_the_saved_model_maps_the_covers(model, source, tmp_path)


@pytest.mark.parametrize(
    ("bands", "layers", "spectral"),
    [
        (3, 2, ["b0", "b1", "b2", "e0", "e1"]),
        (3, MANY, ["b0", "b1", "b2", *components("embeddings_")]),
        (MANY, 2, [*components(), "e0", "e1"]),
        (MANY, MANY, [*components(), *components("embeddings_")]),
    ],
)
def test_a_second_group_of_imagery_shows_what_the_bands_do_not(
    tmp_path, monkeypatch, bands, layers, spectral
):
    """The bands tell only the first cover from the others, and the second group only the last."""
    others = list(GROUPS.items())[1:]
    for name, kind in [(Embeddings.name, Embeddings), *others]:
        monkeypatch.delitem(GROUPS, name, raising=False)
        monkeypatch.setitem(GROUPS, name, kind)
    optical, texture = stack_with(bands).groups
    stack = Stack((optical, Embeddings(layers), texture))
    arrays = {Embeddings.name: imagery(layers, COVERS // 2, seed=1)}
    source = source_of(stack, imagery(bands, COVERS.clip(max=1)), arrays)
    second = "embeddings_pc1" if layers == MANY else "e0"
    model = fitted_model(stack, source, axes=(*spectral[:2], second))
    assert model.space.spectral == spectral
    assert [scaler.channel for scaler in model.quantized.scalers] == model.space.features
    check_the_saved_model_maps_the_covers(model, source, tmp_path)
