"""Runs the campaigns of faults, good lots, kills and orders whole, and prints their figures."""

import argparse
import logging
import shutil
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.campaigns import faults, kills, orders


def tidy_run(run, seed, folder):
    logging.disable()
    result = run(seed, own := folder / f"{run.__name__}-{seed}")
    if not result["complaints"]:
        shutil.rmtree(own)
    return result


def all_runs(run, seeds, folder, jobs):
    results = []
    with ProcessPoolExecutor(jobs) as pool:
        for result in pool.map(partial(tidy_run, run, folder=folder), seeds):
            results.append(result)
            for complaint in result["complaints"][:3]:
                print(f"seed {result['seed']}: {complaint}", flush=True)
    return results, sum(bool(result["complaints"]) for result in results)


def fault_campaign(seeds, folder, jobs):
    results, wrong = all_runs(faults.one_run, seeds, folder, jobs)
    struck = Counter(kind for result in results for kind in result["faults"])
    decisions = Counter(result.get("decision") for result in results)
    print(
        f"{len(results)} runs, {struck.total()} faults of {len(struck)} kinds, "
        f"{sum(result['holds'] for result in results)} holds: {wrong} runs wrong. "
        f"{sum(r.get('unpreventable_hazards', 0) for r in results)} hazards beyond software. "
        f"Decisions: {dict(decisions)}"
    )
    return wrong


def good_campaign(seeds, folder, jobs):
    results, wrong = all_runs(faults.good_run, seeds, folder, jobs)
    longest = max(result["overrun"] for result in results)
    print(f"{len(results)} good lots: {wrong} runs wrong. The longest overran by {longest:.1%}")
    return wrong


def kill_campaign(count, folder):
    plan = kills.plan_of(hours=400)
    reference, wrong = kills.undisturbed(folder / "undisturbed", seed=1, plan=plan), 0
    for outage in ("0", "20min"):
        result = kills.killed(folder / f"killed-{outage}", reference, count, 1, outage, plan=plan)
        print(f"{count} kills, outage {outage}: {result}", flush=True)
        wrong += bool(result["complaints"])
    return wrong


def order_campaign(chosen, folder, jobs):
    names = [name for name in orders.NAMES if name.startswith(tuple(chosen))]
    cases = [f"{name}-{trial}" for trial in orders.TRIALS for name in names]
    _, wrong = all_runs(orders.one_run, cases, folder, jobs)
    print(f"{len(names)} orders, each {', '.join(orders.TRIALS)}: {wrong} runs wrong")
    return wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--good-runs", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--orders", nargs="*", default=orders.NAMES, help="such as 05 09")
    parser.add_argument("--jobs", type=int, default=None)
    asked = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="chamberd-campaigns-"))
    seeds = range(asked.first_seed, asked.first_seed + asked.runs)
    wrong = fault_campaign(seeds, folder, asked.jobs) if seeds else 0
    wrong += good_campaign(range(asked.good_runs), folder, asked.jobs) if asked.good_runs else 0
    wrong += kill_campaign(asked.kills, folder) if asked.kills else 0
    wrong += order_campaign(asked.orders, folder, asked.jobs) if asked.orders else 0
    if wrong:
        sys.exit(f"The runs that went wrong are in {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
