"""Run on one core, like the peers. Name some of the `PARTS` to run only those."""

import os
import sys
from importlib import import_module

PARTS = ["peers", "real_claims", "events", "large_table", "ordinary", "scaling", "files"]

os.environ.update(OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", TQDM_DISABLE="1")
for name in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{name}").main()
