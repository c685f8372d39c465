"""A run keeps the revision of its preset that it began with."""

from pathlib import Path

from chamberd.config.amendment import changes_from
from chamberd.config.load import load_pair
from chamberd.model.bench import Bench
from chamberd.model.plan import Plan
from chamberd.store.folder import Folder


def as_it_began(plan: Plan, bench: Bench, plan_path: Path, bench_path: Path | Bench) -> Plan:
    """Return the plan under an earlier revision of its preset, if its stored run followed that."""
    for run in Folder(bench.data_dir).runs():
        began = run.info.plan
        if began.preset == plan.preset and began.preset_revision < plan.preset_revision:
            earlier, _ = load_pair(plan_path, bench_path, revision=began.preset_revision)
            is_under_way = not run.finished and began.station == plan.station
            if is_under_way or not changes_from(run.file.plan, earlier):
                return earlier
    return plan
