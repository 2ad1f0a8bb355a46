output: mixture
scenes:
  - path: raleigh.tif
    bands: {green: 2, red: 3, nir: 4}
    nodata: 255
    map: "2000"
    mask: {classes: [cloud, snow], widen: 1, path: clouds.tif}
    destripe: {detectors: 16, to: 1, smoothing: iii, lambda: 0.5}
grid: {crs: "EPSG:32119", resolution: 57, tile: 512, region: [-78.73, 35.73, -78.66, 35.78]}
model: model-mixture.json
legend: legend.csv
reference: {path: points.geojson, field: cover, use: both, map: "2000", layer: points, crs: auto, probability_sample: true}
generalize:
  min_area: 2 ha
  class_min_area: {Forêt: 12 px}
  order: 1
  weights: [[1, 2, 1], [2, 4, 2], [1, 2, 1]]
  class_weights: {Town: 1.5}
  connectivity: 4
  protect: [Unclassified]
publish: {polygons: true, confidence: true, out_of_range: true}
