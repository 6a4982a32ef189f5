"""The last job of the workflow, run with a summary and a mark to write. It fails unless all is well."""

import sys
from pathlib import Path

from reactenna.pipeline.store import read_json
from reactenna.report.headlines import headline

if __name__ == "__main__":
    summary = read_json(Path(sys.argv[1]))
    print(headline(summary), file=sys.stderr)
    if not summary["ok"]:
        sys.exit(1)
    Path(sys.argv[2]).touch()
