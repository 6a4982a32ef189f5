# The workflow of one study. Its config has `study`, the path of a YAML file, and may have `out`, the results folder.
#
# Each stage writes OUT/store/STAGE/KEY.nc, where the key stands for all that the result depends on. An input of a stage
# that this study does not have is left out.
from reactenna.pipeline.workflow.rule_setup import Run

RUN = Run.of(config, workflow, ancient)

if RUN.workdir:

    workdir: RUN.workdir


rule results:
    """All the results. Fails if the goal is not met, or if a check fails."""
    input: RUN.targets


rule plan:
    """Give the folder to this study, and withdraw any results that are stale."""
    localrule: True
    input: request=RUN.asked
    output: update(RUN.plan)
    log: RUN.log("plan")
    params: job=RUN.job
    shell: "{params.job} plan {threads} {output:q} {log:q} {input.request:q}"


rule geometry:
    """The wires and the ports."""
    input: **RUN.inputs("geometry")
    output: RUN.outputs("geometry")
    log: RUN.log("geometry")
    resources: mem_mb=RUN.memory_mb("geometry"), runtime=RUN.minutes("geometry")
    params: job=RUN.job
    shell: "{params.job} geometry {threads} {input.plan:q} {log:q}"


rule network:
    """The S-matrix and the embedded patterns."""
    input: **RUN.inputs("network", "geometry")
    output: RUN.outputs("network")
    log: RUN.log("network")
    priority: 1
    threads: RUN.threads("network")
    resources: mem_mb=RUN.memory_mb("network"), runtime=RUN.minutes("network")
    params: job=RUN.job
    shell: "{params.job} network {threads} {input.plan:q} {log:q}"


rule nearby:
    """The same, between and beside the frequencies of the study."""
    input: **RUN.inputs("nearby", "geometry")
    output: RUN.outputs("nearby")
    log: RUN.log("nearby")
    priority: 1
    threads: RUN.threads("nearby")
    resources: mem_mb=RUN.memory_mb("nearby"), runtime=RUN.minutes("nearby")
    params: job=RUN.job
    shell: "{params.job} nearby {threads} {input.plan:q} {log:q}"


rule search:
    """The design that a proof starts from."""
    input: **RUN.inputs("search", "network")
    output: RUN.outputs("search")
    log: RUN.log("search")
    resources: mem_mb=RUN.memory_mb("search"), runtime=RUN.minutes("search")
    params: job=RUN.job
    shell: "{params.job} search {threads} {input.plan:q} {log:q}"


rule design:
    """The loads, weights and positions."""
    input: **RUN.inputs("design", "network", "search", "bound")
    output: RUN.outputs("design")
    log: RUN.log("design")
    priority: 1
    threads: RUN.threads("design")
    resources: mem_mb=RUN.memory_mb("design"), runtime=RUN.minutes("design")
    params: job=RUN.job
    shell: "{params.job} design {threads} {input.plan:q} {log:q}"


rule built:
    """The network of the final wires, where the design changes them."""
    input: **RUN.inputs("built", "design")
    output: RUN.outputs("built")
    log: RUN.log("built")
    threads: RUN.threads("built")
    resources: mem_mb=RUN.memory_mb("built"), runtime=RUN.minutes("built")
    params: job=RUN.job
    shell: "{params.job} built {threads} {input.plan:q} {log:q}"


rule bound:
    """What no design can beat."""
    input: **RUN.inputs("bound", "network", "search", "design", "built")
    output: RUN.outputs("bound")
    log: RUN.log("bound")
    resources: mem_mb=RUN.memory_mb("bound"), runtime=RUN.minutes("bound")
    params: job=RUN.job
    shell: "{params.job} bound {threads} {input.plan:q} {log:q}"


rule loads:
    """What to build at each port."""
    input: **RUN.inputs("loads", "design")
    output: RUN.outputs("loads")
    log: RUN.log("loads")
    resources: mem_mb=RUN.memory_mb("loads"), runtime=RUN.minutes("loads")
    params: job=RUN.job
    shell: "{params.job} loads {threads} {input.plan:q} {log:q}"


rule verification:
    """A second solution of the antenna as built, and its verdicts."""
    input: **RUN.inputs("verification", "network", "design", "built", "loads")
    output: RUN.outputs("verification")
    log: RUN.log("verification")
    resources: mem_mb=RUN.memory_mb("verification"), runtime=RUN.minutes("verification")
    params: job=RUN.job
    shell: "{params.job} verification {threads} {input.plan:q} {log:q}"


