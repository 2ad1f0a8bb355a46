scenes: [raleigh.tif]
quantize: {method: equalize, levels: 12, window: {nir: [10, 150]}}
texture: {band: none}
cluster: {method: peaks, classes: 8}
