# Snakemake reads this for the Snakefile of a checkout. The workflow has its own lock, and its own check that a file is
# whole, so after a crash the same command goes on.
nolock: true
rerun-incomplete: true
