"""The `normalize` and `destripe` sections."""

from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from histocover.config.section import MethodSection
from histocover.errors import quoted
from histocover.methods.regrading.match import MatchOptions
from histocover.methods.regrading.smoothed import Smoothing

MOST_DETECTORS = 128

_NEEDS_LAMBDA = {"smoothing": "has no effect while lambda is 0. Set lambda, or leave smoothing out"}


class Normalize(MethodSection):
    """The `normalize` section: whether and how scenes' histograms are matched."""

    method: Literal["none", "regrade"] = "none"
    """`regrade` matches each scene's histograms to those of the target scene. `none` leaves the
    scenes as they are."""
    to: str | None = None
    """The target scene, by the name that `histocover init` prints. The default is the first."""
    smoothing: Smoothing = "i"
    """How `lambda` acts: i, ii and iii blend the histograms, iv and v pad them."""
    lambda_: float = Field(0, ge=0, le=1, alias="lambda")
    """From the full match (0) to no change (1)."""

    def unusable(self) -> dict[str, str]:
        if self.method == "none":
            reason = "has no effect with method none. Set method: regrade, or leave it out"
            return dict.fromkeys(("to", "smoothing", "lambda_"), reason)
        return {} if self.lambda_ else _NEEDS_LAMBDA

    def options(self) -> MatchOptions:
        """The settings in the form that `methods.regrading` takes."""
        return MatchOptions(self.smoothing, self.lambda_)


class Destripe(MethodSection):
    """A scene's `destripe` key: how its detectors' histograms are matched."""

    detectors: int = Field(ge=2, le=MOST_DETECTORS)
    """The number of detectors that take turns in the rows: 6 for MSS, 16 for TM."""
    to: Literal["mean"] | int = "mean"
    """Match each detector to the `mean` histogram, or to this detector's; 1 is the top row's."""
    smoothing: Smoothing = "i"
    """How `lambda` acts: i, ii and iii blend the histograms, iv and v pad them."""
    lambda_: float = Field(0, ge=0, le=1, alias="lambda")
    """From the full match (0) to no change (1)."""

    @field_validator("to", mode="before")
    @classmethod
    def _mean_or_number(cls, typed: Any) -> Any:
        if typed != "mean" and not str(typed).isdecimal():
            raise ValueError(f"should be mean or a detector's number, not {quoted(typed)}")
        return typed

    @field_validator("to")
    @classmethod
    def _detector_exists(cls, to: Any, info: ValidationInfo) -> Any:
        detectors = info.data.get("detectors", MOST_DETECTORS)
        if to != "mean" and not 1 <= to <= detectors:
            raise ValueError(f"there is no detector {to}. Choose from 1 to {detectors}")
        return to

    def unusable(self) -> dict[str, str]:
        return {} if self.lambda_ else _NEEDS_LAMBDA

    def options(self) -> MatchOptions:
        """The settings in the form that `methods.regrading` takes; detectors count from 1."""
        return MatchOptions(self.smoothing, self.lambda_, None if self.to == "mean" else self.to)