rule scan:
    """The array, steered."""
    input: **RUN.inputs("scan", "network", "design", "built")
    output: RUN.outputs("scan")
    log: RUN.log("scan")
    resources: mem_mb=RUN.memory_mb("scan"), runtime=RUN.minutes("scan")
    params: job=RUN.job
    shell: "{params.job} scan {threads} {input.plan:q} {log:q}"


rule response:
    """The figures against frequency, and against an error on each load."""
    input: **RUN.inputs("response", "network", "design", "built", "nearby")
    output: RUN.outputs("response")
    log: RUN.log("response")
    threads: RUN.threads("response")
    resources: mem_mb=RUN.memory_mb("response"), runtime=RUN.minutes("response")
    params: job=RUN.job
    shell: "{params.job} response {threads} {input.plan:q} {log:q}"


rule tolerances:
    """Many builds with random errors, and the yield."""
    input: **RUN.inputs("tolerances", "network", "design", "built")
    output: RUN.outputs("tolerances")
    log: RUN.log("tolerances")
    resources: mem_mb=RUN.memory_mb("tolerances"), runtime=RUN.minutes("tolerances")
    params: job=RUN.job
    shell: "{params.job} tolerances {threads} {input.plan:q} {log:q}"


rule surface:
    """Under a plane wave: a flat plate, and a design that ignores coupling."""
    input: **RUN.inputs("surface", "network", "design", "built")
    output: RUN.outputs("surface")
    log: RUN.log("surface")
    resources: mem_mb=RUN.memory_mb("surface"), runtime=RUN.minutes("surface")
    params: job=RUN.job
    shell: "{params.job} surface {threads} {input.plan:q} {log:q}"


rule report:
    """The report, the summary, the cut list, the Touchstone file and the deck."""
    input:
        **RUN.inputs(
            "report", "geometry", "network", "nearby", "search", "design", "built", "bound", "loads",
            "verification", "scan", "response", "surface", "tolerances",
        ),
    output: RUN.outputs("report")
    log: RUN.log("report")
    threads: 2
    resources: mem_mb=RUN.memory_mb("report"), runtime=RUN.minutes("report")
    params: job=RUN.job
    shell: "{params.job} report {threads} {input.plan:q} {log:q}"


rule networks:
    """For a sweep: a batch of its extractions."""
    input: unpack(lambda wildcards: RUN.inputs(f"networks-{wildcards.batch}"))
    output: RUN.batch("networks")
    log: RUN.log("networks-{batch}")
    resources:
        mem_mb=lambda wildcards: RUN.memory_mb(f"networks-{wildcards.batch}"),
        runtime=lambda wildcards: RUN.minutes(f"networks-{wildcards.batch}"),
    params: job=RUN.job
    shell: "{params.job} networks {threads} {input.plan:q} {log:q} {output:q}"


rule cases:
    """For a sweep: every later stage of a batch of its cases."""
    input: unpack(lambda wildcards: RUN.inputs(f"cases-{wildcards.batch}", "networks"))
    output: RUN.batch("cases")
    log: RUN.log("cases-{batch}")
    resources:
        mem_mb=lambda wildcards: RUN.memory_mb(f"cases-{wildcards.batch}"),
        runtime=lambda wildcards: RUN.minutes(f"cases-{wildcards.batch}"),
    params: job=RUN.job
    shell: "{params.job} cases {threads} {input.plan:q} {log:q} {output:q}"


rule sweep:
    """For a sweep: its tables, its codebook and its report."""
    input: **RUN.inputs("sweep", "networks", "cases")
    output: RUN.outputs("sweep")
    log: RUN.log("sweep")
    resources: mem_mb=RUN.memory_mb("sweep"), runtime=RUN.minutes("sweep")
    params: job=RUN.job
    shell: "{params.job} sweep {threads} {input.plan:q} {log:q}"


rule publish:
    """Copy the results to the top of the folder, as OUT/loads.csv and so on. A file of the user's is kept aside."""
    localrule: True
    input: plan=RUN.plan_to_publish, stored=RUN.stored
    output: [update(path) for path in RUN.published]
    log: RUN.log("publish")
    params: job=RUN.job
    shell: "{params.job} publish {threads} {input.plan:q} {log:q}"


rule verdict:
    """A file that exists only if the goal is met, and no check has failed."""
    localrule: True
    input: plan=ancient(RUN.plan), summary=RUN.summary
    output: RUN.verdict
    log: RUN.log("verdict")
    params: job=RUN.job
    shell: "{params.job} verdict {threads} {input.plan:q} {log:q}"
