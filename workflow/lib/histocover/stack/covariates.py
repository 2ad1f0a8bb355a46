"""What the makers share whose layers come from the user's own continuous rasters."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import CoarseHistogram, DigitalNumbers, Encoding, Floats
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import TileReader
from histocover.sources.covariates.file import CovariateFile
from histocover.stack.layer import Layer, Maker

if TYPE_CHECKING:
    from histocover.sources.covariates.reader import CovariateReader

Rasters = dict[str, tuple[CovariateFile, ...]]
"""By their key in the config's `features`."""

_BLOCK = 512


@dataclass(frozen=True)
class Covariate:
    """The description of a layer."""

    name: str
    key: str
    """The key in the config's `features` that gives its files."""
    encoding: Encoding | None = None
    """None until it is chosen to suit the values."""
    fill: int = 0
    """The grade that gaps get: the median, which tells least about a pixel."""

    def fitted(self, sample: Floats) -> "Covariate":
        if not (values := sample[np.isfinite(sample)]).size:
            raise HistocoverError(
                f"features.{self.key}: it gives no {self.name} on the map, or on hardly any of "
                "it. Check its CRS, extent and nodata value, or remove the key."
            )
        # Interpolation gives fractions even between whole numbers.
        histogram = replace(CoarseHistogram.of(values), whole_numbers=False)
        encoding = self.encoding or histogram.encoding()
        fill = np.median(encoding.to_dn(values, np.ones(values.shape, bool)))
        return replace(self, encoding=encoding, fill=int(fill))

    @property
    def layer(self) -> Layer:
        return Layer(self.name, self.encoding or Encoding(), "surface")


@dataclass(frozen=True)
class SurfaceMaker(Maker):
    surfaces: tuple[Covariate, ...]
    rasters: Annotated[Rasters, Field(exclude=True)] = field(default_factory=dict, compare=False)
    """Each run has its own, so they are no part of the model."""

    @abstractmethod
    def values(self, raster: "CovariateReader", window: Window) -> Sequence[Floats]:
        """The layers that one raster gives, with NaN in their gaps."""

    def reading(self, rasters: Rasters) -> Self:
        return replace(self, rasters=rasters)

    def fitted(self, grid: Grid, patches: Sequence[Window]) -> Self:
        """With the encodings and fills that suit these parts of the map."""
        samples: dict[Covariate, list[Floats]] = {each: [] for each in self.surfaces}
        for surface, _, values in self._read(grid, patches):
            samples[surface].append(values.ravel())
        found = (each.fitted(np.concatenate(sample)) for each, sample in samples.items())
        return replace(self, surfaces=tuple(found))

    def layers(self, bands: Mapping[str, Layer]) -> list[Layer]:
        return [each.layer for each in self.surfaces]

    def files(self) -> list[Path]:
        every = (file for files in self.rasters.values() for file in files)
        return [path for file in every for path in (file.path, *file.companions)]

    def fills(self) -> dict[str, int]:
        return {each.name: each.fill for each in self.surfaces}

    def make(self, bands: TileReader, window: Window) -> Sequence[DigitalNumbers]:
        made = {each: np.empty(window.shape, np.uint16) for each in self.surfaces}
        for surface, block, values in self._read(bands.grid, [*window.blocks(_BLOCK, _BLOCK)]):
            dn = surface.layer.encoding.to_dn(values, np.isfinite(values))
            made[surface][block.within(window)] = dn
        return list(made.values())

    def _read(
        self, grid: Grid, windows: Sequence[Window]
    ) -> Iterator[tuple[Covariate, Window, Floats]]:
        from histocover.sources.covariates.reader import open_covariate

        for key, files in self.rasters.items():
            own = [each for each in self.surfaces if each.key == key]
            with open_covariate(files, grid) as raster:
                for window in windows:
                    for surface, values in zip(own, self.values(raster, window), strict=True):
                        yield surface, window, values
