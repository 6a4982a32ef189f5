import sys
from importlib import import_module

from benchmarks.measuring import NoData

GROUPS = ("extraction", "sweeps", "reading", "synthesis", "scaling", "bounds", "positions", "startup")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"Unknown benchmark {unknown.pop()}. Use any of: {', '.join(GROUPS)}.")
    lines = ["| Benchmark | Measured | Target | Met | From |", "|---|---|---|---|---|"]
    for name in names or GROUPS:
        print(f"Running {name} ...", file=sys.stderr, flush=True)
        for benchmark in import_module(f"benchmarks.{name}").BENCHMARKS:
            try:
                lines += [row.line() for row in benchmark()]
            except NoData as reason:
                lines.append(f"| {benchmark.__name__} | skipped | | | {reason} |")
    print("\n".join(lines))


main(sys.argv[1:])
