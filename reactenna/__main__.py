import os
import sys

# `python -m` puts the working folder first, where a user's own signal.py would be imported in place of Python's.
if not sys.flags.safe_path and sys.path[0] in ("", os.getcwd()):  # noqa: PTH109
    del sys.path[0]

from reactenna.cli.app import main

main()
