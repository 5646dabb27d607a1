"""Prints the table of docs/performance.md; names on the command line choose parts of it."""

import sys

from benchmarks import closed_form, corner, processes, sampling, surrogates

PARTS = {
    # First, as OpenTURNS prints HDF5 warnings if it is loaded after the corner's peer.
    "closed-form": closed_form.rows,
    "sampling": sampling.rows,
    "corner": corner.rows,
    "scaling": processes.scaling,
    "surrogates": surrogates.rows,
    "weather": processes.weather,
    "start-up": processes.start_up,
}

print("| Problem | Covercrete | Peer | Outcome |\n|---|---|---|---|")
for name in sys.argv[1:] or PARTS:
    for row in PARTS[name]():
        print(f"| {row.problem} | {row.own} | {row.peer} | {row.outcome} |", flush=True)
