output: polygons
scenes:
  - {path: raleigh.tif, map: clear}
  - {path: raleigh.tif, map: cloudy, mask: {path: clouds.tif}}
model: model-polygons.json
