"""Starting Snakemake, and what its rules and jobs share."""
