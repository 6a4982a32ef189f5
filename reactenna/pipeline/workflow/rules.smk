# The workflow of one study. Its config has `study`, the path of a YAML file, and may have `out`, the results folder.
#
# Each stage writes OUT/store/STAGE/KEY.nc, where the key stands for all that the result depends on. `JOB` is the
# planned job of the rule below it. A rule lists every input that it can have; those not needed here are empty.
from reactenna.pipeline.workflow.rule_setup import Run

RUN = Run.of(config, workflow, ancient)

if RUN.workdir:

    workdir: RUN.workdir


rule results:
    """Make all the results. This fails if the goal is not met, or if a check fails."""
    input: RUN.targets


rule plan:
    """Give the folder to this study, and withdraw any results that are stale."""
    localrule: True
    input: request=RUN.unless_current(RUN.request_file)
    output: update(RUN.in_store("plan.json"))
    log: RUN.in_store("logs/plan.log")
    params: command=RUN.command
    shell: "{params.command} plan {threads} {output:q} {log:q} {input.request:q}"


JOB = RUN.job("geometry")

rule geometry:
    """Lay out the wires or the copper, and the ports."""
    input:
        plan=JOB.plan,
    output: RUN.dataset("geometry", JOB.key)
    log: RUN.in_store("logs/geometry.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} geometry {threads} {input.plan:q} {log:q}"


JOB = RUN.job("network")

rule network:
    """Solve the antenna for its S-matrix and its embedded patterns."""
    input:
        plan=JOB.plan,
        geometry=JOB.input_from("geometry"),
    output: RUN.dataset("network", JOB.key)
    log: RUN.in_store("logs/network.log")
    priority: 1
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} network {threads} {input.plan:q} {log:q}"


JOB = RUN.job("nearby")

rule nearby:
    """Solve it between and beside the frequencies of the study too, for the response."""
    input:
        plan=JOB.plan,
        geometry=JOB.input_from("geometry"),
    output: RUN.dataset("nearby", JOB.key)
    log: RUN.in_store("logs/nearby.log")
    priority: 1
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} nearby {threads} {input.plan:q} {log:q}"


JOB = RUN.job("search")

rule search:
    """Search for the design, where a later stage proves or finishes it."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
    output: RUN.dataset("search", JOB.key)
    log: RUN.in_store("logs/search.log")
    priority: 1
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} search {threads} {input.plan:q} {log:q}"


JOB = RUN.job("design")

rule design:
    """Choose the loads, the weights and the sizes that are to be built."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        search=JOB.input_from("search"),
        bound=JOB.input_from("bound"),
    output: RUN.dataset("design", JOB.key)
    log: RUN.in_store("logs/design.log")
    priority: 1
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} design {threads} {input.plan:q} {log:q}"


JOB = RUN.job("built")

