"""The methods: arrays in, arrays out. They know no file, config or Snakemake.

| Paper | Here |
|---|---|
| Cihlar et al., Flexible Histogram Quantization | `fhq/`, and `quantize` for equations 8 to 10 |
| Kautsky, Nichols and Jupp, smoothed regrading | `regrading/` |
| Mori and Gotoh, the mean power spectrum | `mps` |
| Kudoh and Noguchi, the 3D histogram | `histogram3d/` |
| Davis and Orthner, boundary smoothing | `generalization/` |

Each paper's page in docs/methods/ gives the function of each step.

A digital number (DN) is a band's value as a 16-bit integer; see `digital_numbers`. A histogram, or
`counts`, is (65536,): the pixels at each DN. Images and class maps are (rows, columns). Areas and
halos are in pixels.
"""
