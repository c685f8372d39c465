"""A run's live progress on a terminal. It follows the file, so it shows only what is stored."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from rich.console import RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from chamberd.cli.output import console
from chamberd.daemon.service import Service
from chamberd.model.errors import ChamberdError
from chamberd.model.text import show_exposure, show_total
from chamberd.state.fold import RunState
from chamberd.state.summary import summary
from chamberd.store.reader import RunFile
from chamberd.store.replay import catch_up, load_state

_REFRESH_SECONDS = 0.5
_STYLES = {"accept": "bold green", "reject": "bold red", "inconclusive": "bold yellow"}
_STYLES["invalid"] = _STYLES["inconclusive"]
_CONDITIONS = {"temperature_c": "°C", "humidity_pct": "%RH", "bias_v": "V"}


@asynccontextmanager
async def shown(service: Service) -> AsyncIterator[None]:
    """Away from a terminal, the log is all the progress there is."""
    terminal = console(stderr=True)
    if not terminal.is_terminal:
        yield
        return
    with Live(console=terminal, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        following = asyncio.create_task(_follow(service, live))
        try:
            yield
        finally:
            following.cancel()


async def _follow(service: Service, live: Live) -> None:
    while not service.runs:
        await service.committed()
    file = RunFile(next(iter(service.runs.values())).path)
    state = await asyncio.to_thread(load_state, file)
    while True:
        await asyncio.to_thread(_refresh, live, state, file)
        await asyncio.sleep(_REFRESH_SECONDS)


def _refresh(live: Live, state: RunState, file: RunFile) -> None:
    try:
        deque(catch_up(state, file), maxlen=0)
        live.update(panel(summary(state)), refresh=True)
    except (ChamberdError, OSError):  # The file is being sealed, or the terminal has gone.
        return


def panel(now: dict[str, Any]) -> RenderableType:
    basis, ltfr, ahead = now["basis"], now["ltfr"], now["next_checkpoint"]
    read = [(now["conditions"][key], unit) for key, unit in _CONDITIONS.items()]
    conditions = "  ".join(f"{value:.1f} {unit}" for value, unit in read if value is not None)
    bar = Table.grid(padding=(0, 2))
    bar.add_row(
        ProgressBar(total=now["duration"] or 1, completed=now["exposure"], width=30),
        f"{now['exposure']:,.1f} of {show_exposure(now['duration'], basis)}",
    )
    earned = show_total(ltfr["total_exposure"], basis)
    needed = f" of {ltfr['required_exposure']:,.0f} needed" if ltfr["required_exposure"] else ""
    decision = Text.assemble((ltfr["decision"], _STYLES.get(ltfr["decision"], "")))
    rows: dict[str, RenderableType | None] = {
        "Phase": f"{now['phase']} ({now['step']})   {conditions}",
        "Exposure": bar,
        "Checkpoint": ahead and f"{ahead['number']} at {show_exposure(ahead['exposure'], basis)}",
        "Ends": now["expected_end_utc"] and now["expected_end_utc"][:16].replace("T", " ") + " UTC",
        "Failures": f"{now['failures']} of {now['specimens']}",
        "Decision": decision.append(f", with {earned}{needed}"),
        "Weibull": _fit(now["life"], basis),
        "Held": now["hold"] and Text("{message}. {remedy}".format(**now["hold"]), "bold yellow"),
        "Waiting": now["waiting_for"] and Text(now["waiting_for"], "bold yellow"),
    }
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim")
    for label, content in rows.items():
        if content:
            grid.add_row(label, content)
    title = now["run"] + (" (simulated)" if now["simulated"] else "")
    return Panel(grid, title=Text(title, "bold"), title_align="left", expand=False)


def _fit(life: dict[str, Any], basis: str) -> str:
    if life["status"] != "fitted":
        return f"no estimate: {life['reason']}"
    shape, scale, b10 = (life[key]["estimate"] for key in ("shape", "scale", "b10"))
    return f"shape {shape:.2f}, scale {scale:,.0f}, B10 {b10:,.0f} {basis}"
