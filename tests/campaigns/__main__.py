"""Runs the fault campaign and the kill campaign whole, and prints their figures."""

import argparse
import logging
import shutil
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.campaigns import faults, kills


def fault_run(seed, folder):
    logging.disable()
    result = faults.one_run(seed, folder / f"faults-{seed}")
    if not result["complaints"]:
        shutil.rmtree(folder / f"faults-{seed}")
    return result


def fault_campaign(seeds, folder, jobs):
    results = []
    with ProcessPoolExecutor(jobs) as pool:
        for result in pool.map(fault_run, seeds, [folder] * len(seeds)):
            results.append(result)
            for complaint in result["complaints"][:5]:
                print(f"seed {result['seed']}: {complaint}", flush=True)
    struck = Counter(kind for result in results for kind in result["faults"])
    wrong = sum(bool(result["complaints"]) for result in results)
    print(
        f"{len(results)} runs, {struck.total()} faults of {len(struck)} kinds, "
        f"{sum(result['holds'] for result in results)} holds: {wrong} runs wrong. "
        f"{sum(r.get('unpreventable_hazards', 0) for r in results)} hazards beyond software; "
        f"most exposure in excess {max(r.get('excess_exposure', 0) for r in results):.3f}"
    )
    return wrong


def kill_campaign(count, folder):
    reference, wrong = kills.undisturbed(folder / "undisturbed", hours=400, seed=1), 0
    for outage in ("0", "20min"):
        result = kills.killed(folder / f"killed-{outage}", reference, count, 1, outage)
        print(f"{count} kills, outage {outage}: {result}", flush=True)
        wrong += bool(result["complaints"])
    return wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=None)
    asked = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="chamberd-campaigns-"))
    seeds = range(asked.first_seed, asked.first_seed + asked.runs)
    wrong = fault_campaign(seeds, folder, asked.jobs) if seeds else 0
    wrong += kill_campaign(asked.kills, folder) if asked.kills else 0
    if wrong:
        sys.exit(f"The runs that went wrong are in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
