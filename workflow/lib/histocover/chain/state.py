"""What a year of a series hands on to the next, as the layers of a tile, and what it is made of."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import CODES, NODATA, DigitalNumbers, Flags, Floats
from histocover.methods.learning.context import standardized
from histocover.methods.regrading.linear import line_tables
from histocover.methods.updating.evidence import with_means
from histocover.methods.updating.proposal import State
from histocover.model.model import Model
from histocover.model.neighbourhood import EVERY_COMPONENT, spectral_scalers
from histocover.raster.tiles import TileFile, TileReader

CLASS = "class"
ALTERED = "altered"
"""The layer of a map's tile that marks where the imagery changed within a class."""

_DOUBTED, _ALTERED = 1, 2
_ZERO = np.uint16(2**15)


class SpectralFeatures:
    """The model's spectral features of a year, on the scale of the baseline."""

    def __init__(self, model: Model, lines: Floats | None = None) -> None:
        """`lines` regrade each layer of imagery; the baseline itself has none."""
        self._space = model.space
        self._tables = np.stack([scaler.table() for scaler in spectral_scalers(model)])
        self._tables[:, NODATA] = 0
        self._regrading = None if lines is None else line_tables(lines)
        self.layers = model.space.stack.stored if self._space.components else self._space.spectral
        """Those of the stack that it needs."""
        if self._regrading is not None and not self._space.components:
            self._tables = np.take_along_axis(self._tables, self._regrading.astype(np.intp), axis=1)
            self._regrading = None

    def __len__(self) -> int:
        return len(self._tables)

    def __call__(self, layers: DigitalNumbers) -> tuple[NDArray[np.int32], Flags]:
        """From (layers, rows, columns): the features, and where they are valid; elsewhere 0."""
        layers = np.array(layers, order="C")
        for layer, table in zip(layers, () if self._regrading is None else self._regrading):  # noqa: B905
            layer[:] = table.take(layer)
        features = self._space.project(layers, EVERY_COMPONENT)[: len(self)]
        return standardized(features, self._tables), features[0] != NODATA

    def anchors(self, layers: DigitalNumbers) -> NDArray[np.int16]:
        """(features, rows, columns): the 3 × 3 means of the pixels that lie 1 inside the layers."""
        return with_means(*self(layers))[len(self) :].astype(np.int16)


def open_states(paths: Sequence[Path], like: TileReader) -> TileReader:
    """These tiles of state, after an empty one on the grid of `like`, since there may be none."""
    empty = replace(TileFile.open(like.files[0].path), names=(), dtype="uint16")
    return TileReader([empty, *map(TileFile.open, paths)])


def state_names(features: int) -> list[str]:
    return [CLASS, "flags", *(f"anchor{number}" for number in range(features))]


def to_layers(state: State) -> Sequence[DigitalNumbers]:
    """In the order of `state_names`."""
    flags = state.doubted * np.uint16(_DOUBTED) | state.altered * np.uint16(_ALTERED)
    return [state.classes.astype(np.uint16), flags, *(state.anchors.view(np.uint16) ^ _ZERO)]


def from_layers(layers: DigitalNumbers) -> State:
    """The reverse of `to_layers`, in place. Where no tile is, no year has seen the ground."""
    classes, flags, anchors = layers[0], layers[1], layers[2:]
    is_seen = classes < CODES
    anchors ^= _ZERO
    return State(
        classes.astype(np.uint8) * is_seen,
        (flags & _DOUBTED > 0) & is_seen,
        (flags & _ALTERED > 0) & is_seen,
        anchors.view(np.int16),
    )
