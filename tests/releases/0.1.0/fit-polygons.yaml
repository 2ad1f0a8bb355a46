scenes: [raleigh.tif]
quantize: {method: regrade, levels: 20, smoothing: v, lambda: 0.3}
cluster:
  method: polygons
  axes: [nir, texture]
  polygons:
    Dark: [[0, 0], [60, 0], [50, 20000], [0, 20000]]
    Bright and smooth: [[60, 0], [255, 0], [255, 30000], [70, 15000]]
