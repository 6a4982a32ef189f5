"""Speed and memory as ratios measured in one run: `make bench`, or `make bench ONLY=extraction`."""

import os

# Both sides of every ratio get one thread.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