rule built:
    """Solve the final wires, where the design changes them."""
    input:
        plan=JOB.plan,
        design=JOB.input_from("design"),
    output: RUN.dataset("built", JOB.key)
    log: RUN.in_store("logs/built.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} built {threads} {input.plan:q} {log:q}"


JOB = RUN.job("bound")

rule bound:
    """Find the figure that no design can beat."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        search=JOB.input_from("search"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
    output: RUN.dataset("bound", JOB.key)
    log: RUN.in_store("logs/bound.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} bound {threads} {input.plan:q} {log:q}"


JOB = RUN.job("loads")

rule loads:
    """List what to build at each port."""
    input:
        plan=JOB.plan,
        design=JOB.input_from("design"),
    output: RUN.dataset("loads", JOB.key)
    log: RUN.in_store("logs/loads.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} loads {threads} {input.plan:q} {log:q}"


JOB = RUN.job("verification")

rule verification:
    """Solve the antenna again as built, and check the design against that solution."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
        loads=JOB.input_from("loads"),
    output: RUN.dataset("verification", JOB.key)
    log: RUN.in_store("logs/verification.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} verification {threads} {input.plan:q} {log:q}"


JOB = RUN.job("scan")

rule scan:
    """Steer the array."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
    output: RUN.dataset("scan", JOB.key)
    log: RUN.in_store("logs/scan.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} scan {threads} {input.plan:q} {log:q}"


JOB = RUN.job("response")

rule response:
    """Find the figures against frequency, and against an error on each load."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
        nearby=JOB.input_from("nearby"),
    output: RUN.dataset("response", JOB.key)
    log: RUN.in_store("logs/response.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} response {threads} {input.plan:q} {log:q}"


JOB = RUN.job("tolerances")

rule tolerances:
    """Simulate many builds with random errors, and find the yield."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
    output: RUN.dataset("tolerances", JOB.key)
    log: RUN.in_store("logs/tolerances.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} tolerances {threads} {input.plan:q} {log:q}"


JOB = RUN.job("surface")

rule surface:
    """Under a plane wave, compare with a flat plate and with a design that ignores coupling."""
    input:
        plan=JOB.plan,
        network=JOB.input_from("network"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
    output: RUN.dataset("surface", JOB.key)
    log: RUN.in_store("logs/surface.log")
    threads: JOB.threads
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} surface {threads} {input.plan:q} {log:q}"


JOB = RUN.job("report")

rule report:
    """Write the report, the summary, the cut list and the other output files to OUT/store/report/KEY/."""
    input:
        plan=JOB.plan,
        geometry=JOB.input_from("geometry"),
        network=JOB.input_from("network"),
        nearby=JOB.input_from("nearby"),
        search=JOB.input_from("search"),
        design=JOB.input_from("design"),
        built=JOB.input_from("built"),
        bound=JOB.input_from("bound"),
        loads=JOB.input_from("loads"),
        verification=JOB.input_from("verification"),
        scan=JOB.input_from("scan"),
        response=JOB.input_from("response"),
        tolerances=JOB.input_from("tolerances"),
        surface=JOB.input_from("surface"),
    output: JOB.outputs
    log: RUN.in_store("logs/report.log")
    threads: 2
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} report {threads} {input.plan:q} {log:q}"


rule networks:
    """For a sweep, solve a batch of its antennas. The output lists any failures."""
    input:
        plan=lambda wildcards: RUN.batch("networks", wildcards.batch).plan,
    output: RUN.in_store("work/networks-{batch}.json")
    log: RUN.in_store("logs/networks-{batch}.log")
    resources:
        mem_mb=lambda wildcards: RUN.batch("networks", wildcards.batch).memory_mb,
        runtime=lambda wildcards: RUN.batch("networks", wildcards.batch).minutes,
    params: command=RUN.command
    shell: "{params.command} networks {threads} {input.plan:q} {log:q} {output:q}"


rule cases:
    """For a sweep, run every later stage of a batch of its cases. The output lists any failures."""
    input:
        plan=lambda wildcards: RUN.batch("cases", wildcards.batch).plan,
        networks=lambda wildcards: RUN.batch("cases", wildcards.batch).input_from("networks"),
    output: RUN.in_store("work/cases-{batch}.json")
    log: RUN.in_store("logs/cases-{batch}.log")
    resources:
        mem_mb=lambda wildcards: RUN.batch("cases", wildcards.batch).memory_mb,
        runtime=lambda wildcards: RUN.batch("cases", wildcards.batch).minutes,
    params: command=RUN.command
    shell: "{params.command} cases {threads} {input.plan:q} {log:q} {output:q}"


JOB = RUN.job("sweep")

rule sweep:
    """For a sweep, write its tables, its codebook and its report to OUT/store/report/KEY/."""
    input:
        plan=JOB.plan,
        networks=JOB.input_from("networks"),
        cases=JOB.input_from("cases"),
    output: JOB.outputs
    log: RUN.in_store("logs/sweep.log")
    resources: mem_mb=JOB.memory_mb, runtime=JOB.minutes
    params: command=RUN.command
    shell: "{params.command} sweep {threads} {input.plan:q} {log:q}"


rule publish:
    """Copy the results to the top of the folder, as OUT/loads.csv and so on. A file of the user's is kept aside."""
    localrule: True
    input:
        plan=RUN.unless_current(RUN.in_store("plan.json")),
        stored=RUN.stored,
    output: [update(path) for path in RUN.published]
    log: RUN.in_store("logs/publish.log")
    params: command=RUN.command
    shell: "{params.command} publish {threads} {input.plan:q} {log:q}"


rule verdict:
    """Write a file that exists only if the goal is met and no check has failed."""
    localrule: True
    input:
        plan=ancient(RUN.in_store("plan.json")),
        summary=RUN.unless_current(RUN.in_folder("summary.json")),
    output: RUN.verdict
    log: RUN.in_store("logs/verdict.log")
    params: command=RUN.command
    shell: "{params.command} verdict {threads} {input.plan:q} {log:q}"
