"""Flexible Histogram Quantization (FHQ).

Cihlar, Okouneva, Beaubien and Latifovic, "A new histogram quantization algorithm for land cover
mapping". Positions and widths are in DNs. docs/methods/fhq.md lists our departures.

`flexible` has equations 1 to 3, `peaks` equation 4, and `classic` equations 5 to 7.
`methods.quantize` calls them, and has equations 8 to 10.
"""
