import pytest

from helpers import stack_of
from histocover.model.feature_space import choose_axes


@pytest.mark.parametrize(
    ("bands", "axes"),
    [
        ("blue green red nir swir1 swir2", "red nir swir1"),
        ("blue green red nir", "green red nir"),
        ("b1 b2 b3 b4 b5 b6", "b3 b4 b5"),
        ("pan", "pan texture"),
    ],
)
def test_automatic_axes(bands, axes):
    assert choose_axes("auto", stack_of(bands, texture=True)) == tuple(axes.split())
