"""Kautsky, Nichols and Jupp, "Smoothed histogram modification for image processing".

`smoothed` has the regradings in the paper's terms, where a DN is a "grade". `match` applies them to
normalization and destriping. docs/methods/regrading.md lists our departures.
"""
