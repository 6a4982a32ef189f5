# The rules of a run. `reactenna run` and the Snakefile of a checkout both use them.
import sys

from reactenna.pipeline.workflow.rule_setup import Run

RUN = Run.for_snakemake(config, workflow)
PLAN, PYTHON = RUN.plan, sys.executable

workdir: str(RUN.store.folder)


# A result's path holds the key of its content, so one that exists is current whatever its age.
def needs(job):
    return [ancient(path) for path in job.inputs]


def batch(wildcards):
    return PLAN.job_for(f"store/work/{wildcards.kind}-{wildcards.key}.json")


localrules: verdict


rule verdict:
    input: ancient(PLAN.jobs[-1].output)
    output: RUN.verdict
    shell: "{PYTHON:q} -m reactenna.pipeline.workflow.verdict_main {input:q} {output:q}"


for planned in PLAN.jobs:
    if planned.rule not in ("networks", "cases"):

        rule:
            name: planned.rule
            input: needs(planned)
            output: planned.output
            threads: 1
            resources: mem_mb=planned.memory_mb, runtime=planned.minutes
            shell: "{PYTHON:q} -m reactenna.pipeline.workflow.job_main {output:q}"


for kind in ("networks", "cases"):

    rule:
        name: kind
        input: lambda wildcards: needs(batch(wildcards))
        output: "store/work/{kind," + kind + "}-{key}.json"
        threads: 1
        resources:
            mem_mb=lambda wildcards: batch(wildcards).memory_mb,
            runtime=lambda wildcards: batch(wildcards).minutes,
        shell: "{PYTHON:q} -m reactenna.pipeline.workflow.job_main {output:q}"


onsuccess:
    RUN.finish()


onerror:
    RUN.finish()
