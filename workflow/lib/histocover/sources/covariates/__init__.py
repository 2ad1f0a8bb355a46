"""Continuous rasters that describe the place, such as a DEM."""
