"""Exact counts and sums of pixels, which add up over blocks in any order."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.compiled import cleared, kernel
from histocover.methods.digital_numbers import (
    CODES,
    DN_COUNT,
    NODATA,
    Bytes,
    Classes,
    Counts,
    DigitalNumbers,
)

Sums = tuple[Counts, Counts]

_RUN = 1024
# With more layers at once, their addresses no longer fit in registers.
_TOGETHER = 7


@kernel
def _count(dn: DigitalNumbers, counts: Counts) -> None:
    for value in dn:
        counts[value] += 1


def histogram(dn: DigitalNumbers, counts: Counts | None = None) -> Counts:
    """(65536,): the pixels with each DN, added to any `counts`. Nodata is not counted."""
    counts = np.zeros(DN_COUNT, np.int64) if counts is None else counts
    _count(np.require(dn, np.uint16, ["C", "W"]).ravel(), counts)
    counts[NODATA] = 0
    return counts


def detector_histograms(dn: DigitalNumbers, detectors: int, top: int = 0) -> Counts:
    """(detectors, 65536), from a block whose first row is row `top` of the image."""
    return np.stack([histogram(dn[(k - top) % detectors :: detectors]) for k in range(detectors)])


@kernel
def sum_by_class(codes: Classes, cells: Counts, shift: int, top: int, left: int) -> Sums:
    """The pixels and the area of each class, both (256,). `cells` holds the area of one pixel.

    Cells have a side of 2**shift pixels; the first pixel is at (top, left) in the first cell.
    """
    pixels = cleared(np.empty(CODES, np.int64))
    areas = cleared(np.empty(CODES, np.int64))
    for row in range(codes.shape[0]):
        line, weights = codes[row], cells[(row + top) >> shift]
        for column in range(codes.shape[1]):
            code = line[column]
            pixels[code] += 1
            areas[code] += weights[np.uint64((column + left) >> shift)]
    return pixels, areas


@kernel
def sum_by_pair(
    before: Classes, after: Classes, cells: Counts, shift: int, top: int, left: int
) -> Sums:
    """As `sum_by_class`, with a row for each class before and a column for each class after."""
    pixels = cleared(np.empty((CODES, CODES), np.int64))
    areas = cleared(np.empty((CODES, CODES), np.int64))
    for row in range(before.shape[0]):
        weights = cells[(row + top) >> shift]
        for column in range(before.shape[1]):
            old, new = before[row, column], after[row, column]
            pixels[old, new] += 1
            areas[old, new] += weights[np.uint64((column + left) >> shift)]
    return pixels, areas


@kernel
def conversion_matrix(before: Classes, after: Classes) -> Counts:
    """(256, 256): the pixels that went from each row's class to each column's."""
    counts = cleared(np.empty((CODES, CODES), np.int64))
    for row in range(before.shape[0]):
        for column in range(before.shape[1]):
            counts[before[row, column], after[row, column]] += 1
    return counts


def signature_sums(clusters: Bytes, layers: DigitalNumbers) -> Counts:
    """(256, layers, 2): each cluster's sums of DNs and of squares, from (layers, pixels)."""
    sums = np.zeros((CODES, len(layers), 2), np.int64)
    for first in range(0, len(layers), _TOGETHER):
        batch = layers[first : first + _TOGETHER]
        batch_sums = np.zeros((CODES, 2, len(batch)), np.int64)
        _signature_sums(clusters, batch, (0,) * len(batch), batch_sums)
        sums[:, first : first + _TOGETHER] = batch_sums.swapaxes(1, 2)
    return sums


@kernel
def _signature_sums(
    clusters: Bytes, layers: DigitalNumbers, size: tuple[int, ...], sums: Counts
) -> None:
    """`size` has one entry for each layer: its length is known when the loop is compiled."""
    for pixel in range(clusters.size):
        cluster = clusters[pixel]
        for layer in range(len(size)):
            dn = np.int64(layers[layer, pixel])
            sums[cluster, 0, layer] += dn
            sums[cluster, 1, layer] += dn * dn


@kernel
def project(
    layers: DigitalNumbers,
    tables: NDArray[np.int16],
    weights: NDArray[np.int32],
    bits: int,
    zero: int,
) -> DigitalNumbers:
    """(outputs, pixels): zero + Σ weight × table[DN] / 2**bits, over the layers.

    `layers` is (layers, pixels), `tables` (layers, 65536) and `weights` (outputs, layers). A pixel
    is NODATA if it is so in the first layer.
    """
    projections = np.empty((len(weights), layers.shape[1]), np.uint16)
    numbers, sums = np.empty(_RUN, np.int32), np.empty((len(weights), _RUN), np.int32)
    for start in range(0, layers.shape[1], _RUN):
        mask = layers[0, start : start + _RUN]
        sums[:] = 1 << (bits - 1)
        for layer in range(len(layers)):
            dn, table = layers[layer, start:], tables[layer]
            for pixel in range(mask.size):
                numbers[pixel] = table[dn[pixel]]
            for row in range(len(weights)):
                weight, total = weights[row, layer], sums[row]
                for pixel in range(mask.size):
                    total[pixel] += weight * numbers[pixel]
        for row in range(len(weights)):
            total, out = sums[row], projections[row, start:]
            for pixel in range(mask.size):
                projected = min(max(zero + (total[pixel] >> bits), 0), NODATA - 1)
                out[pixel] = NODATA if mask[pixel] == NODATA else projected
    return projections
