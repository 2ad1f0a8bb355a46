"""A band group: layers with their own dates, mask, composite, scaling and reduction."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean
from typing import Any, ClassVar, Self

import numpy as np

from histocover.methods.digital_numbers import (
    MAX_DN,
    NODATA,
    Counts,
    DigitalNumbers,
    Encoding,
    Floats,
)
from histocover.methods.mixture.scaling import Scaler, band_scaler
from histocover.raster.block_source import BlockSource
from histocover.raster.blocks import Window
from histocover.stack.layer import Layer
from histocover.stack.periods import Composite

MOST_UNREDUCED = 32
"""A Gaussian's terms grow with the square of its features, so more layers become components."""

Arrays = Mapping[str, Floats]
"""By a layer's name: (rows, columns) from the grid's origin, with NaN in gaps."""


class BandGroup(ABC):
    """A frozen dataclass, whose fields the model stores."""

    name: ClassVar[str]
    """Names its work files, its key in the config and its key in model.json."""
    is_imagery: ClassVar[bool] = False
    """Whether it shows the cover. Such groups carry the clusters, and others only refine them."""
    composite: Composite = Composite()
    """The periods that its dates fall into. A group without dates has one."""

    @abstractmethod
    def describe_bands(self, optical: "Optical") -> Sequence[Layer]:
        """The layers of one period."""

    def describe_layers(self, optical: "Optical") -> list[Layer]:
        """The bands of each period in turn."""
        by_band = [
            [replace(band, name=name) for name in self.composite.names(band.name)]
            for band in self.describe_bands(optical)
        ]
        return [layer for period in zip(*by_band, strict=True) for layer in period]

    @property
    def gaps_layer(self) -> str | None:
        """With several periods: the stored layer whose bits mark those that were filled in."""
        return f"@gaps_{self.name}" if len(self.composite.periods) > 1 else None

    def is_reduced(self, optical: "Optical") -> bool:
        """Whether principal components stand in for its layers.

        They do for more layers than one image has bands, and for more than MOST_UNREDUCED.
        """
        most_layers = min(len(self.describe_bands(optical)), MOST_UNREDUCED)
        return self.is_imagery and len(self.describe_layers(optical)) > most_layers

    def component_name(self, number: int) -> str:
        return f"{self.name}_pc{number}"

    def scaler(self, layer: str, histogram: Counts, is_axis: bool) -> Scaler:
        """What standardizes a layer, from its count of each DN."""
        return band_scaler(layer, histogram)

    def conditions(self) -> Iterator[Any]:
        """What must be true of a group that was read from a saved model."""
        yield from self.composite.conditions()


@dataclass(frozen=True)
class Optical(BandGroup):
    """The scenes' bands. They are composited first, and where they are nodata the stack is."""

    bands: tuple[Layer, ...]
    composite: Composite = field(default_factory=Composite)

    name: ClassVar[str] = "bands"
    is_imagery: ClassVar[bool] = True

    def describe_bands(self, optical: "Optical") -> Sequence[Layer]:
        return self.bands

    def component_name(self, number: int) -> str:
        return f"pc{number}"

    def conditions(self) -> Iterator[Any]:
        yield self.bands
        yield from super().conditions()

    @property
    def layers(self) -> list[Layer]:
        """The bands of each period in turn."""
        return self.describe_layers(self)

    @property
    def stored_names(self) -> list[str]:
        """The layers of its work file."""
        return [*(layer.name for layer in self.layers), *filter(None, [self.gaps_layer])]

    @property
    def band_names(self) -> list[str]:
        return [band.name for band in self.bands]

    @property
    def encodings(self) -> list[Encoding]:
        """Of each band."""
        return [band.encoding for band in self.bands]

    def by_band(self, values: Mapping[str, float]) -> dict[str, float]:
        """From a value for each layer, each band's mean over the periods."""
        return {
            band: fmean(values[layer] for layer in self.composite.names(band))
            for band in self.band_names
        }


class DerivedGroup(BandGroup):
    """A group that is added to a tile once that has its optical bands."""

    is_stored: ClassVar[bool] = True
    """If not, it has no job or file: its layers are computed whenever they are read."""

    @classmethod
    @abstractmethod
    def from_config(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        """From its part of the config and the optical bands' names; None if it is not wanted."""

    @abstractmethod
    def compute(
        self, optical: Optical, bands: BlockSource, window: Window, arrays: Arrays | None = None
    ) -> Sequence[DigitalNumbers]:
        """Each layer's (rows, columns), with NODATA where the group's own mask hides a pixel.

        `bands` has the optical layers, also up to MARGIN pixels beyond the window. `arrays` stand
        in for the group's files, if they are given.
        """

    def files(self) -> list[Path]:
        """Those that it reads besides the tile."""
        return []

    def array_names(self) -> list[str]:
        """Those of the arrays that can stand in for its files."""
        return []

    def fills(self) -> dict[str, int]:
        """If it has a mask of its own: for each layer in turn, the DN that fills its gaps."""
        return {}

    def conditions(self) -> Iterator[Any]:
        yield from super().conditions()
        yield all(0 <= fill <= MAX_DN for fill in self.fills().values())

    def compute_filled(
        self, optical: Optical, bands: BlockSource, window: Window, arrays: Arrays | None = None
    ) -> tuple[list[DigitalNumbers], Counter[str]]:
        """The layers, NODATA just where the optical bands are, and the pixels filled in each."""
        layers, filled = list(self.compute(optical, bands, window, arrays)), Counter[str]()
        if fills := self.fills():
            valid = bands.read(window, optical.stored_names[:1])[0] != NODATA
            for (name, fill), dn in zip(fills.items(), layers, strict=True):
                gaps = valid & (dn == NODATA)
                filled[name] = int(np.count_nonzero(gaps))
                dn[gaps] = fill
                dn[~valid] = NODATA
        return layers, filled
