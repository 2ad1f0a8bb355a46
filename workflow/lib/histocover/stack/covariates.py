"""What the band groups share whose layers come from the user's own continuous rasters."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from histocover.errors import HistocoverError
from histocover.files import stored_as
from histocover.methods.digital_numbers import (
    CoarseHistogram,
    Counts,
    DigitalNumbers,
    Encoding,
    Floats,
)
from histocover.methods.mixture.scaling import Scaler, band_scaler, covariate_scaler
from histocover.raster.block_source import BlockSource, cut
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates.file import CovariateFile
from histocover.stack.group import Arrays, DerivedGroup, Optical
from histocover.stack.layer import Layer

Rasters = dict[str, tuple[CovariateFile, ...]]
"""By their key in the config's `features`."""
ReadValues = Callable[[Window], Floats]
"""Gives a raster's (rows, columns) on the run's grid, with NaN in its gaps."""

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
    """The DN that gaps get: the median, which tells least about a pixel."""

    def fitted(self, sample: Floats) -> "Covariate":
        """With the encoding and the fill that suit these values."""
        if not (values := sample[np.isfinite(sample)]).size:
            raise HistocoverError(
                f"features.{self.key}: it gives no {self.name} on the map, or on hardly any of "
                "it. Check its CRS, extent and nodata value, and its unit, or remove the key."
            )
        # Interpolation gives fractions even between whole numbers.
        histogram = replace(CoarseHistogram.of(values), whole_numbers=False)
        encoding = self.encoding or histogram.encoding()
        fill = np.median(encoding.to_dn(values, np.ones(values.shape, bool)))
        return replace(self, encoding=encoding, fill=int(fill))

    @property
    def layer(self) -> Layer:
        return Layer(self.name, self.encoding or Encoding(), "covariate")


@stored_as(covariates="surfaces")
@dataclass(frozen=True)
class CovariateGroup(DerivedGroup):
    covariates: tuple[Covariate, ...]
    rasters: Annotated[Rasters, Field(exclude=True)] = field(default_factory=dict, compare=False)
    """Each run has its own, so they are no part of the model."""

    @abstractmethod
    def values(self, read: ReadValues, grid: Grid, window: Window) -> Sequence[Floats]:
        """The (rows, columns) of each layer that one raster gives, with NaN in their gaps."""

    def reading(self, rasters: Rasters) -> Self:
        """With the files that it is to read."""
        return replace(self, rasters=rasters)

    def fitted(self, grid: Grid, patches: Sequence[Window]) -> Self:
        """With the encodings and fills that suit these parts of the map."""
        samples: dict[Covariate, list[Floats]] = {covariate: [] for covariate in self.covariates}
        for covariate, _, values in self._read(grid, patches):
            samples[covariate].append(values.ravel())
        fitted = (covariate.fitted(np.concatenate(parts)) for covariate, parts in samples.items())
        return replace(self, covariates=tuple(fitted))

    def describe_bands(self, optical: Optical) -> list[Layer]:
        return [covariate.layer for covariate in self.covariates]

    def scaler(self, layer: str, histogram: Counts, is_axis: bool) -> Scaler:
        # Whoever makes a covariate an axis wants the clusters to follow it.
        return (band_scaler if is_axis else covariate_scaler)(layer, histogram)

    def files(self) -> list[Path]:
        files = (file for files in self.rasters.values() for file in files)
        return [path for file in files for path in (file.path, *file.companions)]

    def array_names(self) -> list[str]:
        """Each raster goes by the name of its first layer, such as height."""
        return [covariates[0].name for covariates in self._by_raster().values()]

    def fills(self) -> dict[str, int]:
        return {covariate.name: covariate.fill for covariate in self.covariates}

    def compute(
        self, optical: Optical, bands: BlockSource, window: Window, arrays: Arrays | None = None
    ) -> Sequence[DigitalNumbers]:
        layers = {covariate: np.empty(window.shape, np.uint16) for covariate in self.covariates}
        blocks = list(window.blocks(_BLOCK, _BLOCK))
        for covariate, block, values in self._read(bands.grid, blocks, arrays):
            dn = covariate.layer.encoding.to_dn(values, np.isfinite(values))
            layers[covariate][block.within(window)] = dn
        return list(layers.values())

    def _by_raster(self) -> dict[str, list[Covariate]]:
        by_key: dict[str, list[Covariate]] = {}
        for covariate in self.covariates:
            by_key.setdefault(covariate.key, []).append(covariate)
        return by_key

    def _read(
        self, grid: Grid, windows: Sequence[Window], arrays: Arrays | None = None
    ) -> Iterator[tuple[Covariate, Window, Floats]]:
        for covariates in self._by_raster().values():
            with self._opened(covariates[0], grid, arrays) as read:
                for window in windows:
                    layers = self.values(read, grid, window)
                    for covariate, values in zip(covariates, layers, strict=True):
                        yield covariate, window, values

    @contextmanager
    def _opened(self, first: Covariate, grid: Grid, arrays: Arrays | None) -> Iterator[ReadValues]:
        if arrays:
            yield partial(cut, arrays[first.name], beyond=np.nan)
            return
        from histocover.sources.covariates.reader import open_covariate

        with open_covariate(self.rasters[first.key], grid) as raster:
            yield raster.read
