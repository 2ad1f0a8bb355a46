output: peaks
scenes: [raleigh.tif]
model: model-peaks.json
