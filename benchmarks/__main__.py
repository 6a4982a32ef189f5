import sys
from importlib import import_module

from benchmarks.measuring import NoData

GROUPS = (
    "extraction",
    "moment",
    "sweeps",
    "reading",
    "synthesis",
    "jobs",
    "scaling",
    "bounds",
    "positions",
    "sizes",
    "surfaces",
    "boards",
    "live",
    "startup",
    "evaluating",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"Unknown benchmark {unknown.pop()}. Use any of: {', '.join(GROUPS)}.")
    print("| Benchmark | Measured | Target | Met | From |\n|---|---|---|---|---|", flush=True)
    for name in names or GROUPS:
        for benchmark in import_module(f"benchmarks.{name}").BENCHMARKS:
            try:
                for row in benchmark():
                    print(row.line(), flush=True)
            except NoData as reason:
                print(f"| {benchmark.__name__} | skipped | | | {reason} |", flush=True)


main(sys.argv[1:])
