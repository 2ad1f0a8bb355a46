scenes: [raleigh.tif]
quantize: {method: regrade, levels: 20, smoothing: v, lambda: 0.3}
cluster:
  method: polygons
  axes: [nir, texture]
  polygons:
    Water: [[0, 0], [35, 0], [35, 2000], [0, 2000]]
