# snakemake --cores 2 [--config study=FILE out=DIR]
from reactenna.pipeline.workflow.rule_setup import RULES

config.setdefault("study", "studies/espar-5x5.yaml")


include: str(RULES)


rule all:
    default_target: True
    input: ancient(RUN.verdict)
