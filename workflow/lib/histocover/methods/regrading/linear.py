"""Regrading along a straight line, for two images of the same ground that changed in places.

A full match of the histograms would hide a cover that has grown, by giving it its old share back.
"""

import numpy as np

from histocover.methods.digital_numbers import DN_COUNT, MAX_DN, NODATA, DigitalNumbers, Floats

_QUANTILES = np.linspace(0.05, 0.95, 19)
# In DNs. A layer that is nearly constant would otherwise get any gain at all.
_LEAST_SPREAD = 0.3


def fit_lines(source: DigitalNumbers, target: DigitalNumbers) -> Floats:
    """(layers, 2): the gain and offset that bring each of (layers, pixels) to the target's DNs."""
    of_source, of_target = (np.quantile(dn, _QUANTILES, axis=1) for dn in (source, target))
    spreads = [np.maximum(ranks.std(axis=0), _LEAST_SPREAD) for ranks in (of_source, of_target)]
    gains = spreads[1] / spreads[0]
    return np.column_stack([gains, of_target.mean(axis=0) - gains * of_source.mean(axis=0)])


def line_tables(lines: Floats) -> DigitalNumbers:
    """(layers, DN_COUNT): the new DN for each. NODATA stays."""
    tables = np.empty((len(lines), DN_COUNT), np.uint16)
    for table, (gain, offset) in zip(tables, lines, strict=True):
        table[:] = np.clip(np.rint(gain * np.arange(DN_COUNT) + offset), 0, MAX_DN)
    tables[:, NODATA] = NODATA
    return tables
