"""`histocover.quantize` and `histocover.compare_quantizers`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from histocover.commands.arrays import encoded, plane
from histocover.config.problems import validated
from histocover.config.quantize import PeakSetting, Quantize
from histocover.config.section import given
from histocover.errors import HistocoverError
from histocover.methods.counts import histogram
from histocover.methods.quantize import Comparison, Method, describe_levels, fit_levels
from histocover.methods.regrading.smoothed import Smoothing


def quantize(
    band: ArrayLike,
    method: Method = "fhq",
    levels: int | None = None,
    *,
    window: tuple[float, float] | None = None,
    peak: PeakSetting | None = None,
    a: float | None = None,
    b: float | None = None,
    c: float | None = None,
    d: float | None = None,
    order: int | None = None,
    cutoff: float | None = None,
    smoothing: Smoothing | None = None,
    lambda_: float | None = None,
    means: bool = False,
    nodata: float | None = None,
) -> NDArray[Any]:
    """Reduce a band to a few levels, by default with Cihlar et al.'s FHQ.

    A setting that the method cannot use is refused.

    Args:
        band: Rows and columns of numbers. Masked, NaN and infinite pixels are nodata.
        method: FHQ, smoothed regrading, one of the four that FHQ is compared with, or none.
        levels: From 2 to 255, for methods other than fhq. By default as many as FHQ gives.
        window: The values to spread the levels over. By default outliers are left out.
        peak: For fhq: "auto", "land", "water", a value in the peak, or its two inflection points.
        a: For fhq: the peak gets a - b / f levels, if it holds the share f of pixels. Default 20.
        b: See `a`. Default 5.
        c: For fhq's wings, the weight of keeping the last level's width. Default 1.
        d: For fhq's wings, the weight of keeping the last level's pixel count. Default 1.
        order: For fhq, the order of the filter that smooths the histogram. Default 5.
        cutoff: That filter's cut-off, in cycles per 256 bins. Default 30.
        smoothing: For regrade, "i" to "v". Default "iv".
        lambda_: For regrade, from equal pixel counts (0) to equal widths (1). Default 0.2.
        means: Give each pixel the mean value of its level, in place of the level's number.
        nodata: A further value that stands for nodata.

    Returns:
        Levels from 1 as uint8, with 0 for nodata; or with `means`, float64 with NaN for nodata.
    """
    typed = given(method=method, levels=levels, window=window, smoothing=smoothing, lambda_=lambda_)
    typed |= given(peak=peak, a=a, b=b, c=c, d=d, order=order, cutoff=cutoff)
    options = validated(Quantize, typed).options("")
    dn, encoding = encoded(*plane(band, "band", nodata))
    counts = histogram(dn)
    fitted = fit_levels(counts, encoding, options, keep_skipped=True)
    numbers = fitted.table()[dn]
    return np.take(encoding.values(fitted.means(counts)), numbers) if means else numbers


def compare_quantizers(
    band: ArrayLike, *, peak: PeakSetting = "auto", nodata: float | None = None
) -> dict[str, Comparison]:
    """The errors of FHQ, and of four other methods that are asked for as many levels.

    Args:
        band: Rows and columns of numbers. Masked, NaN and infinite pixels are nodata.
        peak: FHQ's peak, as for `quantize`.
        nodata: A further value that stands for nodata.

    Returns:
        For each method: `levels`, `error` and `normalized_error` (Cihlar et al.'s equations 9 and
        10), `land_error` and `land_normalized_error`. A ratio to an error of 0 is None.
    """
    options = validated(Quantize, {"peak": peak}).options("")
    dn, encoding = encoded(*plane(band, "band", nodata))
    counts = histogram(dn)
    if not counts.any():
        raise HistocoverError("band is all nodata. Give a band with pixels to compare.")
    levels = fit_levels(counts, encoding, options)
    return describe_levels(counts, encoding, options, levels)["comparison"]
