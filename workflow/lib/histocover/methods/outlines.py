"""The outlines of a class map's regions, traced strip by strip.

A **piece** is connected through pixels' sides, and becomes one polygon. A **region** is a piece, or
with a connectivity of 8 all the pieces of one class that meet at corners. A region's corners wait
until a strip ends below it, and are then linked into rings. So nothing is cut and joined again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skimage.measure import label

from histocover.methods.compiled import kernel
from histocover.methods.digital_numbers import Classes, Counts

Numbers = NDArray[np.int32]

# The columns of a table of corners. A corner belongs to one of the four pixels around its point.
_X, _Y, _KIND, _PIECE = range(4)
# The bits of its kind: where that pixel lies, and whether the piece has three of the four.
_EAST, _SOUTH, _CONCAVE = 1, 2, 4


@dataclass(frozen=True)
class Outlines:
    """Regions as multipolygons, in the form of shapely's ragged arrays, with codes and areas."""

    codes: Classes
    areas: Counts
    points: Numbers
    """(points, 2): the column and row, ring after ring. Each ring ends where it began."""
    offsets: tuple[Counts, Counts, Counts]
    """Where each ring starts in the points, each piece in the rings, each region in the pieces."""


def trace_outlines(
    strips: Iterable[tuple[Classes, Counts]], width: int, connectivity: int
) -> Iterator[Outlines]:
    """Yield the regions that end in each strip of a map, from the top down.

    A strip is (rows, width) classes, and the area of each of those pixels as an integer in any
    unit. `connectivity` is 4 or 8.
    """
    corners, codes, areas = np.empty((0, 4), np.int32), np.zeros(1, np.uint8), np.zeros(1)
    last_row, top = np.zeros(width, np.int32), 0
    closing_strip = (np.zeros((1, width), np.uint8), np.zeros((1, width), np.int64))
    for classes, pixel_areas in chain(strips, [closing_strip]):
        # The last strip's last row is labelled again, which ties its pieces to the new ones.
        classes = np.vstack([codes[last_row], classes])
        labels, count = label(classes, background=0, connectivity=1, return_num=True)
        new_corners = _corners(np.pad(classes, [(0, 0), (1, 1)]), labels, top)
        # Piece 0 is nodata.
        old_count = len(codes)
        old_pieces, new_pieces = np.append(last_row, 0), np.append(labels[0], 0) + old_count
        pieces = _groups(old_pieces, new_pieces, old_count + count + 1)
        piece_of_label, piece_count = pieces[old_count:], pieces.max() + 1
        new_codes = np.zeros(piece_count, np.uint8)
        new_codes[pieces[:old_count]] = codes
        new_codes[piece_of_label[labels]] = classes
        added = np.bincount(labels[1:].ravel(), pixel_areas.ravel(), count + 1)
        codes, areas = new_codes, np.bincount(pieces, np.append(areas, added)).astype(float)
        corners[:, _PIECE] = pieces[corners[:, _PIECE]]
        new_corners[:, _PIECE] = piece_of_label[new_corners[:, _PIECE]]
        corners = np.vstack([corners, new_corners])
        last_row = piece_of_label[labels[-1]]
        top += len(pixel_areas)

        # The regions that reach the last row wait for the next strip, and the others are done.
        ones, others = corners[_touching(corners, codes), _PIECE].T
        regions = (
            _groups(ones, others, piece_count) if connectivity == 8 else np.arange(piece_count)
        )
        waits = np.isin(regions, regions[last_row]) | (codes == 0)
        stays = waits[corners[:, _PIECE]]
        if not stays.all():
            yield _outlines(corners[~stays], regions, codes, areas, width)
        renumbered = (np.cumsum(waits) - 1).astype(np.int32)
        corners, codes, areas = corners[stays], codes[waits], areas[waits]
        last_row = renumbered[last_row]
        corners[:, _PIECE] = renumbered[corners[:, _PIECE]]


