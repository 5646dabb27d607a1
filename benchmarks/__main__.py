"""Prints the table of docs/performance.md; names on the command line choose parts of it."""

import sys

from benchmarks import closed_form, corner, processes, sampling, surrogates

PARTS = {
    "sampling": sampling.rows,
    "corner": corner.rows,
    "scaling": processes.scaling,
    "surrogates": surrogates.rows,
    "weather": processes.weather,
    "closed-form": closed_form.rows,
    "start-up": processes.start_up,
}

print("| Problem | Covercrete | Peer | Outcome |\n|---|---|---|---|")
for name in sys.argv[1:] or PARTS:
    for row in PARTS[name]():
        print(f"| {row.problem} | {row.own} | {row.peer} | {row.outcome} |", flush=True)
