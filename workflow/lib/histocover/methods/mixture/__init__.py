"""A Gaussian mixture over the cells of the 3D histogram. It is ours, and in none of the papers.

Features are in standard deviations. `sums` is (rows, terms), as in `Cube.sums`, and `leading`
(features,) marks the features that carry the clusters. `totals` is (clusters, terms): the sums of
each cluster. `scaling` makes the features, `fit` and then `refine` find the clusters, and
`likelihood` classifies the pixels.
"""
