"""From the cube to clusters, by any of the methods."""

from dataclasses import dataclass

import numpy as np

from histocover.methods.cell_groups import connected_groups, peak_groups
from histocover.methods.cube import Cube, grouped
from histocover.methods.gaussians import Gaussians, Standard
from histocover.methods.grades import Counts
from histocover.methods.mixture import fit_mixture

# More cells than this add time to the mixture, but nothing to what it finds.
_MOST_FITTED = 30_000
_DECIMALS = 6

CELL_GROUPS = {"peaks": peak_groups, "components": connected_groups}
"""The methods that give each cell its cluster, so that a table classifies the pixels."""


@dataclass(frozen=True)
class Clusters:
    standard: Standard
    gaussians: Gaussians
    of_cells: Counts
    """For each occupied cell its cluster, from 1, or 0."""


def find_clusters(
    cube: Cube, shape: tuple[int, ...], p: int, method: str, classes: int, seed: int
) -> Clusters:
    """Cluster the cells that hold at least `p` pixels, and number the clusters dark to bright."""
    in_range = cube.pixels >= p
    kept = cube.only(in_range)
    standard = Standard.of(kept.sums)
    if method in CELL_GROUPS:
        labels = CELL_GROUPS[method](kept, shape, classes)
        gaussians = _gaussians(kept, labels, int(labels.max()), standard)
    else:
        fitted = standard.sums(kept.coarsened(shape, _MOST_FITTED).sums)
        gaussians = fit_mixture(fitted, classes, seed)
        factors = gaussians.coefficients().T
        parts = np.array_split(kept.sums, len(kept.sums) // _MOST_FITTED + 1)
        labels = np.concatenate([(standard.sums(s) @ factors).argmax(axis=1) + 1 for s in parts])
    order = np.argsort(gaussians.means.sum(axis=1), kind="stable")
    of_cells = np.zeros(len(cube.cells), np.int64)
    of_cells[in_range] = np.append(0, np.argsort(order) + 1)[labels]
    return Clusters(standard, _rounded(gaussians.take(order)), of_cells)


def given_clusters(cube: Cube, of_cells: Counts, count: int) -> Clusters:
    """Describe clusters that the user has drawn."""
    standard = Standard.of(cube.sums)
    return Clusters(standard, _rounded(_gaussians(cube, of_cells, count, standard)), of_cells)


def _gaussians(cube: Cube, labels: Counts, count: int, standard: Standard) -> Gaussians:
    return Gaussians.of(standard.sums(grouped(cube.sums, labels, count + 1)[1:]))


def _rounded(gaussians: Gaussians) -> Gaussians:
    """Processors differ in the last digits, and the model's id should not. Adding 0 clears -0."""
    return Gaussians(
        np.maximum(gaussians.weights.round(9), 1e-9),
        gaussians.means.round(_DECIMALS) + 0,
        gaussians.covariances.round(_DECIMALS) + 0,
    )
