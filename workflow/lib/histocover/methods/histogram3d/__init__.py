"""Kudoh and Noguchi, "A Study of Three-Dimensional Histogram Using the NOAA AVHRR Images".

`counter` fills the `cube`, `threshold` chooses P, and `groups` finds clusters of cells.
docs/methods/clustering.md lists our departures.
"""
