"""The user's own continuous rasters as a band group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from histocover.methods.digital_numbers import Floats
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.stack.covariates import Covariate, CovariateGroup, ReadValues


@dataclass(frozen=True)
class UserLayers(CovariateGroup):
    """Interpolate each raster of `features.layers` at each pixel."""

    name: ClassVar[str] = "layers"

    @classmethod
    def from_config(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        covariates = tuple(Covariate(name, f"layers.{name}") for name in sorted(setting))
        return cls(covariates) if covariates else None

    def conditions(self) -> Iterator[Any]:
        yield from super().conditions()
        yield self.covariates
        yield all(covariate.key == f"layers.{covariate.name}" for covariate in self.covariates)

    def values(self, read: ReadValues, grid: Grid, window: Window) -> Sequence[Floats]:
        return [read(window)]
