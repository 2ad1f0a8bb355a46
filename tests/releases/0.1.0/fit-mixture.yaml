output: results
scenes:
  - path: raleigh.tif
    bands: {green: 2, red: 3, nir: 4}
    nodata: 255
    map: "2000"
    mask: {classes: [cloud, snow], widen: 1, path: clouds.tif}
    destripe: {detectors: 16, to: 1, smoothing: iii, lambda: 0.5}
grid: {crs: "EPSG:32119", resolution: 57, tile: 512, region: [-78.73, 35.73, -78.66, 35.78]}
normalize: {method: regrade, to: raleigh, smoothing: ii, lambda: 0.1}
quantize:
  method: fhq
  window: auto
  peak: {nir: land}
  a: 14
  b: 4
  c: 1
  d: 2
  order: 4
  cutoff: 25
texture: {band: nir, window: 4, mode: tiled}
cluster: {method: mixture, axes: [green, ndvi, nir], p: 2, classes: 6, seed: 1, out_of_range: unclassified}
