"""The least that any tool must do, which is to decode the scene and write a map: SCENE MAP"""

import sys

import rasterio

with rasterio.open(sys.argv[1], num_threads=2) as scene:
    bands, profile = scene.read(), scene.profile
profile.update(count=1, dtype="uint8", nodata=0, zlevel=1, num_threads=2)
with rasterio.open(sys.argv[2], "w", **profile) as output:
    output.write((bands[3] >> 9).astype("uint8"), 1)
