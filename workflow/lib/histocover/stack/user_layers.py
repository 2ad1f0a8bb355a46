"""The user's own continuous rasters as layers of the stack."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from histocover.methods.digital_numbers import Floats
from histocover.raster.blocks import Window
from histocover.stack.covariates import Covariate, SurfaceMaker

if TYPE_CHECKING:
    from histocover.sources.covariates.reader import CovariateReader


@dataclass(frozen=True)
class UserLayers(SurfaceMaker):
    """Interpolate each raster of `features.layers` at each pixel."""

    @classmethod
    def of(cls, setting: Any, bands: Sequence[str]) -> Self | None:
        surfaces = tuple(Covariate(name, f"layers.{name}") for name in sorted(setting))
        return cls(surfaces) if surfaces else None

    def values(self, raster: "CovariateReader", window: Window) -> Sequence[Floats]:
        return [raster.read(window)]
