"""Composites: one value from the dates of a period, and a value for a period that has none."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import NODATA, DigitalNumbers

# Pixels at a time: all their dates stay in the processor's cache.
_RUN = 512


@kernel
def median(dates: DigitalNumbers, out: DigitalNumbers) -> None:
    """Fill `out`, (pixels,), with the median of (dates, pixels), leaving NODATA out.

    Of an even number it is the middle two's mean. The lower one is found bit by bit, from the least
    value up, by counting the values below each trial. Unlike a sort, that takes time in proportion
    to the dates, and works on many pixels at once.
    """
    clear, below = np.empty(_RUN, np.uint16), np.empty(_RUN, np.uint16)
    low, trial = np.empty(_RUN, np.uint16), np.empty(_RUN, np.uint16)
    for start in range(0, out.size, _RUN):
        medians = out[start : start + _RUN]
        run, bit = medians.size, 1
        clear[:], low[:], trial[:] = 0, NODATA, 0
        for date in range(len(dates)):
            values = dates[date, start:]
            for pixel in range(run):
                clear[pixel] += values[pixel] != np.uint16(NODATA)
                low[pixel] = min(low[pixel], values[pixel])
                # Adding 1 takes NODATA round to 0.
                trial[pixel] = max(trial[pixel], np.uint16(values[pixel] + 1))
        for pixel in range(run):
            while clear[pixel] and low[pixel] + 2 * bit < trial[pixel]:
                bit *= 2
        while bit:
            for pixel in range(run):
                trial[pixel] = low[pixel] + min(np.uint16(bit), np.uint16(NODATA - low[pixel]))
            _count_below(dates, start, run, trial, below)
            for pixel in range(run):
                # A product, since no processor could foretell a branch here.
                is_low = np.uint16(2 * below[pixel]) < clear[pixel]
                low[pixel] = max(low[pixel], np.uint16(trial[pixel] * is_low))
            bit //= 2
        # `low` is the lower median now. Find the next value above it.
        trial[:], below[:] = NODATA, 0
        for date in range(len(dates)):
            values = dates[date, start:]
            for pixel in range(run):
                above = values[pixel] > low[pixel]
                below[pixel] += not above
                trial[pixel] = min(trial[pixel], values[pixel] if above else np.uint16(NODATA))
        for pixel in range(run):
            step = np.uint16(trial[pixel] - low[pixel]) * (2 * below[pixel] <= clear[pixel])
            medians[pixel] = low[pixel] + (step + 1) // 2


@inner
def _count_below(
    dates: DigitalNumbers, start: int, run: int, trial: DigitalNumbers, below: DigitalNumbers
) -> None:
    """Four dates at a time, so that the counts are stored less often."""
    below[:], fours = 0, len(dates) // 4 * 4
    for date in range(0, fours, 4):
        a, b = dates[date, start:], dates[date + 1, start:]
        c, d = dates[date + 2, start:], dates[date + 3, start:]
        for pixel in range(run):
            top = trial[pixel]
            below[pixel] += (
                (a[pixel] < top) + (b[pixel] < top) + (c[pixel] < top) + (d[pixel] < top)
            )
    for date in range(fours, len(dates)):
        values = dates[date, start:]
        for pixel in range(run):
            below[pixel] += values[pixel] < trial[pixel]


def first(dates: DigitalNumbers, out: DigitalNumbers) -> None:
    """Fill `out`, (pixels,), with the first of (dates, pixels) that is not NODATA."""
    out[:] = NODATA
    for values in dates[::-1]:
        np.copyto(out, values, where=values != NODATA)


@kernel
def fill_gaps(periods: DigitalNumbers, later: NDArray[np.float64]) -> None:
    """Interpolate (periods, bands, pixels) in time, in place, wherever some period has a value.

    later[a, b] is how long after period a period b comes, or infinity if it never does.
    """
    count, bands, pixels = periods.shape
    has_value = np.empty(count, np.bool_)
    for pixel in range(pixels):
        for period in range(count):
            has_value[period] = periods[period, 0, pixel] != NODATA
        for gap in range(count):
            if has_value[gap]:
                continue
            before, after, since, until = -1, -1, np.inf, np.inf
            for other in range(count):
                if has_value[other] and later[other, gap] < since:
                    before, since = other, later[other, gap]
                if has_value[other] and later[gap, other] < until:
                    after, until = other, later[gap, other]
            if before >= 0 or after >= 0:
                share = 0.0 if after < 0 else 1.0 if before < 0 else since / (since + until)
                for band in range(bands):
                    earlier_dn = periods[before, band, pixel]
                    later_dn = periods[after, band, pixel]
                    periods[gap, band, pixel] = round((1 - share) * earlier_dn + share * later_dn)
