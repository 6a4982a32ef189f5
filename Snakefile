# snakemake --cores 2 [FILE] [--config study=FILE out=DIR]
# The rules are in reactenna/pipeline/workflow/rules.smk.
import reactenna

config.setdefault("study", "studies/espar-5x5.yaml")


include: reactenna.snakefile()


rule all:
    default_target: workflow.modifier.is_main_snakefile()
    input: RUN.targets
