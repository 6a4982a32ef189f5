"""Results on disk: the stages that write them, the store, the result files and the Snakemake workflow."""