def _groups(ones: Numbers, others: Numbers, count: int) -> Numbers:
    """The group of each of `count` things, of which these pairs are linked."""
    links = coo_array((np.ones(len(ones), bool), (ones, others)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _outlines(
    corners: Numbers, regions: Numbers, codes: Classes, areas: NDArray[np.float64], width: int
) -> Outlines:
    following = _link(corners, width)
    # A ring must not touch itself, so where a piece does, its rings go round the other pixels.
    pairs = _touching(corners, codes)
    pairs = pairs[np.equal(*corners[pairs, _PIECE].T)]
    following[pairs] = following[pairs[:, ::-1]]
    # A piece's first corner is its top left one, so its outer ring comes before its holes.
    starts = _ring_starts(following)
    pieces = corners[starts, _PIECE]
    order = np.lexsort([pieces, regions[pieces]])
    points, ring_starts = _walk(corners, following, starts[order])
    piece_starts = np.flatnonzero(np.diff(pieces[order], prepend=-1, append=-1))
    pieces = pieces[order][piece_starts[:-1]]
    region_starts = np.flatnonzero(np.diff(regions[pieces], prepend=-1, append=-1))
    sizes = np.add.reduceat(areas[pieces], region_starts[:-1]).astype(np.int64)
    offsets = ring_starts, piece_starts, region_starts
    return Outlines(codes[pieces[region_starts[:-1]]], sizes, points, offsets)


@kernel
def _corners(classes: Classes, labels: Counts, top: int) -> Numbers:
    """Those between the rows, in reading order. `classes` has a column of 0 on either side."""
    corners, count = np.empty((4 * classes.size, 4), np.int32), 0
    for y in range(len(classes) - 1):
        upper, lower = classes[y], classes[y + 1]
        for x in range(upper.size - 1):
            if upper[x] == upper[x + 1] and lower[x] == lower[x + 1]:
                continue
            for kind in range(4):
                east, south = kind & 1, kind >> 1
                code = classes[y + south, x + east]
                beside = classes[y + south, x + 1 - east] == code
                over = classes[y + 1 - south, x + east] == code
                opposite = classes[y + 1 - south, x + 1 - east] == code
                if code and beside == over and not (beside and opposite):
                    corners[count, _X], corners[count, _Y] = x, top + y
                    corners[count, _KIND] = kind + _CONCAVE * beside
                    corners[count, _PIECE] = labels[y + south, x + east - 1]
                    count += 1
    return corners[:count].copy()


@kernel
def _touching(corners: Numbers, codes: Classes) -> Numbers:
    """(pairs, 2): the corners of pixels of one class that meet only in a point."""
    pairs, count = np.empty((len(corners), 2), np.int32), 0
    for one in range(len(corners)):
        for other in range(one + 1, min(one + 4, len(corners))):
            if corners[one, _X] != corners[other, _X] or corners[one, _Y] != corners[other, _Y]:
                break
            if codes[corners[one, _PIECE]] == codes[corners[other, _PIECE]]:
                pairs[count, 0], pairs[count, 1] = one, other
                count += 1
    return pairs[:count].copy()


@kernel
def _link(corners: Numbers, width: int) -> Numbers:
    """The corner that follows each, anticlockwise round its piece.

    In reading order, the corners on one side of a grid line open and close edges by turns.
    """
    following = np.empty(len(corners), np.int32)
    along, down = np.empty(2, np.int32), np.empty((width + 1, 2), np.int32)
    for corner in range(len(corners)):
        x, kind = corners[corner, _X], corners[corner, _KIND]
        east, south, concave = int(kind & _EAST > 0), int(kind & _SOUTH > 0), kind >= _CONCAVE
        if east != concave:
            along[south] = corner
        elif south:
            following[corner] = along[south]
        else:
            following[along[south]] = corner
        if south != concave:
            down[x, east] = corner
        elif east:
            following[down[x, east]] = corner
        else:
            following[corner] = down[x, east]
    return following


@kernel
def _ring_starts(following: Numbers) -> Counts:
    """The first corner of each ring."""
    starts = np.ones(len(following), np.bool_)
    for start in range(len(following)):
        corner = following[start]
        while starts[start] and corner != start:
            starts[corner], corner = False, following[corner]
    return np.flatnonzero(starts)


@kernel
def _walk(corners: Numbers, following: Numbers, starts: Counts) -> tuple[Numbers, Counts]:
    """The points of each closed ring in turn, and where each ring starts among them."""
    points, count = np.empty((len(corners) + len(starts), 2), np.int32), 0
    offsets = np.zeros(len(starts) + 1, np.int64)
    for ring, start in enumerate(starts):
        corner = start
        while True:
            points[count, 0], points[count, 1] = corners[corner, _X], corners[corner, _Y]
            count += 1
            if corner == start and count > offsets[ring] + 1:
                break
            corner = following[corner]
        offsets[ring + 1] = count
    return points, offsets
