"""Run on one core, like the peers. Name `peers` or `scaling` to run only that part."""

import os
import sys

os.environ.update(OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", TQDM_DISABLE="1")

from benchmarks import peers, scaling

for name, part in (("peers", peers), ("scaling", scaling)):
    if name in sys.argv[1:] or len(sys.argv) == 1:
        part.main()
