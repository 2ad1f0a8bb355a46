# The example: Raleigh, North Carolina, seen by Landsat 7 in 2000.
# Paths are relative to this file. Only `scenes` is needed; the rest are the defaults.
output: ../results
scenes:
  - example/raleigh.tif

quantize: {method: fhq}
texture: {band: auto, window: 9}
cluster: {method: mixture, axes: auto, p: auto, classes: 16}
generalize: {min_area: 10 px, order: 3, weights: d}

# legend: my-legend.csv          # names, merges and colours; download it from the report
# model: saved/model.json        # applies an earlier run's model and fits nothing
