"""The `quantize` section."""

import math
from collections.abc import Callable
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from histocover.config.section import MethodSection
from histocover.errors import quoted
from histocover.methods.fhq.flexible import Coefficients, NamedPeak
from histocover.methods.quantize import MOST_LEVELS, Method, QuantizeOptions
from histocover.methods.regrading.smoothed import Smoothing

Pair = tuple[float, float]
PeakSetting = NamedPeak | float | Pair

_METHODS_WITH_LEVELS = ("regrade", "equalize", "normal", "linear", "scale")
_USED_BY = {
    "levels": _METHODS_WITH_LEVELS,
    "window": ("fhq", *_METHODS_WITH_LEVELS),
    **dict.fromkeys(("peak", "a", "b", "c", "d", "order", "cutoff"), ("fhq",)),
    **dict.fromkeys(("smoothing", "lambda_"), ("regrade",)),
}


class Quantize(MethodSection):
    """The `quantize` section. The command and the function of that name check theirs by it."""

    method: Method = "fhq"
    """`fhq` is Flexible Histogram Quantization. The others are `equalize`, `normal`, `linear`,
    `scale` and `regrade`, and `none`, which keeps up to 255 values apart."""
    levels: int | None = Field(None, ge=2, le=MOST_LEVELS)
    """How many levels, for methods other than fhq and none; by default as many as FHQ gives."""
    window: Literal["auto"] | Pair | dict[str, Literal["auto"] | Pair] = "auto"
    """The values `[low, high]` to spread the levels over, for all bands or as `{nir: [0, 0.6]}`.
    Values beyond them join the end levels."""
    peak: PeakSetting | dict[str, PeakSetting] = "auto"
    """The peak of the histogram that gets FHQ's finest levels: `auto`, `land`, `water`, a value in
    it, or `[low, high]`. Give one for all bands, or as `{nir: land}`."""
    a: float = Field(20, gt=0, le=MOST_LEVELS)
    """FHQ gives the peak a − b / f levels if it holds the share f of the pixels. Raise `a` for more
    levels."""
    b: float = Field(5, ge=0, le=MOST_LEVELS)
    """See `a`; it must be less than half of `a`."""
    c: float = Field(1, ge=0, le=1e6)
    """Beyond the peak, how strongly FHQ keeps each level as wide as the one before."""
    d: float = Field(1, ge=0, le=1e6)
    """Beyond the peak, how strongly FHQ gives each level as many pixels as the one before."""
    order: int = Field(5, ge=1, le=50)
    """The order of the Butterworth filter that smooths the histogram for FHQ."""
    cutoff: float = Field(30, ge=1, le=128)
    """That filter's cut-off, in cycles per 256 bins; lower is smoother."""
    smoothing: Smoothing = "iv"
    """For regrade, the smoothing: i, ii and iii blend histograms, iv and v pad them."""
    lambda_: float = Field(0.2, ge=0, le=1, alias="lambda")
    """For regrade, from equal numbers of pixels in each level (0) to equal widths (1)."""

    @field_validator("window", mode="before")
    @classmethod
    def _usable_window(cls, typed: Any) -> Any:
        return _for_each_band(typed, _window)

    @field_validator("peak", mode="before")
    @classmethod
    def _usable_peak(cls, typed: Any) -> Any:
        return _for_each_band(typed, _peak)

    @model_validator(mode="after")
    def _usable_coefficients(self) -> Self:
        if self.a <= 2 * self.b:
            raise ValueError("a must be more than twice b, or a peak gets no levels. Raise a")
        if self.c + self.d == 0:
            raise ValueError("c and d cannot both be 0. Raise one of them")
        return self

    def unusable(self) -> dict[str, str]:
        reasons = {
            name: f"is for {', '.join(methods)}, and method {self.method} cannot use it. "
            "Leave it out or change the method"
            for name, methods in _USED_BY.items()
            if self.method not in methods
        }
        if self.method == "fhq":
            reasons["levels"] = (
                "cannot be set for fhq, which finds the number itself. "
                "Raise a for more levels, or choose another method"
            )
        return reasons

    def named_bands(self) -> set[str]:
        """The bands that have settings of their own."""
        return {
            band
            for setting in (self.peak, self.window)
            if isinstance(setting, dict)
            for band in setting
        }

    def options(self, band: str) -> QuantizeOptions:
        """The settings for the band of this name, as `methods.quantize.fit_levels` takes them."""
        window = self.window.get(band, "auto") if isinstance(self.window, dict) else self.window
        return QuantizeOptions(
            method=self.method,
            levels=self.levels,
            window=window if isinstance(window, tuple) else None,
            peak=self.peak.get(band, "auto") if isinstance(self.peak, dict) else self.peak,
            coefficients=Coefficients(self.a, self.b, self.c, self.d),
            order=self.order,
            cutoff=self.cutoff,
            smoothing=self.smoothing,
            lambda_=self.lambda_,
            band=band,
        )


def _for_each_band(typed: Any, read: Callable[[Any], Any]) -> Any:
    if isinstance(typed, dict):
        return {str(band): read(setting) for band, setting in typed.items()}
    return read(typed)


def _window(typed: Any) -> Any:
    if isinstance(typed, str) and typed == "auto":
        return typed
    return _numbers(typed, (2,), "auto, or a low and a higher value")


def _peak(typed: Any) -> Any:
    if isinstance(typed, str) and typed in ("auto", "land", "water"):
        return typed
    numbers = _numbers(typed, (1, 2), "auto, land, water, a value, or a low and a higher value")
    return numbers if len(numbers) == 2 else numbers[0]


def _numbers(typed: Any, sizes: tuple[int, ...], expected: str) -> tuple[float, ...]:
    """Ascending numbers from a number, a list, or text with commas."""
    parts = typed if isinstance(typed, list | tuple) else str(typed).split(",")
    try:
        numbers = [float(str(part)) for part in parts]
    except ValueError:
        numbers = []
    ascending = all(map(math.isfinite, numbers)) and numbers == sorted(set(numbers))
    if len(numbers) not in sizes or not ascending:
        raise ValueError(f"should be {expected}, not {quoted(typed)}")
    return tuple(numbers)
