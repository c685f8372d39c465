"""A run in the foreground, for `run`, `demo` and `rehearse`."""

import asyncio
from pathlib import Path
from typing import Any

from chamberd.cli import hosting, progress, screen
from chamberd.cli.output import emit, say
from chamberd.config import cautions, load_pair
from chamberd.daemon.foreground import see_through
from chamberd.daemon.process import operate
from chamberd.daemon.resume import has_same_plan
from chamberd.daemon.service import Service
from chamberd.model.bench import Bench
from chamberd.model.plan import Plan
from chamberd.state.summary import summary
from chamberd.store.folder import Folder
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state


def run_in_foreground(
    plan_path: Path, bench_path: Path, *, as_json: bool, web: bool, again: bool = False
) -> dict[str, Any]:
    """Until the run ends or is interrupted. Returns its summary."""
    plan, bench = load_pair(plan_path, bench_path)
    if not again:
        plan = _as_it_began(plan, bench, plan_path, bench_path)
    hosting.log_to_stderr(stamped=bench.simulation is None)
    for caution in cautions(plan, bench):
        say(f"warning: {caution}")

    async def main(service: Service, told_to_go: asyncio.Event) -> Path:
        async with hosting.accompanied(service, web=web), progress.shown(service):
            return await see_through(service, plan, told_to_go, again=again)

    file = RunFile(operate(bench, main))
    heading = {"run": file.info.name, "database": str(file.path)}
    return heading | summary(load_state(file)) | {"seal": file.seal()}


def _as_it_began(plan: Plan, bench: Bench, plan_path: Path, bench_path: Path) -> Plan:
    """Return the plan under an earlier revision of its preset, if a stored run followed that."""
    for run in Folder(bench.data_dir).runs():
        began = run.info.plan
        if began.preset == plan.preset and began.preset_revision < plan.preset_revision:
            earlier, _ = load_pair(plan_path, bench_path, revision=began.preset_revision)
            if has_same_plan(run.file, earlier):
                return earlier
    return plan


def print_summary(result: dict[str, Any], *, as_json: bool) -> None:
    emit(result, as_json, lambda: screen.render(result))
