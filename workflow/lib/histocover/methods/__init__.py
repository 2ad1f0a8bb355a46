"""The methods: arrays in, arrays out. They know no file, config or Snakemake."""
