"""This program checks a range of generated cases, and prints each finding as a case file."""

import argparse
import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor

from verification.generator.relations import RELATIONS
from verification.generator.trial import Outcome, relation_of, seeds_of_all_pairs, try_seed


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m verification.generator", description=__doc__)
    parser.add_argument(
        "seeds", nargs="*", default=["0-999"], help="seeds and ranges, such as 17 200-299"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes; one a core")
    parser.add_argument("--relation", choices=sorted(RELATIONS), help="only the seeds of this one")
    parser.add_argument(
        "--pairs",
        action="store_true",
        help="in place of seeds: each feature with each shortcut and command",
    )
    parser.add_argument("--log", type=Path, help="resume: skip the seeds that passed in this file")
    parser.add_argument("--show", action="store_true", help="print every case, not only findings")
    return parser.parse_args()


def _seeds(words: list[str]) -> Iterator[int]:
    for word in words:
        first, _, last = word.partition("-")
        yield from range(int(first), int(last or first) + 1)


def _outcomes(seeds: list[int], jobs: int) -> Iterator[Outcome]:
    if jobs == 1 or len(seeds) == 1:
        yield from map(try_seed, seeds)
        return
    pool = ProcessPoolExecutor(jobs, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    try:
        for future in as_completed([pool.submit(try_seed, seed) for seed in seeds]):
            yield future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _print_totals(rows: list[dict[str, Any]]) -> None:
    for name in sorted({row["relation"] for row in rows}):
        own = [row for row in rows if row["relation"] == name]
        counts = Counter(row["verdict"] for row in own).most_common()
        seconds = sum(row["cpu_seconds"] for row in own) / len(own)
        print(f"{name} ({seconds:.1f} s a case): {', '.join(f'{v}: {n}' for v, n in counts)}")


def main() -> int:
    options = _arguments()
    seeds = [s for s in _seeds(options.seeds) if options.relation in (None, relation_of(s))]
    seeds = seeds_of_all_pairs() if options.pairs else seeds
    rows: dict[int, dict[str, Any]] = {}
    if options.log and options.log.exists():
        logged = map(json.loads, options.log.read_text("utf-8").splitlines())
        rows = {row["seed"]: row for row in logged if row["seed"] in seeds}
    waiting = [seed for seed in seeds if seed not in rows or rows[seed]["verdict"] == "finding"]
    for outcome in _outcomes(waiting, options.jobs):
        keys = ("seed", "relation", "verdict", "messages", "cpu_seconds")
        rows[outcome.seed] = {key: getattr(outcome, key) for key in keys}
        if options.log:
            options.log.parent.mkdir(parents=True, exist_ok=True)
            with options.log.open("a", encoding="utf-8") as log:
                print(json.dumps(rows[outcome.seed]), file=log)
        if options.show or outcome.verdict == "finding":
            print(outcome, flush=True)
    _print_totals(list(rows.values()))
    findings = sorted(seed for seed, row in rows.items() if row["verdict"] == "finding")
    print(f"{len(rows)} cases, {len(findings)} findings", *findings)
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
