"""A run in the foreground, for `run`, `demo` and `rehearse`."""

import asyncio
from pathlib import Path
from typing import Any

from chamberd.cli import hosting, progress, screen
from chamberd.cli.output import emit, say
from chamberd.config import cautions, load_pair
from chamberd.config.revision import as_it_began
from chamberd.daemon.foreground import Script, see_through
from chamberd.daemon.process import operate
from chamberd.daemon.service import Service
from chamberd.state.summary import summary
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state


def run_in_foreground(
    plan_path: Path,
    bench_path: Path,
    *,
    as_json: bool,
    web: bool,
    again: bool = False,
    script: Script = (),
) -> dict[str, Any]:
    """Until the run ends or is interrupted. Returns its summary."""
    plan, bench = load_pair(plan_path, bench_path)
    if not again:
        plan = as_it_began(plan, bench, plan_path, bench_path)
    hosting.log_to_stderr(stamped=bench.simulation is None)
    for caution in cautions(plan, bench):
        say(f"warning: {caution}")

    async def main(service: Service, told_to_go: asyncio.Event) -> Path:
        async with hosting.accompanied(service, web=web), progress.shown(service):
            return await see_through(service, plan, told_to_go, again=again, script=script)

    file = RunFile(operate(bench, main))
    heading = {"run": file.info.name, "database": str(file.path)}
    return heading | summary(load_state(file)) | {"seal": file.seal()}


def print_summary(result: dict[str, Any], *, as_json: bool) -> None:
    emit(result, as_json, lambda: screen.render(result))
