"""A run as Snakemake jobs: how the work is split, the rules, and the processes that do it."""
