"""The script that an analyst would write with scikit-learn: in_memory.py SCENE MAP"""

import sys

import numpy as np
import rasterio
from rasterio.features import sieve
from skimage.filters.rank import majority
from sklearn.cluster import KMeans

with rasterio.open(sys.argv[1], num_threads=2) as scene:
    bands, profile = scene.read(), scene.profile
pixels = bands.reshape(len(bands), -1).T
model = KMeans(16, n_init=1, random_state=0).fit(pixels[::300].astype(np.float32))
parts = np.array_split(pixels, 64)
clusters = np.concatenate([model.predict(p.astype(np.float32)).astype(np.uint8) for p in parts]) + 1
clusters = clusters.reshape(bands.shape[1:]) * (bands[0] != profile["nodata"])
cover = majority(sieve(clusters, 50, connectivity=8), np.ones((7, 7), bool))
profile.update(count=1, dtype="uint8", nodata=0, zlevel=1, num_threads=2)
with rasterio.open(sys.argv[2], "w", **profile) as output:
    output.write(cover, 1)
