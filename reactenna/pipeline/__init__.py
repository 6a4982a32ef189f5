"""The study schema, the stages, the store, the Snakemake rules and the command line."""
