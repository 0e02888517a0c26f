"""Run on one core, like the peers. Name `peers`, `scaling` or `files` to run only that part."""

import os
import sys

os.environ.update(OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", TQDM_DISABLE="1")

from benchmarks import files, peers, scaling

for name, part in (("peers", peers), ("scaling", scaling), ("files", files)):
    if name in sys.argv[1:] or len(sys.argv) == 1:
        part.main()
