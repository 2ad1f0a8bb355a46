"""Sections IV and V: choosing P, the fewest pixels that keep a cell in the histogram."""

import math

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import TypedDict

from histocover.methods.digital_numbers import Counts

TABLE_ROWS = 20


class ThresholdRow(TypedDict):
    p: int
    a: int
    h: int
    delta_h: int


class ThresholdTable(TypedDict):
    table: list[ThresholdRow]
    sigma: float


def sigma(delta_h: ArrayLike) -> float:
    """σ, in pixels: the standard deviation of P = 1, 2, ..., weighted by ΔH(P)."""
    weights = np.asarray(delta_h, np.float64)
    if not weights.any():
        return 0.0
    p = np.arange(1, weights.size + 1)
    return math.sqrt(np.average((p - np.average(p, weights=weights)) ** 2, weights=weights))


def automatic_p(cell_pixels: Counts) -> int:
    """P = floor(σ) from the (cells,) pixel counts, lowered while it would lose most pixels."""
    p = max(math.floor(sigma(_delta_h(cell_pixels))), 1)
    while 2 * cell_pixels[cell_pixels >= p].sum() < cell_pixels.sum():
        p -= 1
    return p


def describe_threshold(cell_pixels: Counts) -> ThresholdTable:
    """Table I: the pixels A and the cells H at or above each P, and ΔH(P) = H(P) − H(P + 1)."""
    delta_h = _delta_h(cell_pixels)
    rows: list[ThresholdRow] = [
        {
            "p": p,
            "a": int(cell_pixels[cell_pixels >= p].sum()),
            "h": int((cell_pixels >= p).sum()),
            "delta_h": int(delta_h[p - 1]),
        }
        for p in range(1, TABLE_ROWS + 1)
    ]
    return {"table": rows, "sigma": round(sigma(delta_h), 6)}


def _delta_h(cell_pixels: Counts) -> Counts:
    """ΔH(P) for P = 1 to 20: the cells that hold exactly P pixels."""
    return np.bincount(cell_pixels[cell_pixels <= TABLE_ROWS], minlength=TABLE_ROWS + 1)[1:]
