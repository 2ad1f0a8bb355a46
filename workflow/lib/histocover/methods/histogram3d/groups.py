"""Clusters as groups of neighbouring cells, as Kudoh and Noguchi saw them in the cube."""

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Counts
from histocover.methods.histogram3d.cube import Cube

_SMOOTHING_LEVELS = 0.7


def connected_groups(cube: Cube, shape: tuple[int, ...], most: int) -> Counts:
    """(cells,): the `most` groups of touching cells with most pixels, from 1; 0 for the rest."""
    from scipy import ndimage

    labels, _ = ndimage.label(_dense(cube, shape) > 0, np.ones((3,) * len(shape)))
    return _largest(labels.ravel()[cube.cells], cube.pixels, most)


def peak_groups(cube: Cube, shape: tuple[int, ...], most: int) -> Counts:
    """(cells,): the peak on whose slope each lies, from 1; 0 if no peak's slope reaches it.

    The peaks that keep the most pixels are chosen, and flooding from them takes in the others.
    """
    from scipy import ndimage
    from skimage.segmentation import watershed

    counts = _dense(cube, shape)
    depth = -ndimage.gaussian_filter(counts, _SMOOTHING_LEVELS, mode="constant")
    occupied = counts > 0
    depth[~occupied] = 0
    touching = np.ones((3,) * len(shape))
    peaks, _ = ndimage.label(occupied & (depth == ndimage.minimum_filter(depth, 3)), touching)
    slopes = watershed(depth, peaks, touching, mask=occupied).ravel()[cube.cells]
    chosen = np.zeros(peaks.max() + 1, np.int32)
    chosen[slopes] = _largest(slopes, cube.pixels, most)
    return watershed(depth, chosen[peaks], touching, mask=occupied).ravel()[cube.cells].astype(int)


def _dense(cube: Cube, shape: tuple[int, ...]) -> NDArray[np.float32]:
    counts = np.zeros(shape, np.float32)
    counts.flat[cube.cells] = cube.pixels
    return counts


def _largest(labels: NDArray[np.integer], pixels: Counts, most: int) -> Counts:
    """Renumber the `most` labels with most pixels from 1, and give the rest 0."""
    sizes = np.bincount(labels, pixels)
    sizes[0] = 0
    kept = np.argsort(-sizes, kind="stable")[: min(most, np.count_nonzero(sizes))]
    numbers = np.zeros(sizes.size, np.int64)
    numbers[kept] = np.arange(1, kept.size + 1)
    return numbers[labels]
