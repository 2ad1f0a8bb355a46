"""Map updating: a year's map keeps its neighbour's classes, except where there is evidence.

Xian, Homer and Fry, "Updating the 2001 National Land Cover Database land cover classification to
2006 by using Landsat imagery change detection methods". docs/methods/updating.md has the steps.

Features are the model's spectral ones, in whole steps of 1 / UNIT of a standard deviation. A
pixel's anchor is the 3 × 3 means of its features in the year in which its class was set.
"""
