"""`chamberd check`: find every problem before the specimens go in."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chamberd.cli.options import BenchFile, PlanFile, TraceFile
from chamberd.cli.output import Json, emit, say
from chamberd.model.errors import BadInput, Problem

if TYPE_CHECKING:
    from chamberd.model.bench import Bench
    from chamberd.model.plan import Plan


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    plan: PlanFile,
    bench: BenchFile,
    probe: Annotated[
        bool,
        typer.Option(
            "--probe", help="Also compare each instrument with the plan, and read the references."
        ),
    ] = False,
    trace: TraceFile = None,
    as_json: Json = False,
) -> None:
    """Check a plan against a bench, and show its schedule and what it can prove."""
    from dataclasses import asdict
    from datetime import UTC, datetime

    from chamberd.cli.plan_preview import render
    from chamberd.config import load_pair
    from chamberd.config.load import file_of
    from chamberd.config.plan_preview import outlook
    from chamberd.feeds.checks import cautions as feed_cautions

    if trace and not probe:
        raise BadInput(Problem("without --probe there is nothing to trace", "Add --probe"))
    checked = load_pair(plan, bench)
    document = outlook(*checked, datetime.now(UTC))
    document["warnings"] += map(asdict, feed_cautions(checked[1]))
    for warning in document["warnings"]:
        warning["file"] = str(file_of(warning["place"], plan, bench))
    if probe:
        document |= _probe(*checked, trace)
    emit(document, as_json, lambda: render(document))
    results = [*document.get("probe", ()), *document.get("references", ())]
    if any(each["ok"] is False for each in results):
        raise typer.Exit(1)


def _probe(plan: "Plan", bench: "Bench", trace: Path | None) -> dict[str, Any]:
    import asyncio
    from dataclasses import asdict

    from chamberd.daemon.probe import probe_station
    from chamberd.drivers.trace import tracing

    say("Reading the instruments…")
    with tracing(trace):
        instruments, references = asyncio.run(probe_station(plan, bench))
    return {
        "probe": [asdict(each) | {"ok": each.ok} for each in instruments],
        "references": [asdict(each) for each in references],
    }
