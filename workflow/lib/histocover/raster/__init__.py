"""The grid, block streaming and raster writing."""
