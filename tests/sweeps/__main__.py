"""Run long sweeps: the number of seeds, then the names of the sweeps, or none for all."""

import sys

from sweeps import SWEEPS
from sweeps.trials import run

seeds, *names = sys.argv[1:]
silent = 0
for name in names or SWEEPS:
    tally, notable = run(SWEEPS[name], range(int(seeds)))
    print(*notable, f"{name}: {dict(tally)}", sep="\n", flush=True)
    silent += tally["silent"]
sys.exit(silent > 0)
